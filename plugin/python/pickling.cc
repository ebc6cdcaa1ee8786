// Pickles of scenes, their parts and their results, for process pools.
//
// An object is written as one flat list of Python's own values, in the order of its members(). A
// function of the user's stays what it is, so Python's rules decide whether it can be pickled.
#include "conversions.h"

#include "base/message.h"
#include "geometry/outline.h"
#include "problem/constants.h"
#include "problem/illumination.h"
#include "problem/layout.h"
#include "scene/laws.h"
#include "sweep/response.h"

namespace layerwave::python {
namespace {

using internal::Constants;
using internal::Illumination;

/// A value to read into, of a type that has no default.
template <typename Item>
Item blank() {
  if constexpr (std::is_same_v<Item, Law> || std::is_same_v<Item, SheetLaw>)
    return Law(0);
  else if constexpr (std::is_same_v<Item, Substance>)
    return Material{};
  else if constexpr (std::is_same_v<Item, Shape>)
    return internal::shape_of({});
  else if constexpr (std::is_same_v<Item, Obstacle>)
    return {blank<Shape>()};
  else if constexpr (std::is_same_v<Item, IncidentWave>)
    return IncidentWave::plane_wave(0);
  else if constexpr (std::is_same_v<Item, internal::Panel>)
    return {{0}, {1}};
  else if constexpr (std::is_same_v<Item, Medium>)
    return Medium(1.);
  else if constexpr (std::is_same_v<Item, WallLaw>)
    return {Wall::dirichlet, 0, 0};
  else
    return {};
}

/// Writes items to a list, or reads them from it. One members() of each type serves both ways: it
/// takes the item apart, passes the parts through, and puts it together again.
class Archive {
public:
  Archive() = default;
  explicit Archive(py::list written) : values(std::move(written)), is_reading(true) {}

  template <typename... Items>
  void operator()(Items &...items) {
    (pass(items), ...);
  }

  py::list values;

private:
  template <typename Item>
  void pass(Item &item) {
    if constexpr (std::is_arithmetic_v<Item> || std::is_same_v<Item, Complex> ||
                  std::is_same_v<Item, py::object> || std::is_same_v<Item, std::vector<bool>>) {
      if (is_reading)
        item = values[next++].template cast<Item>();
      else
        values.append(item);
    } else if constexpr (std::is_enum_v<Item>) {
      auto number = int(item);
      pass(number);
      item = Item(number);
    } else
      members(item);
  }

  /// As bytes, since a file's name need not be UTF-8.
  void members(std::string &text) {
    py::object bytes = py::bytes(text);
    pass(bytes);
    text = bytes.cast<std::string>();
  }
  template <typename Item>
  void members(std::optional<Item> &item) {
    bool exists = item.has_value();
    pass(exists);
    if (exists)
      pass(item ? *item : item.emplace(blank<Item>()));
  }
  template <typename Item>
  void members(std::vector<Item> &items) {
    if constexpr (std::is_same_v<Item, double> || std::is_same_v<Item, Complex>) {
      py::object numbers = array(items);
      pass(numbers);
      const auto all = numbers.cast<py::array_t<Item, py::array::c_style>>();
      items.assign(all.data(), all.data() + all.size());
    } else {
      std::size_t size = items.size();
      pass(size);
      items.resize(size, blank<Item>());
      for (Item &item : items)
        pass(item);
    }
  }
  template <int dim, typename Number>
  void members(dealii::Tensor<1, dim, Number> &vector) {
    for (int axis = 0; axis < dim; ++axis)
      pass(vector[axis]);
  }
  template <typename Item, std::size_t n>
  void members(std::array<Item, n> &items) {
    for (Item &item : items)
      pass(item);
  }

  void members(Law &law) {
    using internal::LawSource;
    const LawSource *own = LawSource::of(law);
    const auto *function = LawSource::function_of(law).target<PythonLaw>();
    LawSource source = own ? *own : LawSource{};
    py::object given = function ? *function->callable : own ? py::none() : py::cast(law({}));
    (*this)(given, source.text, source.file, source.is_squared);
    if (is_reading)
      law = !given.is_none()      ? python::law(given)
            : source.file.empty() ? Law::formula(source.text)
                                  : io::law_of_file(source.text, source.file, source.is_squared);
  }
  void members(SheetLaw &sheet) {
    bool is_conductivity = std::holds_alternative<Law>(sheet);
    pass(is_conductivity);
    if (is_reading && !is_conductivity)
      sheet = Sheet();
    std::visit([&](auto &kind) { pass(kind); }, sheet);
  }
  void members(Substance &substance) {
    auto [kind, laws, physics] = internal::constants_of(substance);
    (*this)(kind, laws[0], laws[1], laws[2], physics);
    const auto polarisation = physics == Physics::tm ? Polarisation::tm : Polarisation::te;
    if (kind == Constants::plain)
      substance = Substance::wavenumber(laws[0], laws[1]);
    else if (kind == Constants::permittivity)
      substance = physics ? Substance::permittivity(polarisation, laws[0], laws[1], laws[2])
                          : Substance::from_permittivity(laws[0], laws[1], laws[2]);
    else if (kind == Constants::index)
      substance = physics ? Substance::refractive_index(polarisation, laws[0], laws[1])
                          : Substance::from_index(laws[0], laws[1]);
    else
      substance = (kind == Constants::fluid ? Substance::fluid : Substance::solid)(laws[0], laws[1],
                                                                                   laws[2]);
  }
  void members(internal::Panel &panel) {
    internal::Position start = panel.start(), end = panel.end();
    std::vector<Complex> monomials = panel.monomials();
    const internal::Panel old = panel;
    (*this)(start.anchor, start.offset, end.anchor, end.offset, monomials);
    panel = {start, end, monomials};
    (*this)(panel.translation_hash = old.translation_hash, panel.id = old.id,
            panel.snap_step = old.snap_step, panel.seams = old.seams);
  }
  void members(Shape &shape) {
    internal::Outline outline = *internal::outline_of(shape);
    (*this)(outline.loops, outline.kind, outline.may_meet, outline.warnings);
    shape = internal::shape_of(std::move(outline));
  }
  void members(IncidentWave &wave) {
    const Illumination &sent = internal::illumination_of(wave);
    const auto &kind = sent.kind;
    auto [azimuth, z, is_incoherent] = std::tuple(sent.azimuth, sent.z, sent.is_incoherent);
    auto [jones, has_jones] = std::pair(sent.jones, sent.has_jones);
    const auto part = [&]<typename Kind>(Kind other) {
      return std::holds_alternative<Kind>(kind) ? std::get<Kind>(kind) : other;
    };
    if (std::holds_alternative<internal::Wave>(kind))
      throw InputError("a wave from a function cannot be pickled");
    std::size_t index = kind.index();
    auto plane = part(Illumination::Plane{});
    auto source = part(Illumination::Point{});
    auto guided = part(Illumination::Guided{});
    auto beam = part(Illumination::Focused{});
    (*this)(index, plane.degrees, source.position, source.degrees, guided.mode, guided.rightward,
            beam.degrees, beam.waist, beam.focus, source.electric, guided.effective_index,
            guided.origin, azimuth, z, is_incoherent, source.is_magnetic, jones.s, jones.p,
            has_jones);
    const Point position(source.position.real(), source.position.imag());
    wave =
        index == 0 ? IncidentWave::plane_wave(plane.degrees)
        : guided.effective_index
            ? IncidentWave::nearest_mode(*guided.effective_index, guided.rightward, guided.origin)
        : source.electric
            ? (source.is_magnetic ? IncidentWave::magnetic_dipole
                                  : IncidentWave::electric_dipole)(position, *source.electric)
        : index == 2 ? IncidentWave::numbered_mode(guided.mode, guided.rightward)
        : index == 3
            ? IncidentWave::beam(beam.degrees, beam.waist, {beam.focus.real(), beam.focus.imag()})
        : source.degrees ? IncidentWave::dipole(position, *source.degrees)
        : is_incoherent  ? IncidentWave::incoherent_line(position)
                         : IncidentWave::point_source(position);
    if (has_jones)
      wave = wave.with_jones_vector(jones.s, jones.p);
    if (azimuth != 0)
      wave = wave.at_azimuth(azimuth);
    if (z)
      wave = wave.at_z(*z);
  }
  void members(Medium &medium) {
    Scene layers = is_reading ? Scene() : internal::scene_of(medium);
    pass(layers);
    medium = layers.medium();
  }

  void members(Material &x) { (*this)(x.wavenumber, x.flux_weight); }
  void members(Sheet &x) { (*this)(x.shunt, x.series); }
  void members(Wall &x) { (*this)(x.condition, x.height, x.alpha); }
  void members(WallLaw &x) { (*this)(x.condition, x.height, x.alpha); }
  void members(Frequency &x) { (*this)(x.angular, x.vacuum_wavenumber, x.length_unit); }
  void members(Obstacle &x) {
    (*this)(x.shape, x.condition, x.alpha, x.material, x.copies, x.name, x.substance, x.alpha_law,
            x.priority, x.sheet);
  }
  void members(Pulse &x) {
    (*this)(x.waveform, x.center_frequency, x.duration, x.time_step, x.is_current, x.samples,
            x.highest_frequency);
  }
  /// Without the places in its file, which only messages use.
  void members(Scene &x) {
    (*this)(x.physics, x.layers, x.interfaces, x.floor, x.ceiling, x.floor_alpha, x.ceiling_alpha,
            x.period, x.frequency, x.sweep, x.pulse, x.obstacles, x.waves, x.probes, x.gradients,
            x.far_field_angles, x.receiver_offsets, x.interpolate, x.settings.tolerance,
            x.settings.method, x.settings.max_iterations, x.sheets, x.ports, x.flux_lines,
            x.vector_fields, x.power_shares, x.receivers, x.bands, x.probes_z, x.receivers_z,
            x.receiver_offsets_z);
  }
  void members(Port &x) { (*this)(x.position, x.rightward, x.effective_index, x.name); }
  void members(FluxLine &x) { (*this)(x.vertices, x.name); }
  void members(Band &x) { (*this)(x.lowest, x.highest); }

  void members(ScatteringSolution::Sample &x) {
    (*this)(x.scattered, x.total, x.scattered_gradient, x.total_gradient, x.obstacle,
            x.impenetrable, x.scattered_flux, x.total_flux, x.scattered_dz, x.total_dz,
            x.incoherent_background, x.scattered_vectors, x.total_vectors);
  }
  void members(Fields &x) {
    (*this)(x.scattered, x.total, x.scattered_gradient, x.total_gradient, x.others);
  }
  void members(DiffractionOrder &x) {
    (*this)(x.is_up, x.order, x.degrees, x.amplitude, x.efficiency, x.azimuth, x.amplitude_p);
  }
  void members(PowerBudget::Guided &x) { (*this)(x.propagation_constant, x.left, x.right); }
  void members(PowerBudget &x) {
    (*this)(x.extinction, x.scattered, x.up, x.down, x.guided, x.absorbed, x.dissipated,
            x.imbalance, x.intensity);
  }
  void members(Response &x) {
    (*this)(x.probes, x.far_field, x.power, x.reflectance, x.transmittance, x.purcell_factor,
            x.orders, x.is_interpolated, x.failure, x.has_failed, x.total_far_field,
            x.incident_power, x.shares, x.specular, x.ports, x.fluxes, x.far_field_p,
            x.total_far_field_p);
  }
  void members(PowerShares &x) {
    (*this)(x.incident, x.up, x.down, x.guided, x.layers, x.obstacles, x.sheets, x.floor, x.ceiling,
            x.imbalance, x.axial);
  }
  void members(Specular &x) {
    (*this)(x.reflection, x.transmission, x.reflection_p, x.transmission_p);
  }
  void members(PortAmplitude &x) { (*this)(x.effective_index, x.amplitude); }
  void members(Decibels &x) { (*this)(x.level, x.insertion_loss, x.transmission_loss); }
  void members(Answer<BandLevels> &x) { (*this)(x.scene, x.result.values, x.result.statistics); }
  void members(SweepStatistics &x) { (*this)(x.n_solved, x.n_resumed, x.n_unknowns, x.warnings); }
  void members(Recording::Trace &x) {
    (*this)(x.wave, x.receiver, x.scattered, x.total, x.scattered_vector, x.total_vector, x.z,
            x.scattered_magnetic, x.total_magnetic);
  }
  void members(Answer<Spectrum> &x) { (*this)(x.scene, x.result.responses, x.result.statistics); }
  void members(Answer<Recording> &x) {
    (*this)(x.scene, x.result.times, x.result.traces, x.result.statistics);
  }
  void members(Solved &x) {
    std::vector<std::string> ignored;
    if (!is_reading && !x.kept) {
      x.kept = unlocked([&] { return internal::respond(x.scene, x.solution(), ignored); });
      x.kept->orders.resize(x.scene.waves.size());
    }
    (*this)(x.scene, x.kept, x.n_unknowns, x.error_estimates);
  }

  bool is_reading = false;
  std::size_t next = 0;
};

template <typename Item>
void make_picklable() {
  const py::type type = py::type::of<Item>();
  py::class_<Item>(type).def(py::pickle(
      [](Item item) {
        Archive archive;
        archive(item);
        return py::make_tuple(LAYERWAVE_VERSION, archive.values);
      },
      [](const py::tuple &state) {
        if (const auto version = state[0].cast<std::string>(); version != LAYERWAVE_VERSION)
          throw InputError(internal::message("this pickle is of layerwave ", version,
                                             ", not " LAYERWAVE_VERSION
                                             "; open it with that version"));
        Item item = blank<Item>();
        Archive(state[1].cast<py::list>())(item);
        return item;
      }));
}

} // namespace

void bind_pickles(py::module_ &module) {
  [&]<typename... Items>(std::tuple<Items *...>) {
    (make_picklable<Items>(), ...);
  }(std::tuple<Substance *, Shape *, Obstacle *, IncidentWave *, Pulse *, WallLaw *, Medium *,
               Frequency *, Scene *, Fields *, DiffractionOrder *, PowerBudget *, Solved *,
               Answer<Spectrum> *, Answer<Recording> *, Answer<BandLevels> *, Port *,
               PowerShares *>());
  // Below protocol 2, Python would make an instance of pybind11's base class, which aborts.
  const py::object reduce = py::module_::import("builtins").attr("object").attr("__reduce_ex__");
  const py::object base = py::type::of<Scene>().attr("__base__");
  for (const auto &[name, type] : module.attr("__dict__").cast<py::dict>())
    if (py::isinstance<py::type>(type) && base.is(py::object(type.attr("__base__"))))
      type.attr("__reduce_ex__") =
          py::cpp_function([reduce](const py::object &self,
                                    int protocol) { return reduce(self, std::max(protocol, 2)); },
                           py::is_method(type));
}

} // namespace layerwave::python
