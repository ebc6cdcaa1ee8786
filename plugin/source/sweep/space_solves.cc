// Scene::solve(), which for points of space is a job of many wavenumbers along z.
#include "sweep/space_solves.h"

#include "algebra/serial_blas.h"
#include "api/conversions.h"
#include "problem/limits.h"
#include "problem/third_axis.h"
#include "scene/scene_file.h"
#include "space/space_power.h"

#include <chrono>
#include <utility>

namespace layerwave {
namespace internal {
namespace {

using Samples = std::vector<std::vector<ScatteringSolution::Sample>>;

class IntegratedSolution : public SpaceSolution {
public:
  explicit IntegratedSolution(std::unique_ptr<Farm> own)
      : farm(std::move(own)), solves(*farm),
        problem(std::make_shared<Layout>(farm->scene, farm->geometry),
                Solutions::illuminations(farm->scene.waves), farm->scene.settings.tolerance) {}

  /// With the fields at the scene's probes.
  static ScatteringSolution solved(std::unique_ptr<Farm> farm) {
    const auto start = std::chrono::steady_clock::now();
    const auto space = std::make_shared<IntegratedSolution>(std::move(farm));
    const Scene &scene = space->farm->scene;
    std::vector<std::string> warnings = space->problem.layout->warnings;
    ScatteringSolution::Statistics figures;
    space->kept_points = Solutions::probes_of(scene);
    space->has_gradients = scene.gradients || scene.vector_fields;
    space->kept = space->integrate(space->kept_points, space->has_gradients,
                                   figures.error_estimates, warnings);
    figures.n_unknowns = space->farm->statistics.n_unknowns;
    figures.n_wavenumbers = space->farm->statistics.n_solved;
    figures.n_panels = space->solves.n_panels;
    figures.iterations.assign(scene.waves.size(), space->solves.iterations);
    figures.residuals.assign(scene.waves.size(), space->solves.residual);
    figures.solve_seconds =
        std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    return Solutions::in_space(space, std::move(figures), std::move(warnings));
  }

  std::shared_ptr<const Layout> layout() const override { return problem.layout; }

  Samples fields(const std::vector<dealii::Point<3>> &points, bool gradients) const override {
    if ((gradients == has_gradients || problem.layout->tm) && points == kept_points)
      return kept;
    std::vector<double> errors;
    std::vector<std::string> ignored;
    return integrate(points, gradients, errors, ignored);
  }

  // By stationary phase the far field at z = z₀ is that of kz = 0, times √(k/2πr) exp(-iπ/4).
  std::vector<std::vector<Complex>> far_field(const std::vector<double> &degrees, bool is_total,
                                              unsigned int polarisation) const override {
    if (is_incoherent(farm->scene))
      throw InputError("an incoherent line has no far field; use a point source");
    std::vector<IncidentWave> lines;
    for (const SpaceSource &source : problem.sources) {
      const dealii::Point<2> place(source.site.position.real(), source.site.position.imag());
      const auto angle = std::get<Illumination::Point>(source.line(true).kind).degrees;
      if (const std::optional<SpaceDipole> &dipole = source.dipole)
        lines.push_back((dipole->is_magnetic
                             ? IncidentWave::magnetic_dipole
                             : IncidentWave::electric_dipole)(place, dipole->moment));
      else
        lines.push_back(angle && source.moment_in_plane() > 0 ? IncidentWave::dipole(place, *angle)
                                                              : IncidentWave::point_source(place));
    }
    const std::lock_guard lock(mutex);
    if (!in_plane)
      in_plane =
          Solutions::solve(*Solutions::solver(farm->scene, farm->geometry, farm->ranks), lines);
    auto amplitudes = polarisation == 1 ? in_plane->far_field_p(degrees, is_total)
                      : is_total        ? in_plane->total_far_field(degrees)
                                        : in_plane->far_field(degrees);
    const Medium &medium = problem.layout->medium();
    for (std::size_t s = 0; s < amplitudes.size(); ++s)
      for (std::size_t i = 0; i < degrees.size(); ++i) {
        const Complex k =
            medium.material(std::remainder(degrees[i], 360) < 0 ? medium.n_layers() - 1 : 0)
                .wavenumber;
        const SpaceSource &source = problem.sources[s];
        amplitudes[s][i] *= std::sqrt(k / (2 * pi * imaginary_unit)) *
                            (source.moment ? source.moment_in_plane() : 1);
      }
    return amplitudes;
  }

  std::vector<std::optional<Emission>> emissions() const override {
    const std::lock_guard lock(mutex);
    std::vector<std::optional<Emission>> all = direct_emissions();
    // On a side among lossy things, the power is the sum of its shares.
    for (std::size_t s = 0; s < all.size(); ++s)
      if (const SpaceSource &source = problem.sources[s]; !all[s] && source.site.is_on_boundary())
        if (const std::optional<PowerShares> &parts = found_shares()[s]) {
          const std::optional<double> free = free_power(source, *problem.layout);
          all[s] = {parts->incident, free ? std::optional(parts->incident / *free) : std::nullopt};
        }
    return all;
  }

  std::vector<std::optional<PowerShares>> shares() const override {
    const std::lock_guard lock(mutex);
    return found_shares();
  }

private:
  const std::vector<std::optional<Emission>> &direct_emissions() const {
    const SerialBlas serial_blas;
    return emitted ? *emitted : emitted.emplace(space_emissions(problem, solves));
  }

  const std::vector<std::optional<PowerShares>> &found_shares() const {
    const SerialBlas serial_blas;
    return shared ? *shared : shared.emplace(space_shares(problem, direct_emissions(), solves));
  }

  Samples integrate(const std::vector<dealii::Point<3>> &points, bool gradients,
                    std::vector<double> &errors, std::vector<std::string> &warnings) const {
    const std::lock_guard lock(mutex);
    const SerialBlas serial_blas;
    Fingerprint print(gradients);
    for (const dealii::Point<3> &point : points)
      print.add(point[0], point[1], point[2]);
    farm->ranks->require_same(print, "points");
    const std::vector<Location> places = Solutions::locations(*problem.layout, points);
    const bool is_line = is_incoherent(farm->scene);
    std::vector<SpaceProbe> probes;
    for (std::size_t s = 0; s < problem.sources.size(); ++s)
      for (std::size_t i = 0; i < points.size(); ++i)
        probes.push_back({s, {points[i][0], points[i][1]}, &places[i], points[i][2]});
    const std::vector<SpaceField> all = is_line ? incoherent_fields(problem, places, solves)
                                                : space_fields(problem, probes, gradients, solves);
    Samples samples(problem.sources.size());
    std::vector<double> sizes(samples.size());
    errors.assign(samples.size(), 0);
    std::size_t n_lost = 0;
    for (std::size_t n = 0; n < all.size(); ++n) {
      const std::size_t s = probes[n].source;
      ScatteringSolution::Sample &sample = samples[s].emplace_back(
          sample_of(all[n], *problem.layout, *probes[n].place, gradients && !is_line));
      if (is_line)
        sample.incoherent_background = all[n].background.value.real();
      errors[s] = std::max(errors[s], all[n].error);
      const auto size = [&](Complex u, const SixVector &field) {
        return problem.layout->tm
                   ? std::hypot(std::abs(field[0]), std::abs(field[1]), std::abs(field[2]))
                   : std::abs(u);
      };
      const double total = size(sample.total, sample.total_vectors),
                   scattered = size(sample.scattered, sample.scattered_vectors);
      sizes[s] = std::fmax(sizes[s], is_line ? total : scattered);
      // On a soft side the total field is zero, and rightly so.
      n_lost += all[n].error > std::max(total, scattered) / 10;
    }
    for (std::size_t s = 0; s < errors.size(); ++s)
      errors[s] = errors[s] > 0 ? errors[s] / std::max(sizes[s], errors[s]) : 0;
    if (n_lost > 0)
      warnings.push_back(message("the field at ", n_lost,
                                 " probes has faded to the error of the integral along z, and is "
                                 "known only to be that small; tighten the tolerance"));
    return samples;
  }

  const std::unique_ptr<Farm> farm;
  mutable FarmedSolves solves;
  const SpaceProblem problem;
  std::vector<dealii::Point<3>> kept_points;
  bool has_gradients = false;
  Samples kept;

  mutable std::mutex mutex;
  mutable std::optional<ScatteringSolution> in_plane;
  mutable std::optional<std::vector<std::optional<Emission>>> emitted;
  mutable std::optional<std::vector<std::optional<PowerShares>>> shared;
};

} // namespace

std::vector<std::vector<Complex>> FarmedSolves::run(std::span<const Job> jobs, const Work &work,
                                                    const Fingerprint &purpose,
                                                    std::size_t n_to_come) {
  std::vector<Farm::Job> farmed;
  // The second tolerance uses up a part of the promised factor of ten.
  for (const auto &[kz, tolerance] : jobs)
    farmed.push_back({farm.scene.frequency, {tolerance, std::min(10 * tolerance, 1e-3)}, kz});
  std::vector<Farm::Outcome> outcomes = farm.run(
      farmed,
      [&](const Scene &, AdaptiveSolve &solver) {
        std::array<double, 4> most{};
        std::vector<Complex> numbers = work([&](const std::vector<Illumination> &waves) {
          SolutionState state = solver.solve(waves);
          const std::array<double, 4> own{
              double(state.n_panels), double(std::ranges::max(state.iterations)),
              std::ranges::max(state.residuals), double(state.n_unknowns)};
          std::ranges::transform(most, own, most.begin(), worse);
          return state;
        });
        numbers.insert(numbers.end(), most.begin(), most.end());
        return Farm::Outcome{std::move(numbers)};
      },
      purpose, n_to_come);
  std::vector<std::vector<Complex>> results;
  for (auto &[numbers, failure, subject, is_bad_input, parts] : outcomes) {
    if (is_bad_input)
      throw InputError(failure, subject);
    if (const Complex kz = jobs[results.size()].kz; !failure.empty())
      throw AccuracyError(message("at the wavenumber ", brief(kz.real()), " along z: ", failure),
                          subject);
    n_panels = std::max(n_panels, std::size_t(numbers.end()[-3].real()));
    iterations = std::max(iterations, unsigned(numbers.end()[-2].real()));
    residual = std::max(residual, numbers.back().real());
    numbers.resize(numbers.size() - 3);
    results.push_back(std::move(numbers));
  }
  return results;
}

ScatteringSolution::Sample sample_of(const SpaceField &field, const Layout &layout,
                                     const Location &location, bool gradients) {
  ScatteringSolution::Sample sample = Solutions::blank(*layout.geometry, location);
  sample.total = field.total.value;
  sample.scattered = field.scattered.value;
  const auto slope = [](const SpaceSample &u) {
    return with_z({u.gradient[0], u.gradient[1]}, u.gradient[2]);
  };
  if (layout.tm) {
    sample.total_vectors = field.total_vectors;
    sample.scattered_vectors = field.scattered_vectors;
  } else if (gradients)
    Solutions::set_gradients(sample, layout, location, 1,
                             {slope(field.total), slope(field.background), slope(field.scattered)});
  return sample;
}

ScatteringSolution solve_within(const Scene &single, AdaptiveSolve &solver) {
  return is_in_space(single) ? IntegratedSolution::solved(std::make_unique<Farm>(
                                   single, solver.problem()->geometry, solver.ranks()))
                             : Solutions::solve(solver, single.waves);
}

} // namespace internal

ScatteringSolution Scene::solve() const {
  return solve_with({});
}

ScatteringSolution Scene::solve_with(const SweepOptions &options) const {
  const auto run = [&] {
    if (pulse || !sweep.empty() || !bands.empty())
      throw InputError(internal::message("the scene has ",
                                         pulse            ? "a pulse; call record()"
                                         : !bands.empty() ? "bands; call levels()"
                                                          : "a sweep; call spectrum()",
                                         ", or choose one frequency by at()"));
    internal::check_extent(*this);
    if (!internal::is_in_space(*this))
      return ScatteringProblem(*this).solve(waves);
    SweepOptions chosen = options;
    if (!chosen.progress && settings.progress)
      chosen.progress = [say = settings.progress, last = std::size_t(0)](
                            std::size_t done, std::size_t, std::size_t) mutable {
        if (std::exchange(last, done) != done)
          say(internal::message("solved ", done, done == 1 ? " wavenumber" : " wavenumbers",
                                " along z"));
      };
    return internal::IntegratedSolution::solved(std::make_unique<internal::Farm>(*this, chosen));
  };
  return file ? file->locating(*this, run) : run();
}

} // namespace layerwave
