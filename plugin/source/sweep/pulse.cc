// Scene::record(): the traces of a pulse, as sums over the frequencies of a Synthesis.
#include "sweep/pulse.h"

#include "algebra/dense.h"
#include "algebra/serial_blas.h"
#include "api/conversions.h"
#include "parallel/mpi_communicator.h"
#include "problem/constants.h"
#include "problem/frequency.h"
#include "problem/limits.h"
#include "problem/signal.h"
#include "problem/third_axis.h"
#include "problem/vector_field.h"
#include "scene/scene_file.h"
#include "sweep/causality.h"
#include "sweep/front.h"
#include "sweep/space_solves.h"
#include "sweep/synthesis.h"

namespace layerwave {
namespace internal {
namespace {

/// Traces times samples; each has two doubles.
constexpr double max_values = 1e8;

/// Makes a dipole's trace that of a like antenna: the E, or the H, along its moment, which is real.
void receive_along_source(Recording::Trace &trace, const Illumination &wave) {
  const auto *point = std::get_if<Illumination::Point>(&wave.kind);
  if (point == nullptr || !point->electric)
    return;
  const std::array<Complex, 3> &moment = *point->electric;
  const double size = std::hypot(moment[0].real(), moment[1].real(), moment[2].real());
  for (const bool is_scattered : {true, false}) {
    std::vector<double> &received = is_scattered ? trace.scattered : trace.total;
    std::ranges::fill(received, 0);
    for (unsigned int axis = 0; axis < 3; ++axis) {
      const std::vector<double> &part =
          derived_samples(trace, axis + (point->is_magnetic ? 3 : 0), is_scattered);
      for (std::size_t i = 0; i < received.size(); ++i)
        received[i] += moment[axis].real() / size * part[i];
    }
  }
}

class Recorder {
public:
  Recorder(const Scene &whole, const Pulse &sent, const Companions &others)
      : companions(others), pulse(sent), signal(sent),
        unit(whole.frequency.length_unit > 0 ? whole.frequency.length_unit : 1),
        scene(whole.at(angular_frequency(signal.peak, unit))) {
    scene.receiver_offsets = whole.receiver_offsets;
    scene.receiver_offsets_z = whole.receiver_offsets_z;
    scene.receivers = whole.receivers;
    scene.receivers_z = whole.receivers_z;
    lay_out();
    n_traces = recording.traces.size();
    for (std::size_t i = 0; i < companions.n_sets * n_traces; ++i)
      recording.traces.push_back(recording.traces[i]);
  }

  std::vector<Recording> run(const SweepOptions &options) {
    Solutions::check(scene.settings);
    const double tolerance = scene.settings.tolerance;
    check_causality(scene, std::min(1 / pulse.duration, signal.peak), signal.band / 2, unit);
    double lead = 0;
    for (std::size_t wave = 0; wave < scene.waves.size(); ++wave)
      lead = std::max(lead, about({Subject::wave, wave}, [&] {
                        return lead_of(scene, waves[wave], extent, axial_extent, signal.band);
                      }));
    // The band follows from the signal. A path that passes only its upper end needs a wider one.
    for (double aim = tolerance;;) {
      const double error = sum(cheapest_synthesis(lead, aim), options);
      // The errors follow the whole trace, whose largest part may have passed before the record.
      // A record with less than a thousandth of that is taken for silence, and ten digits are what
      // the solves can always give.
      const double needed = std::max(tolerance / std::min(early_gain, 1e3), 1e-10);
      const double excess = std::max(error / tolerance, aim / needed);
      if (!(excess > 3))
        break;
      if (aim == 1e-12)
        throw AccuracyError(message("the receivers get so little of the pulse's own band that "
                                    "their traces have an error of ",
                                    brief(excess * tolerance),
                                    "; raise its frequency, or loosen the tolerance"));
      aim = std::max(aim / (10 * excess), 1e-12);
    }
    if (signal.jitter > 10 * tolerance)
      recording.statistics.warnings.push_back(
          message("the waveform's times were taken as equal steps, which changes it by up to ",
                  brief(signal.jitter), " of its peak"));
    if (physics_of(scene) == Physics::vector)
      for (Recording::Trace &trace : recording.traces)
        receive_along_source(trace, waves[trace.wave]);
    std::vector<Recording> sets(companions.n_sets + 1, {recording.times, {}, recording.statistics});
    for (std::size_t i = 0; i < recording.traces.size(); ++i)
      sets[i / n_traces].traces.push_back(std::move(recording.traces[i]));
    return sets;
  }

private:
  /// A narrower filter has a longer onset, which a short record may not repay.
  Synthesis cheapest_synthesis(double lead, double aim) const {
    // The faint end of the band needs hardly a digit. An integral along z is not made for so few.
    const double loosest = is_in_space(scene) ? 1e-3 : 1e-2;
    const Signal narrow = signal.narrowed(aim);
    Synthesis chosen(narrow, pulse.duration, lead, aim, unit, loosest);
    if (narrow.band < signal.band / 3 || narrow.band == signal.band)
      return chosen;
    Synthesis whole(signal, pulse.duration, lead, aim, unit, loosest);
    return whole.jobs.size() <= chosen.jobs.size() ? whole : chosen;
  }

  /// Fills in the traces. Returns the error that the last terms suggest, relative to the largest.
  double sum(const Synthesis &synthesis, const SweepOptions &options) {
    // Half a period of the highest frequency apart, which finds a peak to within a small factor.
    times.clear();
    const double step = pi / synthesis.jobs.back().frequency.angular.real();
    for (int i = int(std::ceil(synthesis.start / step)); i < 0; ++i)
      times.push_back(i * step);
    const std::size_t n_early = times.size();
    times.insert(times.end(), recording.times.begin(), recording.times.end());
    for (std::size_t c = 0; c < n_columns(); ++c)
      column(c).assign(times.size(), 0);
    locations.clear();
    // The root of the sum of the squared terms of each column, and the last term of each field.
    std::vector<double> sizes(n_fields() * n_traces);
    std::array<double, 14> last{};
    scene.frequency = synthesis.jobs.back().frequency;
    Farm farm(scene, options);
    for (const Recording::Trace &trace : recording.traces)
      locations.push_back(farm.geometry->locate({trace.receiver[0], trace.receiver[1]}));

    // Enough at a time to keep the workers busy, and no more, so that the memory stays bounded.
    const std::size_t n = synthesis.jobs.size(), batch = 32 * farm.width();
    std::vector<std::string> failures;
    for (std::size_t first = 0; first < n; first += batch) {
      const auto jobs = std::span(synthesis.jobs).subspan(first, std::min(batch, n - first));
      const std::vector<Farm::Outcome> outcomes = farm.run(
          jobs,
          [this](const Scene &single, AdaptiveSolve &solver) {
            return Farm::Outcome{solve(single, solver)};
          },
          Fingerprint(pulse.is_current, jobs[0].frequency.angular.imag()), n - first - jobs.size());
      for (std::size_t j = 0; j < jobs.size(); ++j)
        if (!outcomes[j].failure.empty())
          failures.push_back(
              message("at ", describe(jobs[j].frequency), ": ", outcomes[j].failure));
      if (!failures.empty())
        continue;
      accumulate(synthesis, first, outcomes);
      for (std::size_t j = 0; j < jobs.size(); ++j) {
        last = {};
        for (std::size_t c = 0; c < n_fields() * n_traces; ++c) {
          const double term = std::abs(outcomes[j].numbers[c] * synthesis.weights[first + j]);
          last[c % n_fields()] = std::fmax(last[c % n_fields()], term);
          sizes[c] = std::hypot(sizes[c], term);
        }
      }
    }
    if (!failures.empty())
      throw AccuracyError(message(failures.size(), " of the pulse's ", n,
                                  " frequencies failed, so there are no traces; ", failures[0]));
    recording.statistics = farm.statistics;
    drop_early_times(n_early);
    std::array<double, 4> largest{};
    for (std::size_t c = 0; c < sizes.size(); ++c)
      largest[kind_of(c)] = std::fmax(largest[kind_of(c)], sizes[c]);
    // A scattered field that is lost in the rounding of the total one sets no scale.
    double error = 0;
    for (std::size_t c = 0; c < n_fields(); ++c)
      error = std::max(
          error, last[c] / std::max(largest[kind_of(c)], 1e-6 * largest[kind_of(c) | 1] + 1e-300));
    // What the filter has removed would be answered about as the last frequency is.
    return error *
           (synthesis.magnification + synthesis.removed * synthesis.period /
                                          (2 * pi * n * std::abs(synthesis.weights[n - 1])));
  }

  /// Each trace has the scattered and the total field: of u, and perhaps of a vector's components.
  std::size_t n_fields() const { return 2 + 2 * n_components; }
  std::size_t n_columns() const { return n_fields() * recording.traces.size(); }
  /// The components of a vector share their scale.
  std::size_t kind_of(std::size_t c) const {
    // Ez may be nothing beside the other components.
    return c % 2 + (c % n_fields() < 2 && n_components < 6 ? 0 : 2);
  }
  std::vector<double> &column(std::size_t c) {
    Recording::Trace &trace = recording.traces[c / n_fields()];
    if (const std::size_t field = c % n_fields(); field >= 2)
      return derived_samples(trace, field / 2 - 1, c % 2 == 0);
    return c % 2 == 0 ? trace.scattered : trace.total;
  }

  /// Removes the times before zero from the traces, and sets `early_gain`.
  void drop_early_times(std::size_t n_early) {
    // [field][in the record or not]
    std::array<std::array<double, 2>, 4> peaks{};
    for (std::size_t c = 0; c < n_columns(); ++c) {
      const std::size_t field = kind_of(c);
      std::vector<double> &values = column(c);
      for (std::size_t i = 0; i < values.size() && c < n_fields() * n_traces; ++i)
        peaks[field][i >= n_early] = std::fmax(peaks[field][i >= n_early], std::abs(values[i]));
      values.erase(values.begin(), values.begin() + n_early);
    }
    early_gain = 0;
    for (const auto [before, after] : peaks)
      early_gain = std::max(early_gain, before / (after + 1e-300));
  }

  /// The times and the receivers.
  void lay_out() {
    if (!(pulse.duration > 0 && pulse.time_step > 0 && pulse.duration < 1e30))
      throw InputError("the duration and the time step of a pulse must be positive");
    // The slack keeps a last time that the steps do not reach exactly.
    const double n_times = std::floor(pulse.duration / pulse.time_step + 1e-9) + 1;
    const double n_all = scene.waves.empty()
                             ? 0
                             : double(scene.waves.size()) * n_receivers() * (companions.n_sets + 1);
    if (!scene.waves.empty() && scene.receivers.size() % scene.waves.size() != 0)
      throw InputError(message(scene.receivers.size(), " receivers cannot be shared among ",
                               scene.waves.size(), " waves; give as many for each"));
    if (n_all == 0)
      throw InputError("a pulse needs an incident wave, and probes, receivers or receiver offsets");
    if (scene.vector_fields && !is_light(physics_of(scene)) && physics_of(scene) != Physics::sound)
      throw InputError("the traces of a pulse have vector fields only for light, radar and sound");
    if (scene.vector_fields || physics_of(scene) == Physics::vector)
      n_components = derived_names(physics_of(scene), varies_along_z(scene)).size();
    if (n_all * n_times * n_fields() / 2 > max_values)
      throw InputError(message(n_all, " traces of ", n_times, " times are beyond the limit of ",
                               max_values,
                               " values; lengthen the time step, which costs no accuracy"));
    for (int i = 0; i < n_times; ++i)
      recording.times.push_back(i * pulse.time_step);
    const Medium medium = with_grooves(scene);
    extent = check_extent(scene);
    for (unsigned int wave = 0; wave < scene.waves.size(); ++wave)
      about({Subject::wave, wave}, [&] {
        const auto &kind = waves.emplace_back(illumination_of(scene.waves[wave])).kind;
        waves.back().is_damped = true;
        waves.back().number = wave;
        const auto *source = std::get_if<Illumination::Point>(&kind);
        check_wave(waves.back());
        const auto add = [&](const dealii::Point<2> &receiver, double z) {
          at("a receiver", [&] {
            locate(medium, receiver[0], receiver[1]);
            if (waves.back().z)
              check_axial_range(medium, z - waves.back().z.value_or(0));
          });
          extent.include({receiver[0], receiver[1]});
          axial_extent = {std::min(axial_extent[0], z), std::max(axial_extent[1], z)};
          recording.traces.push_back({.wave = wave, .receiver = receiver, .z = z});
        };
        for (std::size_t i = 0; i < scene.probes.size(); ++i)
          add(scene.probes[i], z_at(scene.probes_z, i));
        for (std::size_t i = 0; i < scene.receiver_offsets.size(); ++i)
          add(dealii::Point<2>(source->position.real(), source->position.imag()) +
                  scene.receiver_offsets[i],
              waves.back().z.value_or(0) + z_at(scene.receiver_offsets_z, i));
        const std::size_t n_own = scene.receivers.size() / scene.waves.size();
        for (std::size_t i = wave * n_own; i < (wave + 1) * n_own; ++i)
          add(scene.receivers[i], z_at(scene.receivers_z, i));
      });
    check_extent(medium, extent);
  }

  void check_wave(const Illumination &wave) const {
    const auto *source = std::get_if<Illumination::Point>(&wave.kind);
    if (wave.is_incoherent)
      throw InputError(
          "an incoherent line has only a mean square, and no pulse; use point sources");
    if (std::holds_alternative<Illumination::Guided>(wave.kind) ||
        std::holds_alternative<Wave>(wave.kind))
      throw InputError("a pulse is sent by point sources, dipoles, plane waves or beams; a mode "
                       "changes its shape with the frequency");
    if (!source && (pulse.is_current || !scene.receiver_offsets.empty()))
      throw InputError(
          "a plane wave or a beam has no position, for a current or for receiver offsets");
    if (source && pulse.is_current && !source->is_dipole() && physics_of(scene) == Physics::tm)
      throw InputError("in TM a current flows in the plane; give a dipole with its moment");
    if (source && source->is_magnetic && pulse.is_current)
      throw InputError("a current makes an electric dipole; give a magnetic one its field");
    if (wave.jones.s.imag() != 0 || wave.jones.p.imag() != 0)
      throw InputError(
          "the Jones vector of a pulse must be real, since a constant phase is not causal");
    if (source && source->electric &&
        std::ranges::any_of(*source->electric, [](Complex z) { return z.imag() != 0; }))
      throw InputError(
          "the moment of a pulsed dipole must be real, since a constant phase is not causal");
  }

  std::size_t n_receivers() const {
    return scene.probes.size() + scene.receiver_offsets.size() +
           scene.receivers.size() / scene.waves.size();
  }

  void append(std::vector<Complex> &numbers, const Scene &single,
              const ScatteringSolution::Sample &u, Complex factor) const {
    numbers.insert(numbers.end(), {factor * u.scattered, factor * u.total});
    const Physics physics = physics_of(single);
    for (std::size_t axis = 0; axis < n_components; ++axis)
      if (physics == Physics::vector)
        numbers.insert(numbers.end(),
                       {factor * u.scattered_vectors[axis], factor * u.total_vectors[axis]});
      else
        numbers.insert(
            numbers.end(),
            {factor * derived_vector({physics, single.frequency, u.scattered, u.scattered_flux},
                                     physics)[axis],
             factor * derived_vector({physics, single.frequency, u.total, u.total_flux},
                                     physics)[axis]});
  }

  /// The scattered and the total field of each trace.
  std::vector<Complex> solve(const Scene &single, AdaptiveSolve &solver) const {
    if (is_in_space(single))
      return solve_in_space(single, solver);
    const std::size_t n_fixed = scene.probes.size(), n_moving = n_receivers() - n_fixed;
    std::vector<Complex> numbers;
    std::vector<std::vector<Complex>> further(companions.n_sets);
    if (!further.empty())
      solver.prepare_for_derivatives();
    std::size_t n_unknowns = 0;
    for (std::size_t first = 0, n = 0; first < waves.size(); first += n) {
      n = solver.n_alike(
          std::span(waves).subspan(first, std::min(sources_at_once, waves.size() - first)));
      const std::vector<Illumination> sent(&waves[first], &waves[first] + n);
      const SolutionState solution = solver.solve(sent);
      n_unknowns = std::max(n_unknowns, solution.n_unknowns);
      std::vector<Location> places(locations.begin(), locations.begin() + n_fixed);
      for (std::size_t i = 0; i < n * n_moving; ++i)
        places.push_back(
            locations[(first + i / n_moving) * n_receivers() + n_fixed + i % n_moving]);
      const std::vector<PointField> fields =
          solution.fields(places, n_components > 0, [&](std::size_t wave, std::size_t place) {
            return place < n_fixed || (place - n_fixed) / n_moving == wave;
          });
      std::vector<Companions::Listener> listeners;
      for (std::size_t i = 0, t = first * n_receivers(); i < n * n_receivers() && !further.empty();
           ++i, ++t)
        listeners.push_back({i / n_receivers(), locations[t], recording.traces[t].z});
      const auto others = further.empty()
                              ? std::vector<ScatteringSolution::Sample>()
                              : companions.samples(single, solver, sent, solution, listeners);
      for (std::size_t wave = 0; wave < n; ++wave) {
        const Complex factor = pulse.is_current ? current_factor(single, solution, wave) : 1;
        for (std::size_t r = 0; r < n_receivers(); ++r) {
          const std::size_t place = r < n_fixed ? r : r + wave * n_moving;
          append(numbers, single,
                 Solutions::sample_of(
                     solution, wave,
                     &fields[(wave * places.size() + place) * solution.layout->n_channels()],
                     places[place], recording.traces[(first + wave) * n_receivers() + r].z,
                     scene.vector_fields),
                 factor);
          for (std::size_t set = 0; set < further.size(); ++set)
            append(further[set], single, others[(wave * n_receivers() + r) * further.size() + set],
                   factor);
        }
      }
    }
    for (const std::vector<Complex> &set : further)
      numbers.insert(numbers.end(), set.begin(), set.end());
    numbers.emplace_back(n_unknowns);
    return numbers;
  }

  std::vector<Complex> solve_in_space(const Scene &single, const AdaptiveSolve &solver) const {
    Farm within(single, solver.problem()->geometry, solver.ranks());
    FarmedSolves solves(within);
    std::vector<SpaceProbe> probes;
    for (const Recording::Trace &trace : recording.traces)
      probes.push_back(
          {trace.wave, {trace.receiver[0], trace.receiver[1]}, &locations[probes.size()], trace.z});
    // A moment is a current times a length in metres, and its field one over such a length.
    const Complex factor = pulse.is_current ? imaginary_unit * single.frequency.angular *
                                                  vacuum_permeability / single.frequency.length_unit
                                            : 1;
    std::vector<Complex> numbers;
    for (std::size_t i = 0; const SpaceField &field :
                            space_fields({solver.problem(), waves, single.settings.tolerance},
                                         probes, scene.vector_fields, solves))
      append(numbers, single,
             sample_of(field, *solver.problem(), locations[i++], scene.vector_fields), factor);
    numbers.emplace_back(within.statistics.n_unknowns);
    return numbers;
  }

  /// A line current of one ampere has iωμ₀ times the field of a unit electric moment. That moment's
  /// u is μG in TE, with the μ = 1/a of its place, and a dipole's over ik₀ in TM.
  Complex current_factor(const Scene &single, const SolutionState &solution,
                         std::size_t wave) const {
    const Complex factor = imaginary_unit * single.frequency.angular * vacuum_permeability;
    const Background &source = solution.backgrounds[wave];
    if (!source.site || std::get<Illumination::Point>(waves[source.number].kind).electric)
      return factor;
    return factor / (solution.layout->physics == Physics::tm
                         ? imaginary_unit * single.frequency.vacuum_wavenumber
                         : solution.layout->material_in(source.site->region, source.site->layer)
                               .flux_weight);
  }

  /// Adds the frequencies from `first` on to the traces.
  void accumulate(const Synthesis &synthesis, std::size_t first,
                  const std::vector<Farm::Outcome> &outcomes) {
    const std::size_t n_times = times.size();
    Dense values(outcomes.size(), n_columns());
    for (std::size_t j = 0; j < outcomes.size(); ++j)
      for (std::size_t c = 0; c < n_columns(); ++c)
        values(j, c) =
            outcomes[j].numbers[c] * synthesis.weights[first + j] * (2 / synthesis.period);
    // Blocks of times, whose products take at most 16 MB.
    const std::size_t block = std::clamp<std::size_t>((1 << 20) / n_columns(), 1, 1024);
    for_each_index((n_times + block - 1) / block, [&](std::size_t b) {
      Dense phases(std::min(block, n_times - b * block), outcomes.size());
      for (std::size_t j = 0; j < outcomes.size(); ++j)
        for (std::size_t i = 0; i < phases.n_rows(); ++i)
          phases(i, j) = std::exp(-imaginary_unit * synthesis.jobs[first + j].frequency.angular *
                                  times[b * block + i]);
      const Dense sums = phases * values;
      for (std::size_t c = 0; c < n_columns(); ++c) {
        std::vector<double> &trace = column(c);
        for (std::size_t i = 0; i < sums.n_rows(); ++i)
          trace[b * block + i] += sums(i, c).real();
      }
    });
  }

  const Companions &companions;
  const Pulse &pulse;
  const Signal signal;
  const double unit;
  Scene scene;
  std::vector<Illumination> waves;
  /// Of the obstacles, the sources and the receivers.
  Box extent;
  /// The least and the largest z of the receivers.
  std::array<double, 2> axial_extent{infinity, -infinity};
  std::size_t n_components = 0;
  /// The scene's own. Those of each set of companions follow them.
  std::size_t n_traces = 0;
  /// Of each trace.
  std::vector<Location> locations;
  /// Of the sum: those of the record, after some from the first arrival on.
  std::vector<double> times;
  /// The largest value before the record, over the largest in it.
  double early_gain = 0;
  Recording recording;
};

} // namespace

std::vector<Recording> record_with(const Scene &scene, const SweepOptions &options,
                                   const Companions &companions) {
  const auto run = [&] {
    if (!scene.pulse)
      throw InputError("the scene has no pulse to record");
    if (scene.period != 0)
      throw InputError("a grating takes no pulse; ask for its spectrum, or remove the period and "
                       "give copies of the obstacles");
    const Pulse &pulse = *scene.pulse;
    const SerialBlas serial_blas;
    make_communicator(scene.settings.communicator)->require_same(fingerprint(pulse), "pulses");
    return Recorder(scene, pulse, companions).run(options);
  };
  return scene.file ? scene.file->locating(scene, run) : run();
}

} // namespace internal

Recording Scene::record(const SweepOptions &options) const {
  return std::move(internal::record_with(*this, options, {})[0]);
}

} // namespace layerwave
