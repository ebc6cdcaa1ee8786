#include "derivative/adjoint.h"

#include "algebra/serial_blas.h"
#include "derivative/linear_results.h"
#include "derivative/reception.h"
#include "problem/limits.h"
#include "problem/third_axis.h"
#include "sweep/farm.h"
#include "sweep/pulse.h"

namespace layerwave::internal {
namespace {

/// Differences take about five solves for each parameter, and a receiver takes a sixth of one.
constexpr std::size_t receivers_per_parameter = 30;
/// Each costs up to nine calls of the observer, which reads them all.
constexpr std::size_t max_weights = 4000;
/// A difference of fourth order with this relative step errs by 1e-12.
constexpr double small_share = 1e-3;

using Lists = std::vector<std::vector<Complex>>;

/// In the order of linear_sizes().
std::vector<Reception::Result> results_of(Reception &reception, const Scene &single,
                                          const SolutionState &state, std::size_t wave) {
  std::vector<Reception::Result> results;
  const bool is_vector = state.layout->tm != nullptr;
  for (std::size_t i = 0;
       const Location &place : Solutions::locations(*state.layout, Solutions::probes_of(single)))
    std::ranges::move(reception.probe(wave, place, z_at(single.probes_z, i++),
                                      single.gradients || single.vector_fields),
                      std::back_inserter(results));
  for (const double degrees : single.far_field_angles)
    results.insert(results.end(),
                   {reception.far_field(wave, degrees, 0),
                    is_vector ? reception.far_field(wave, degrees, 1) : Reception::Result{wave}});
  for (const DiffractionOrder &order : state.orders)
    results.insert(results.end(), {reception.order(order, 0), is_vector ? reception.order(order, 1)
                                                                        : Reception::Result{wave}});
  for (const Port &port : single.ports)
    results.push_back(reception.port(wave, port));
  return results;
}

/// [number × changes + change] of the linear numbers at one frequency; or, with a weight for each,
/// those of their sum.
std::vector<Complex> linear_slopes(const Scene &single, AdaptiveSolve &solver,
                                   const ScatteringSolution &solution, const MovingSides &moving,
                                   std::span<const Complex> weights) {
  const std::vector<Illumination> all = Solutions::illuminations(single.waves);
  const std::size_t n = moving.changes.size();
  const bool is_sum = !weights.empty();
  std::vector<Complex> slopes(is_sum ? n : 0);
  for (auto first = all.begin(); const auto &state : Solutions::states_of(solution)) {
    const std::vector<Illumination> waves(first, first + state->n_waves());
    first += state->n_waves();
    Reception reception(solver, waves, *state, moving);
    std::vector<Reception::Result> wanted;
    for (std::size_t wave = 0; wave < waves.size(); ++wave) {
      std::vector<Reception::Result> own = results_of(reception, single, *state, wave);
      if (is_sum)
        own = {reception.combined(own, std::exchange(weights, weights.subspan(own.size())))};
      std::ranges::move(own, std::back_inserter(wanted));
    }
    for (std::size_t i = 0; const Complex slope : reception.slopes(wanted))
      (is_sum ? slopes[i++ % n] : slopes.emplace_back()) += slope;
  }
  return slopes;
}

class Adjoint {
public:
  Adjoint(const Family &scenes, const Observer &function)
      : family(scenes), observer(function), scene(scenes.scene) {
    result.slopes.resize(family.changes.size());
  }

  Jacobian run() {
    if (!observer.read || !scene.bands.empty() || is_in_space(scene) || scene.waves.empty())
      return result;
    choose_parameters();
    if (parameters.empty())
      return result;
    try {
      scene.pulse ? record() : respond();
    } catch (const AccuracyError &) {
      // A reverse solve has failed, or the scene's own. Differences do without the one, and report
      // the other.
      std::ranges::fill(result.slopes, std::vector<double>());
    }
    return result;
  }

private:
  void choose_parameters() {
    for (const Change &change : family.changes)
      if (change.is_local && !change.is_none())
        changes.push_back(&change);
    const std::vector<bool> served = MovingSides(scene, *family.geometry, changes)
                                         .are_served(Layout(in_midband(scene), family.geometry));
    std::erase_if(changes, [&, all = changes](const Change *change) {
      return !served[std::ranges::find(all, change) - all.begin()];
    });
    for (const Change *change : changes)
      parameters.push_back(change - family.changes.data());
  }

  std::vector<double> read(const Results &results) const {
    const std::optional<Readings> readings = observer.read(scene, results);
    return readings ? readings->values : std::vector<double>(result.value.values.size(), NAN);
  }

  void take_value(const Results &results) {
    result.value = observer.read(scene, results).value_or(Readings());
    result.n_solves = 1;
  }

  /// Whether these readings are the scene's own, and so needed nothing that is missing.
  bool agrees(const std::vector<double> &values) const {
    const std::vector<double> &own = result.value.values;
    double size = 0;
    for (const double value : own)
      size = std::fmax(size, std::abs(value));
    return std::ranges::equal(own, values, [&](double a, double b) {
      return !std::isfinite(a) || std::abs(a - b) <= 10 * scene.settings.tolerance * size;
    });
  }

  /// Takes the slopes of the ith parameter from the readings along its line, if it has them all.
  void follow(std::size_t i, double step, const std::function<Results(double)> &line) {
    step = std::min(step, small_share / changes[i]->rate);
    if (!agrees(read(line(0))))
      return;
    std::vector<double> slopes = central_slope([&](double s) { return read(line(s)); }, step);
    if (std::ranges::equal(slopes, result.value.values, [](double slope, double value) {
          return std::isfinite(slope) || !std::isfinite(value);
        }))
      result.slopes[parameters[i]] = std::move(slopes);
  }

  void record() {
    const std::size_t n_waves = scene.waves.size(), n = changes.size();
    if (scene.probes.size() + scene.receivers.size() + n_waves * scene.receiver_offsets.size() >
        n * std::max(receivers_per_parameter, 4 * n_waves))
      return;
    const auto samples = [&](const Scene &single, AdaptiveSolve &solver,
                             const std::vector<Illumination> &waves, const SolutionState &solution,
                             const std::vector<Companions::Listener> &listeners) {
      const MovingSides moving(scene, *solution.layout->geometry, changes);
      Reception reception(solver, waves, solution, moving);
      std::vector<Reception::Result> wanted;
      for (const auto &[wave, location, z] : listeners)
        std::ranges::move(reception.probe(wave, location, z, single.vector_fields),
                          std::back_inserter(wanted));
      const std::vector<Complex> slopes = reception.slopes(wanted);
      std::vector<ScatteringSolution::Sample> all(listeners.size() * n);
      for (std::size_t s = 0; s < all.size(); ++s)
        for (std::size_t part = s / n * n_sample_parts;
             const auto &[total, scattered] : parts_of(all[s]))
          *total = *scattered = slopes[part++ * n + s % n];
      return all;
    };
    const std::vector<Recording> sets = record_with(scene, {}, {n, samples});
    const auto with = [](Recording recording) {
      Results results;
      results.recording = std::move(recording);
      return results;
    };
    take_value(with(sets[0]));
    result.n_reverse_solves = 1;
    for (std::size_t i = 0; i < n; ++i)
      if (is_complete(sets[i + 1], sets[0]))
        follow(i, small_share / 10 / changes[i]->rate,
               [&](double s) { return with(shifted(sets[0], s, sets[i + 1])); });
  }

  /// The linear responses, with change(frequency, number) added.
  template <typename Shift>
  Results shifted_by(const Shift &change) const {
    Results results;
    results.spectrum.statistics = statistics;
    Scene single = scene.at(scene.frequency);
    for (std::size_t f = 0; f < responses.size(); ++f) {
      single.frequency = scene.sweep.empty() ? scene.frequency : scene.sweep[f];
      std::vector<Complex> steps(sizes[f].size());
      for (std::size_t i = 0; i < steps.size(); ++i)
        steps[i] = change(f, i);
      results.spectrum.responses.push_back(shifted(single, responses[f], steps));
    }
    return results;
  }

  /// The w for which the one reading changes by Re Σ w δr with the linear numbers r.
  Lists weights() const {
    Lists all;
    for (std::size_t f = 0; f < sizes.size(); ++f) {
      // A number may vanish by symmetry.
      double least = 1e-30;
      for (const double size : sizes[f])
        least = std::fmax(least, 1e-4 * size);
      for (std::size_t i = 0; Complex & weight : all.emplace_back(sizes[f].size())) {
        const auto line = [&, own = i](Complex s) {
          return read(
              shifted_by([&](std::size_t g, std::size_t k) { return g == f && k == own ? s : 0; }));
        };
        const double size = sizes[f][i++], step = small_share * std::max(size, least);
        if (std::isnan(size) || line(std::polar(step, 1.)) == at_rest)
          continue;
        weight = {central_slope(line, step)[0], central_slope(
                                                    [&](double s) {
                                                      return line({0, -s});
                                                    },
                                                    step)[0]};
      }
    }
    return all;
  }

  /// linear_slopes() at each frequency of a sweep; empty where all its weights are zero.
  Lists sweep(const Lists &weights) const {
    const auto first_like = [&](const Frequency &one) {
      return std::ranges::find(scene.sweep, one.vacuum_wavenumber, &Frequency::vacuum_wavenumber) -
             scene.sweep.begin();
    };
    // A frequency may stand twice.
    Lists summed(weights.size());
    std::vector<Farm::Job> jobs;
    for (std::size_t f = 0; f < scene.sweep.size(); ++f) {
      if (!weights.empty() && std::ranges::count(weights[f], 0.) == std::ssize(weights[f]))
        continue;
      const std::size_t first = first_like(scene.sweep[f]);
      if (weights.empty() ? first == f : summed[first].empty())
        jobs.push_back({scene.sweep[f], {scene.settings.tolerance, scene.settings.tolerance}});
      for (std::size_t i = 0; !weights.empty() && i < weights[f].size(); ++i) {
        summed[first].resize(weights[f].size());
        summed[first][i] += weights[f][i];
      }
    }
    Farm farm(
        scene.at(std::ranges::max(
            scene.sweep, {}, [](const Frequency &one) { return one.vacuum_wavenumber.real(); })),
        {});
    const MovingSides moving(scene, *farm.geometry, changes);
    const Farm::Work work = [&](const Scene &single, AdaptiveSolve &solver) {
      solver.prepare_for_derivatives();
      Farm::Outcome outcome{linear_slopes(
          single, solver, Solutions::solve(solver, single.waves), moving,
          weights.empty() ? std::span<const Complex>() : summed[first_like(single.frequency)])};
      outcome.numbers.emplace_back();
      return outcome;
    };
    Lists slopes(scene.sweep.size());
    for (std::size_t j = 0; Farm::Outcome & outcome : farm.run(jobs, work, Fingerprint(), 0)) {
      if (!outcome.failure.empty())
        throw AccuracyError(outcome.failure);
      slopes[first_like(jobs[j++].frequency)] = std::move(outcome.numbers);
    }
    for (std::size_t f = 0; f < slopes.size() && weights.empty(); ++f)
      slopes[f] = slopes[first_like(scene.sweep[f])];
    return slopes;
  }

  void respond() {
    const SerialBlas serial_blas;
    Results own;
    std::shared_ptr<AdaptiveSolve> solver;
    if (scene.sweep.empty()) {
      check_extent(scene);
      solver = Solutions::checked_solver(scene, family.geometry);
      solver->prepare_for_derivatives();
      own.solution = Solutions::solve(*solver, scene.waves);
    } else
      own.spectrum = scene.spectrum();
    take_value(own);
    if (own.solution)
      scene = observer.watch(scene);
    responses =
        own.solution ? std::vector{linear_response(scene, *own.solution)} : own.spectrum.responses;
    statistics = own.spectrum.statistics;
    std::size_t n_numbers = 0;
    for (const Response &response : responses)
      n_numbers += std::ranges::count_if(sizes.emplace_back(linear_sizes(response)),
                                         [](double size) { return !std::isnan(size); });
    const std::size_t n = changes.size();
    const bool is_gradient =
        result.value.values.size() == 1 && n_numbers > 0 && n_numbers <= max_weights;
    if (!is_gradient &&
        n_numbers > receivers_per_parameter * n * responses.size() * scene.waves.size())
      return;
    at_rest = read(shifted_by([](std::size_t, std::size_t) { return 0; }));
    if (!agrees(at_rest))
      return;
    const Lists factors = is_gradient ? weights() : Lists();
    const Lists slopes =
        own.solution ? Lists{linear_slopes(scene, *solver, *own.solution,
                                           MovingSides(scene, *family.geometry, changes),
                                           is_gradient ? factors[0] : std::span<const Complex>())}
                     : sweep(factors);
    result.n_solves += own.solution ? 0 : 1;
    result.n_reverse_solves = 1;
    for (std::size_t i = 0; i < n; ++i)
      is_gradient ? add_up(i, slopes) : follow_responses(i, slopes);
  }

  void add_up(std::size_t i, const Lists &slopes) {
    double slope = 0;
    for (const std::vector<Complex> &list : slopes)
      slope += list.empty() ? 0 : list[i].real();
    if (std::isfinite(slope))
      result.slopes[parameters[i]] = {slope};
  }

  // The step is small beside every number, but for those that nearly vanish.
  void follow_responses(std::size_t i, const Lists &slopes) {
    const std::size_t n = changes.size();
    double step = infinity;
    for (std::size_t f = 0; f < sizes.size(); ++f)
      for (std::size_t k = 0; k < sizes[f].size(); ++k)
        step = std::fmin(step, small_share * sizes[f][k] / std::abs(slopes[f][k * n + i]));
    follow(i, std::max(step, small_share * small_share / changes[i]->rate), [&](double s) {
      return shifted_by([&](std::size_t f, std::size_t k) { return s * slopes[f][k * n + i]; });
    });
  }

  const Family &family;
  const Observer &observer;
  Scene scene;
  /// Those that reciprocity may serve.
  std::vector<std::size_t> parameters;
  std::vector<const Change *> changes;
  /// For each frequency.
  std::vector<Response> responses;
  std::vector<std::vector<double>> sizes;
  SweepStatistics statistics;
  /// The readings of their linear parts.
  std::vector<double> at_rest;
  Jacobian result;
};

} // namespace

Jacobian by_reciprocity(const Family &family, const Observer &observer) {
  return Adjoint(family, observer).run();
}

} // namespace layerwave::internal
