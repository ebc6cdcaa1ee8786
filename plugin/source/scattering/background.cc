#include "scattering/background.h"

#include "base/message.h"
#include "kernel/image.h"
#include "medium/jones_wave.h"
#include "medium/modes.h"

namespace layerwave::internal {
namespace {

/// The size of a source's field where G is 1.
double strength_of(const std::vector<Drive> &drives, const Medium &medium) {
  double size = 0;
  for (const Drive &drive : drives)
    size += std::abs(drive.strength) *
            (drive.moment ? largest_wavenumber(medium) * std::hypot(std::abs((*drive.moment)[0]),
                                                                    std::abs((*drive.moment)[1]))
                          : 1);
  return size;
}

/// A kernel's error is about its tolerance times the larger of |G| and 0.01. It serves if that is
/// within a thousandth of the `accuracy` of a field that is `share` of its source's strength.
bool suffices(const Kernel &kernel, double accuracy, double share = 1) {
  return kernel.tolerance() <= accuracy / 1000 * std::min(1., share / 0.01);
}

/// By the first of the two kernels wherever that suffices.
Wave point_wave(std::array<std::shared_ptr<const Kernel>, 2> ladder,
                std::shared_ptr<const std::atomic<double>> accuracy,
                std::vector<SourceSite::Emitter> emitters, std::vector<Drive> drives) {
  const double size = strength_of(drives, ladder[1]->medium());
  return [ladder = std::move(ladder), accuracy = std::move(accuracy), size,
          emitters = std::move(emitters), drives = std::move(drives)](const LayeredPoint &point) {
    const auto by = [&](const Kernel &kernel) {
      WaveSample field{};
      for (const SourceSite::Emitter &emitter : emitters)
        for (const auto &[channel, strength, moment] : drives)
          field = sum(field, emitter.weight * strength,
                      source_field(kernel, point, emitter.point.in_channel(channel), moment));
      return field;
    };
    if (ladder[0] && suffices(*ladder[0], *accuracy))
      if (const WaveSample field = by(*ladder[0]);
          suffices(*ladder[0], *accuracy, modulus(field.value) / size))
        return field;
    return by(*ladder[1]);
  };
}

void check_physics(const Illumination &wave, const Layout &layout) {
  const auto *point = std::get_if<Illumination::Point>(&wave.kind);
  if (!layout.tm && (wave.has_jones || (point != nullptr && point->is_magnetic)))
    throw InputError("a Jones vector or a magnetic dipole needs the polarisation 'vector'");
  if (layout.tm && (point != nullptr ? !point->electric
                                     : std::holds_alternative<Illumination::Guided>(wave.kind) ||
                                           std::holds_alternative<Wave>(wave.kind)))
    throw InputError("the polarisation 'vector' takes plane waves, beams, and dipoles with a "
                     "moment; solve other waves in TE or TM");
}

} // namespace

std::shared_ptr<const Kernel> Background::Sources::green(const Medium &medium) {
  std::shared_ptr<const Kernel> &kernel = kernels[Fingerprint(medium).value()];
  return kernel ? kernel : kernel = make_kernel(medium, 1e-14);
}

// Five digits to spare leave few fields too faint for it. The rules of tighter ones gain little.
std::array<std::shared_ptr<const Kernel>, 2> Background::Sources::ladder(const Medium &medium) {
  if (tolerance < 1e-7 || is_free_space(medium) || n_channels(medium) == 2)
    return {nullptr, green(medium)};
  std::shared_ptr<const Kernel> &kernel = kernels[Fingerprint(medium, tolerance).value()];
  return {kernel ? kernel : kernel = make_kernel(medium, 1e-5 * tolerance), green(medium)};
}

void Background::place_source(const SourceSite &place, const Layout &layout, Sources &sources) {
  const Medium &medium = layout.medium();
  const double x = place.position.real(), y = place.position.imag();
  rungs = sources.ladder(medium);
  // On a boundary the fields are small differences of singular terms.
  accuracy = place.is_on_boundary() ? std::make_shared<std::atomic<double>>(0) : sources.accuracy;
  if (drives.empty())
    drives = {{0, 1, moment}};
  if (medium.contains(y))
    origin = place.region == 0 ? LayeredPoint{x, y, place.layer} : locate(medium, x, y);
  field = point_wave(rungs, accuracy,
                     origin ? std::vector<SourceSite::Emitter>{{0, *origin}}
                            : std::vector<SourceSite::Emitter>(),
                     drives);
  std::map<unsigned int, std::vector<SourceSite::Emitter>> by_region;
  for (const SourceSite::Emitter &emitter : place.emitters)
    by_region[emitter.region].push_back(emitter);
  for (const auto &[region, emitters] : by_region)
    incidents[region] =
        point_wave(sources.ladder(layout.medium_of(region)), accuracy, emitters, drives);
  if (place.side) {
    const Complex normal = place.side->normal;
    on_side = {place.position, normal, sources.green(place.side->flat), {}};
    if (moment)
      on_side->moment = {normal_derivative({0, *moment}, -imaginary_unit * normal),
                         normal_derivative({0, *moment}, normal)};
  }
  own_kernel = sources.green(layout.medium_of(place.region));
  if (place.is_on_boundary())
    own_limit = limit_at_source(place, *sources.green(medium), sources);
  rounding = epsilon * sources.green(medium)->sharpness();
}

// curl(curl E/μ) - k₀²εE = mδ. In TE that makes u = μ m_z G. In TM the current is m/ik₀, whose curl
// is the source of u = Z₀H.
void Background::take_moment(const std::array<Complex, 3> &electric, const SourceSite &place,
                             const Layout &layout) {
  const auto [x, y, z] = electric;
  const double size = std::hypot(std::abs(x), std::abs(y));
  if (layout.physics == Physics::te && size == 0)
    amplitude = z / layout.material_in(place.region, place.layer).flux_weight;
  else if (layout.physics == Physics::tm && z == 0.) {
    moment = {-y / size, x / size};
    amplitude = size / (imaginary_unit * layout.frequency.vacuum_wavenumber);
  } else
    throw InputError("an electric dipole needs a scene in TE if its moment is along z, and in TM "
                     "if it is in the plane; solve the two parts apart");
}

void Background::take_plane_wave(double direction, const Illumination &illumination,
                                 const Layout &layout) {
  const Medium &medium = layout.medium();
  const auto take = [&](const auto &wave) {
    field = incidents[0] = wave;
    reflectance = wave.reflectance();
    transmittance = wave.transmittance();
  };
  degrees = direction;
  if (layout.tm) {
    const JonesWave wave(medium, direction, jones, illumination.is_damped);
    take(wave);
    power_at_stack = wave.power();
  } else {
    const PlaneWave wave(medium, direction, illumination.is_damped);
    take(wave);
    power_at_stack =
        internal::power_at_stack(medium, std::remainder(direction, 360) < 0, wave.y_wavenumber());
  }
  for (unsigned int wave = 0; wave < layout.n_channels(); ++wave)
    rounding = std::max(
        rounding, plane_wave_rounding(polarised(medium, wave), direction, illumination.is_damped));
  intensity = internal::intensity(medium, direction, layout.kz);
}

Complex Background::read(const Wave &wave, const LayeredPoint &point, const Medium &medium,
                         bool conjugated) const {
  Complex total = 0;
  for (const auto &[channel, strength, direction] : drives)
    total +=
        flux_weight(medium, point.in_channel(channel)) *
        (conjugated ? std::conj(strength) : strength) *
        reading(wave(point.in_channel(channel)), conjugated ? conjugate(direction) : direction);
  return total;
}

void Background::launch(const Illumination::Guided &guided, const Layout &layout,
                        Sources &sources) {
  const Medium &medium = layout.medium();
  const double direction = guided.rightward ? 1 : -1;
  std::vector<Mode> &modes = guided.effective_index ? sources.all_modes : sources.modes;
  if (modes.empty())
    modes = guided.effective_index ? Modes::all(medium) : find_modes(medium);
  if (!guided.effective_index && guided.mode >= modes.size())
    throw InputError(message("there is no mode ", guided.mode, "; the medium has ", modes.size(),
                             ", numbered from 0. For a leaky one, give its effective index"));
  const Mode &mode = guided.effective_index
                         ? Modes::nearest(modes, layout.wavenumber_of(*guided.effective_index))
                         : modes[guided.mode];
  const Complex strength =
      guided.effective_index
          ? Modes::sign(mode) *
                std::exp(-imaginary_unit * direction * mode.propagation_constant() * guided.origin)
          : 1;
  launched = {mode, direction, strength};
  field = incidents[0] = [strength, wave = layered_wave(medium, guided_wave(mode, direction))](
                             const LayeredPoint &point) { return sum({}, strength, wave(point)); };
}

Dense Background::sensed_together(std::span<const Background> waves,
                                  std::span<const Sensor> sensors) {
  // With fewer, the exponentials at the sensors cost as much as the sums that they replace.
  constexpr std::size_t many = 8;
  const auto is_plain = [&](const Background &wave) {
    return wave.site && wave.origin && wave.is_outermost() && !wave.is_on_boundary() &&
           wave.rungs == waves[0].rungs;
  };
  if (waves.size() < many || !std::ranges::all_of(waves, is_plain))
    return {};
  const auto &[rough, exact] = waves[0].rungs;
  if (is_free_space(exact->medium()) || n_channels(exact->medium()) == 2)
    return {};
  std::vector<Sensor> sources;
  for (const Background &wave : waves)
    for (unsigned int axis = 0; axis < (wave.moment ? 2 : 1); ++axis)
      sources.push_back({wave.origin.value_or(LayeredPoint{}), wave.moment ? 0. : 1.,
                         !wave.moment ? 0
                         : axis == 0  ? 1
                                      : imaginary_unit});
  const auto by = [&](const Kernel &kernel) {
    Dense values = kernel.values(sensors, sources);
    if (sources.size() == waves.size())
      return values;
    Dense weights(sources.size(), waves.size());
    for (std::size_t w = 0, i = 0; w < waves.size(); ++w)
      for (unsigned int axis = 0; axis < (waves[w].moment ? 2 : 1); ++axis)
        weights(i++, w) = waves[w].moment.value_or(ComplexVector{1, 0})[axis];
    return values * weights;
  };
  if (!rough || !suffices(*rough, *waves[0].accuracy))
    return by(*exact);
  Dense fields = by(*rough);
  for (std::size_t w = 0; w < waves.size(); ++w) {
    double largest = 0;
    for (std::size_t i = 0; i < sensors.size(); ++i)
      largest = std::max(largest, sensors[i].value * modulus(fields(i, w)));
    if (!suffices(*rough, *waves[0].accuracy,
                  largest / strength_of(waves[w].drives, exact->medium())))
      return by(*exact);
  }
  return fields;
}

Wave Background::conjugate_source() const {
  std::vector<Drive> conjugates;
  conjugates.reserve(drives.size());
  for (const Drive &drive : drives)
    conjugates.push_back({drive.channel, std::conj(drive.strength), conjugate(drive.moment)});
  return point_wave({nullptr, own_kernel}, nullptr,
                    site ? site->emitters : std::vector<SourceSite::Emitter>(), conjugates);
}

WaveSample Background::at_node(const Wave &incident, const Position &position,
                               const LayeredPoint &rounded) const {
  if (!site || !on_side)
    return incident(rounded);
  const Complex way = position - Position{site->position};
  KernelValue g = own_kernel->value(
      {way.real(), rounded.y, rounded.layer}, {0, site->position.imag(), site->layer},
      moment ? Derivatives::mixed : Derivatives::first, {false, true});
  if (rounded.layer == site->layer)
    g.add(free_space_kernel(own_kernel->medium().material(site->layer).wavenumber, way.real(),
                            way.imag()));
  return source_field(g, moment);
}

Complex Background::limit_at_source(const SourceSite &place, const Kernel &layers,
                                    Sources &sources) const {
  if (!origin)
    return {NAN, NAN};
  const Medium &medium = layers.medium();
  std::optional<Image> level;
  for (const unsigned int boundary : {origin->layer, origin->layer + 1})
    if (boundary_height(medium, boundary) == origin->y)
      level.emplace(medium, boundary, origin->layer, origin->layer);
  // The scattered field is finite if the singular terms of the background are those of the field.
  const auto differ = [](Complex a, Complex b) {
    return std::abs(a - b) > 1e-12 * (std::abs(a) + std::abs(b));
  };
  if (differ(place.strength, 1. + (level ? level->coefficient : 0)))
    return {NAN, NAN};
  if (!on_side) {
    Complex ring = 0;
    for (const SourceSite::Emitter &emitter : place.emitters)
      if (medium.contains(emitter.point.y))
        ring += emitter.weight *
                source_field(layers, *origin, locate(medium, emitter.point.x, emitter.point.y), {})
                    .value;
    return -ring;
  }
  const Image image(on_side->flat->medium(), 1, 0, 0);
  if (moment && differ(image.square, level ? level->square : 0))
    return {NAN, NAN};
  // The difference of the two goes like a constant plus |x|, which Richardson's extrapolation
  // removes. A dipole's terms are as large as 1/x, and their rounding limits the step.
  const double step = (moment ? 1e-5 : 1e-7) /
                      std::max(image.rate, level ? level->rate : largest_wavenumber(medium));
  const std::shared_ptr<const Kernel> free =
      sources.green(Medium(medium.material(origin->layer).wavenumber));
  const auto difference = [&](double x) {
    return source_field(*on_side->flat, {x, 0, 0}, {0, 0, 0}, on_side->moment).value -
           (level ? source_field(layers, {x, origin->y, origin->layer},
                                 {0, origin->y, origin->layer}, moment)
                  : source_field(*free, {x, 0, 0}, {0, 0, 0}, on_side->moment))
               .value;
  };
  return difference(step) + difference(-step) -
         (difference(2 * step) + difference(-2 * step)) / 2. - field(*origin).value;
}

Background::Background(const Illumination &illumination, const Layout &layout, Sources &sources)
    : number(illumination.number), jones(illumination.jones) {
  const Medium &medium = layout.medium();
  if (const auto *given = std::get_if<Illumination::Probing>(&illumination.kind)) {
    probing = *given;
    incidents = given->incidents;
    noise = given->noise;
    field =
        incidents.contains(0) ? incidents[0] : [](const LayeredPoint &) { return WaveSample{}; };
    return;
  }
  check_physics(illumination, layout);
  if (layout.is_periodic[0])
    degrees_on_grating(illumination);
  if (const auto *plane = std::get_if<Illumination::Plane>(&illumination.kind)) {
    take_plane_wave(plane->degrees, illumination, layout);
  } else if (const auto *point = std::get_if<Illumination::Point>(&illumination.kind)) {
    if (point->degrees)
      moment = {std::cos(*point->degrees * pi / 180), std::sin(*point->degrees * pi / 180)};
    const SourceSite &place =
        site.emplace(layout, point->position, point->is_dipole(), sources.tolerance);
    if (layout.tm && point->electric) {
      place.check_for_vector();
      drives = drives_of({*point->electric, point->is_magnetic}, layout.medium_of(place.region),
                         place.layer);
    } else if (point->electric)
      take_moment(*point->electric, place, layout);
    place_source(place, layout, sources);
    if (illumination.is_damped)
      noise = 1e-13 * strength_of(drives, medium);
  } else if (const auto *focused = std::get_if<Illumination::Focused>(&illumination.kind)) {
    beam = std::make_shared<Beam>(medium, focused->degrees, focused->waist, focused->focus,
                                  illumination.is_damped, jones);
    field = incidents[0] = [own = beam](const LayeredPoint &at) { return (*own)(at); };
  } else if (const auto *guided = std::get_if<Illumination::Guided>(&illumination.kind)) {
    launch(*guided, layout, sources);
  } else
    field = incidents[0] = layered_wave(medium, std::get<Wave>(illumination.kind));
  if (illumination.mode)
    launched = {illumination.mode->first, illumination.mode->second ? 1. : -1., 1};
}

} // namespace layerwave::internal
