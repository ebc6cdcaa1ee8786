// Scene::record(): a pulse as a sum over frequencies above the real axis.
//
// A causal response is analytic for Im ω > 0, so its Fourier integral may run along ω + iη. The
// midpoint rule with the step 2π/T then gives
//
//   (2/T) exp(ηt) Re Σ ŝ(ωⱼ + iη) u(ωⱼ + iη) exp(-iωⱼt) = Σ (-1)ⁿ exp(-nηT) u(t + nT),
//
// so that what rings on after the period T returns damped by exp(-ηT) (Bouchon and Aki, 1977).
// The price is that exp(ηt) magnifies the errors of the solves.
#include "algebra/dense.h"
#include "algebra/serial_blas.h"
#include "parallel/mpi_communicator.h"
#include "problem/frequency.h"
#include "problem/limits.h"
#include "problem/signal.h"
#include "scene/scene_file.h"
#include "sweep/causality.h"
#include "sweep/farm.h"

namespace layerwave {
namespace internal {
namespace {

/// Traces times samples; each has two doubles.
constexpr double max_values = 1e8;
/// The waves that are solved at once. Each is evaluated at the receivers of all.
constexpr std::size_t block_size = 128;

/// How long before t = 0 a plane pulse reaches the first of the obstacles and probes. Throws
/// InputError unless it has a front.
double lead_of(const Scene &scene, double degrees, double band) {
  const double unit = scene.frequency.length_unit;
  const Medium medium = scene.medium();
  const PlaneWave wave(medium, degrees);
  const unsigned int entry = std::remainder(degrees, 360) > 0 ? medium.n_layers() - 1 : 0;
  const Complex slowness = medium.material(entry).wavenumber / scene.frequency.angular;
  const Complex direction = std::polar(1., degrees * pi / 180);
  // On the imaginary axis every slowness is real, and it falls toward that of the front.
  for (const double size : {1e-3 * band, band, 1e3 * band})
    for (unsigned int j = 0; j < medium.n_layers(); ++j) {
      const Complex omega = size * Complex(2e-14, 1);
      const Complex own =
          scene.layers[j].material(angular_frequency(omega, unit), physics_of(scene)).wavenumber /
          omega;
      if (j == entry && std::abs(own - slowness) > 1e-12 * std::abs(slowness))
        throw InputError("a plane pulse must arrive from a half-space without dispersion or loss; "
                         "use a point source");
      if (own.real() < (1 - 1e-12) * std::abs(slowness * direction.real()))
        throw InputError(message("a plane pulse at ", degrees,
                                 "° is beyond the critical angle of layer ", j,
                                 ", where it runs ahead of itself and has no first arrival; "
                                 "use a steeper angle or a point source"));
    }
  double lead = 0;
  const Box box = check_extent(scene);
  for (const Complex corner : box.width() >= 0 ? box.corners() : Box(0.).corners())
    lead = std::max(lead, -slowness.real() *
                              (corner.real() * direction.real() +
                               std::clamp(corner.imag(), medium.bottom(entry), medium.top(entry)) *
                                   direction.imag()));
  return lead;
}

/// The frequencies of a pulse, and what each counts for.
struct Synthesis {
  Synthesis(const Signal &signal, double duration, double lead, double tolerance, double unit)
      : start(signal.onset - lead) {
    // A period of one and a half records is the cheapest, unless the solves would then need more
    // than eleven digits.
    const double gain = std::max(std::min(std::pow(tolerance, -2. / 3), tolerance / 1e-11), 4.);
    const double span =
        std::max(duration + std::max(0., -signal.onset - signal.rise), signal.rise) + lead;
    damping = std::log(gain) / span;
    period = std::max(-std::log(tolerance) / damping, duration + lead - signal.onset);
    const double step = 2 * pi / period;
    if (signal.band / step > 3. * max_frequencies)
      refuse();
    double largest = std::abs(signal.transform(signal.peak));
    for (int j = 0; (j - 0.5) * step < signal.band; ++j) {
      const double omega = (j + 0.5) * step;
      largest = std::max(largest, std::abs(signal.transform(omega)));
      jobs.push_back({angular_frequency({omega, damping}, unit), {}});
      weights.push_back(signal.transform(jobs.back().frequency.angular));
    }
    std::size_t n_needed = 1;
    magnification = std::exp(damping * (duration + lead)) *
                    std::abs(std::ranges::max(weights, {}, [](Complex z) { return std::abs(z); })) /
                    largest;
    for (std::size_t j = 0; j < jobs.size(); ++j) {
      // A small body scatters more at a higher frequency, by up to its square.
      const double growth = std::max(1., std::norm(jobs[j].frequency.angular / signal.peak));
      const double share =
          std::abs(weights[j]) / largest * growth * std::exp(damping * (duration + lead));
      n_needed = share > tolerance ? j + 1 : n_needed;
      // The second tolerance uses up a part of the promised factor of ten.
      jobs[j].tolerances = {std::clamp(tolerance / share, 1e-12, 1e-3),
                            std::clamp(5 * tolerance / share, 1e-12, 1e-3)};
    }
    if (n_needed > max_frequencies)
      refuse();
    jobs.resize(n_needed);
  }

  [[noreturn]] static void refuse() {
    throw InputError(message("the pulse needs more than the limit of ", max_frequencies,
                             " frequencies; shorten its duration, which is in seconds, or give a "
                             "sampled waveform a highest frequency"));
  }

  /// Before this time no receiver has a field.
  double start;
  double damping, period;
  /// How much larger an error is at the end of the record than at the pulse.
  double magnification;
  std::vector<Farm::Job> jobs;
  /// ŝ at each.
  std::vector<Complex> weights;
};

class Recorder {
public:
  Recorder(const Scene &whole, const Pulse &sent)
      : pulse(sent), signal(sent),
        unit(whole.frequency.length_unit > 0 ? whole.frequency.length_unit : 1),
        scene(whole.at(angular_frequency(signal.peak, unit))) {
    scene.receiver_offsets = whole.receiver_offsets;
    lay_out();
  }

  Recording run(const SweepOptions &options) {
    Solutions::check(scene.settings);
    const double tolerance = scene.settings.tolerance;
    check_causality(scene, std::min(1 / pulse.duration, signal.peak), signal.band / 2, unit);
    double lead = 0;
    for (std::size_t wave = 0; wave < scene.waves.size(); ++wave)
      if (const auto *plane = std::get_if<Illumination::Plane>(&waves[wave].kind))
        lead = std::max(lead, about({Subject::wave, wave},
                                    [&] { return lead_of(scene, plane->degrees, signal.band); }));
    // The band follows from the signal. A path that passes only its upper end needs a wider one.
    for (double aim = tolerance;;) {
      const double error = sum(Synthesis(signal, pulse.duration, lead, aim, unit), options);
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
    return std::move(recording);
  }

private:
  /// Fills in the traces. Returns the error that the last terms suggest, relative to the largest.
  double sum(const Synthesis &synthesis, const SweepOptions &options) {
    // Half a period of the highest frequency apart, which finds a peak to within a small factor.
    times.clear();
    const double step = pi / synthesis.jobs.back().frequency.angular.real();
    for (int i = int(std::ceil(synthesis.start / step)); i < 0; ++i)
      times.push_back(i * step);
    const std::size_t n_early = times.size();
    times.insert(times.end(), recording.times.begin(), recording.times.end());
    for (Recording::Trace &trace : recording.traces)
      trace.scattered = trace.total = std::vector<double>(times.size());
    locations.clear();
    // Of the scattered and of the total field: the largest term, and the last.
    std::array<double, 2> largest{}, last{};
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
        for (std::size_t c = 0; c < outcomes[j].numbers.size(); ++c)
          last[c % 2] = std::fmax(last[c % 2],
                                  std::abs(outcomes[j].numbers[c] * synthesis.weights[first + j]));
        largest = {std::max(largest[0], last[0]), std::max(largest[1], last[1])};
      }
    }
    if (!failures.empty())
      throw AccuracyError(message(failures.size(), " of the pulse's ", n,
                                  " frequencies failed, so there are no traces; ", failures[0]));
    recording.statistics = farm.statistics;
    drop_early_times(n_early);
    // A scattered field that is lost in the rounding of the total one sets no scale.
    const double least = 1e-6 * largest[1] + 1e-300;
    return synthesis.magnification *
           std::max(last[0] / std::max(largest[0], least), last[1] / std::max(largest[1], least));
  }

  /// Removes the times before zero from the traces, and sets `early_gain`.
  void drop_early_times(std::size_t n_early) {
    // [field][in the record or not]
    std::array<std::array<double, 2>, 2> peaks{};
    for (Recording::Trace &trace : recording.traces)
      for (const unsigned int field : {0, 1}) {
        std::vector<double> &values = field == 0 ? trace.scattered : trace.total;
        for (std::size_t i = 0; i < values.size(); ++i)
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
    const double n_traces = double(scene.waves.size()) * n_receivers();
    if (n_traces == 0)
      throw InputError("a pulse needs an incident wave, and probes or receiver offsets");
    if (n_traces * n_times > max_values)
      throw InputError(message(n_traces, " traces of ", n_times, " times are beyond the limit of ",
                               max_values,
                               " values; lengthen the time step, which costs no accuracy"));
    for (int i = 0; i < n_times; ++i)
      recording.times.push_back(i * pulse.time_step);
    const Medium medium = with_grooves(scene);
    Box extent = check_extent(scene);
    for (unsigned int wave = 0; wave < scene.waves.size(); ++wave)
      about({Subject::wave, wave}, [&] {
        const auto &kind = waves.emplace_back(illumination_of(scene.waves[wave])).kind;
        waves.back().is_damped = true;
        waves.back().number = wave;
        const auto *source = std::get_if<Illumination::Point>(&kind);
        if (!source && !std::holds_alternative<Illumination::Plane>(kind))
          throw InputError("a pulse is sent by point sources, dipoles or plane waves; a beam or a "
                           "mode changes its shape with the frequency");
        if (!source && (pulse.is_current || !scene.receiver_offsets.empty()))
          throw InputError("a plane wave has no position, for a current or for receiver offsets");
        std::vector<dealii::Point<2>> receivers = scene.probes;
        for (const dealii::Tensor<1, 2> &offset : scene.receiver_offsets)
          receivers.push_back(dealii::Point<2>(source->position.real(), source->position.imag()) +
                              offset);
        for (const dealii::Point<2> &receiver : receivers) {
          at("a receiver", [&] { locate(medium, receiver[0], receiver[1]); });
          extent.include({receiver[0], receiver[1]});
          recording.traces.push_back({wave, receiver});
        }
      });
    check_extent(medium, extent);
  }

  std::size_t n_receivers() const { return scene.probes.size() + scene.receiver_offsets.size(); }

  /// The scattered and the total field of each trace.
  std::vector<Complex> solve(const Scene &single, AdaptiveSolve &solver) const {
    const std::size_t n_fixed = scene.probes.size(), n_moving = scene.receiver_offsets.size();
    std::vector<Complex> numbers;
    std::size_t n_unknowns = 0;
    for (std::size_t first = 0; first < waves.size(); first += block_size) {
      const std::size_t n = std::min(block_size, waves.size() - first);
      const SolutionState solution = solver.solve({&waves[first], &waves[first] + n});
      n_unknowns = std::max(n_unknowns, solution.n_unknowns);
      std::vector<Location> places(locations.begin(), locations.begin() + n_fixed);
      for (std::size_t i = 0; i < n * n_moving; ++i)
        places.push_back(
            locations[(first + i / n_moving) * n_receivers() + n_fixed + i % n_moving]);
      const std::vector<PointField> fields =
          solution.fields(places, false, [&](std::size_t wave, std::size_t place) {
            return place < n_fixed || (place - n_fixed) / n_moving == wave;
          });
      for (std::size_t wave = 0; wave < n; ++wave) {
        const Complex factor = pulse.is_current ? current_factor(single, solution, wave) : 1;
        for (std::size_t r = 0; r < n_receivers(); ++r) {
          const std::size_t place = r < n_fixed ? r : r + wave * n_moving;
          const PointField &field = fields[wave * places.size() + place];
          for (const Complex value : {field.scattered.value, field.total.value})
            numbers.push_back(places[place].region ? factor * value : Complex(NAN, NAN));
        }
      }
    }
    numbers.emplace_back(n_unknowns);
    return numbers;
  }

  /// A line current of one ampere has E = iωμ₀μ G, with the μ = 1/a of its place.
  static Complex current_factor(const Scene &single, const SolutionState &solution,
                                std::size_t wave) {
    const std::optional<SourceSite> &site = solution.backgrounds[wave].site;
    return imaginary_unit * single.frequency.angular * vacuum_permeability /
           (site ? solution.layout->material_in(site->region, site->layer).flux_weight : 1);
  }

  /// Adds the frequencies from `first` on to the traces.
  void accumulate(const Synthesis &synthesis, std::size_t first,
                  const std::vector<Farm::Outcome> &outcomes) {
    const std::size_t n_times = times.size(), n_columns = 2 * recording.traces.size();
    Dense values(outcomes.size(), n_columns);
    for (std::size_t j = 0; j < outcomes.size(); ++j)
      for (std::size_t c = 0; c < n_columns; ++c)
        values(j, c) =
            outcomes[j].numbers[c] * synthesis.weights[first + j] * (2 / synthesis.period);
    // Blocks of times, whose products take at most 16 MB.
    const std::size_t block = std::clamp<std::size_t>((1 << 20) / n_columns, 1, 1024);
    for_each_index((n_times + block - 1) / block, [&](std::size_t b) {
      Dense phases(std::min(block, n_times - b * block), outcomes.size());
      for (std::size_t j = 0; j < outcomes.size(); ++j)
        for (std::size_t i = 0; i < phases.n_rows(); ++i)
          phases(i, j) = std::exp(-imaginary_unit * synthesis.jobs[first + j].frequency.angular *
                                  times[b * block + i]);
      const Dense sums = phases * values;
      for (std::size_t c = 0; c < n_columns; ++c) {
        Recording::Trace &trace = recording.traces[c / 2];
        for (std::size_t i = 0; i < sums.n_rows(); ++i)
          (c % 2 == 0 ? trace.scattered : trace.total)[b * block + i] += sums(i, c).real();
      }
    });
  }

  const Pulse &pulse;
  const Signal signal;
  const double unit;
  Scene scene;
  std::vector<Illumination> waves;
  /// Of each trace.
  std::vector<Location> locations;
  /// Of the sum: those of the record, after some from the first arrival on.
  std::vector<double> times;
  /// The largest value before the record, over the largest in it.
  double early_gain = 0;
  Recording recording;
};

} // namespace
} // namespace internal

Recording Scene::record(const SweepOptions &options) const {
  const auto run = [&] {
    if (!pulse)
      throw InputError("the scene has no pulse to record");
    if (period != 0)
      throw InputError("a grating takes no pulse; ask for its spectrum, or remove the period and "
                       "give copies of the obstacles");
    const internal::SerialBlas serial_blas;
    internal::make_communicator(settings.communicator)
        ->require_same(internal::Fingerprint(pulse->waveform, pulse->center_frequency,
                                             pulse->duration, pulse->time_step, pulse->is_current,
                                             pulse->samples, pulse->highest_frequency),
                       "pulses");
    return internal::Recorder(*this, *pulse).run(options);
  };
  return file ? file->locating(*this, run) : run();
}

} // namespace layerwave
