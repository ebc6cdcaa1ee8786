#include <layerwave/scene.h>

#include "api/conversions.h"
#include "api/solutions.h"
#include "parallel/mpi_communicator.h"
#include "problem/doubts.h"
#include "problem/limits.h"
#include "scene/scene_file.h"

// From the public types of a scattering problem to the internal ones.
namespace layerwave {
namespace {

using internal::message;

Scene describe(const Medium &medium, const std::vector<Obstacle> &obstacles,
               const ScatteringProblem::AdditionalData &data, double period = 0) {
  Scene scene = internal::scene_of(medium);
  scene.period = period;
  scene.obstacles = obstacles;
  scene.settings = data;
  return scene;
}

} // namespace

namespace internal {

void Solutions::check(const ScatteringProblem::AdditionalData &settings) {
  checked_tolerance(settings.tolerance);
  if (settings.extra_refinements > 16)
    throw InputError(
        message("there can be at most 16 extra refinements, not ", settings.extra_refinements));
}

std::shared_ptr<AdaptiveSolve> Solutions::solver(const Scene &scene,
                                                 std::shared_ptr<const Geometry> geometry,
                                                 std::shared_ptr<const Communicator> ranks) {
  const ScatteringProblem::AdditionalData &data = scene.settings;
  return std::make_shared<AdaptiveSolve>(
      std::make_shared<Layout>(scene, std::move(geometry)),
      AdaptiveSolve::Settings{data.tolerance,
                              data.extra_refinements,
                              std::move(ranks),
                              {data.max_iterations,
                               data.progress ? data.progress : [](const std::string &) {},
                               data.method == ScatteringProblem::Method::gcrodr}});
}

ScatteringSolution Solutions::solve(AdaptiveSolve &solver, const std::vector<IncidentWave> &waves) {
  std::vector<Illumination> illuminations;
  for (std::size_t wave = 0; wave < waves.size(); ++wave)
    illuminations.emplace_back(illumination_of(waves[wave])).number = wave;
  std::vector<std::string> warnings = solver.problem().warnings;
  add_doubts_about_waves(warnings, solver.problem().medium(), waves);
  return {solver.solve_all(illuminations), warnings};
}

ScatteringSolution::Sample Solutions::blank(const Geometry &geometry, const Location &location) {
  const Complex nan(NAN, NAN);
  const auto gradient = to_tensor(ComplexVector{nan, nan});
  ScatteringSolution::Sample sample{nan, nan, gradient, gradient, {}, !location.region};
  if (location.body && geometry.bodies[*location.body].role != Part::stratum)
    sample.obstacle = geometry.bodies[*location.body].obstacle;
  return sample;
}

} // namespace internal

ScatteringProblem::ScatteringProblem(const Medium &medium, const std::vector<Obstacle> &obstacles)
    : ScatteringProblem(medium, obstacles, AdditionalData()) {}

ScatteringProblem::ScatteringProblem(const Medium &medium, const std::vector<Obstacle> &obstacles,
                                     const AdditionalData &data)
    : ScatteringProblem(describe(medium, obstacles, data)) {}

ScatteringProblem::ScatteringProblem(const Medium &medium, const std::vector<Obstacle> &obstacles,
                                     double period, const AdditionalData &data)
    : ScatteringProblem(
          describe(medium, obstacles, data, internal::Lattice::checked(medium, {period}).period)) {}

ScatteringProblem::ScatteringProblem(const Scene &scene) {
  const AdditionalData &data = scene.settings;
  const auto ranks = internal::make_communicator(data.communicator);
  if (ranks->size() > 1)
    ranks->collectively(
        [&] { ranks->require_same(internal::fingerprint(scene), "media, obstacles or settings"); });
  internal::Solutions::check(data);
  state = internal::Solutions::solver(scene, internal::make_geometry(scene), ranks);
  internal::check_memory(scene, ranks->memory() * ranks->size());
}

ScatteringSolution Scene::solve() const {
  const auto run = [this] {
    if (pulse || !sweep.empty())
      throw InputError(message("the scene has ",
                               pulse ? "a pulse; call record()" : "a sweep; call spectrum()",
                               ", or choose one frequency by at()"));
    internal::check_extent(*this);
    return ScatteringProblem(*this).solve(waves);
  };
  return file ? file->locating(*this, run) : run();
}

ScatteringSolution ScatteringProblem::solve(const std::vector<IncidentWave> &waves) {
  return internal::Solutions::solve(*state, waves);
}

} // namespace layerwave
