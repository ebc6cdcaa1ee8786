#include <layerwave/scene.h>

#include "api/conversions.h"
#include "api/solutions.h"
#include "parallel/mpi_communicator.h"
#include "problem/doubts.h"
#include "problem/limits.h"
#include "problem/third_axis.h"
#include "scattering/ports.h"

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

void Solutions::check_ports(const Geometry &geometry, const std::vector<Port> &ports) {
  constexpr std::size_t max_ports = 1000;
  if (ports.size() > max_ports)
    throw InputError(message("a scene may have at most ", max_ports, " ports"));
  for (std::size_t p = 0; p < ports.size(); ++p)
    about({Subject::port, p}, [&] {
      if (geometry.lattice.period > 0)
        throw InputError("a grating has no ports, since it has no ends; remove the period, and "
                         "give copies of the obstacles");
      if (!(std::abs(ports[p].position) + std::abs(ports[p].effective_index) < 1e50))
        throw InputError("the position and the effective index of a port must be finite");
      bodies_upstream(geometry, 1, ports[p].position);
    });
}

std::vector<Complex> Solutions::checked_line(const Medium &room,
                                             const std::vector<dealii::Point<2>> &vertices) {
  constexpr std::size_t max_vertices = 10000;
  if (vertices.size() < 2 || vertices.size() > max_vertices)
    throw InputError(
        message("a line for a flux has 2 to ", max_vertices, " vertices, not ", vertices.size()));
  std::vector<Complex> line;
  Box extent;
  for (const dealii::Point<2> &vertex : vertices) {
    locate(room, vertex);
    extent.include(line.emplace_back(vertex[0], vertex[1]));
  }
  check_extent(room, extent);
  return line;
}

std::shared_ptr<AdaptiveSolve> Solutions::solver(const Scene &scene,
                                                 std::shared_ptr<const Geometry> geometry,
                                                 std::shared_ptr<const Communicator> ranks,
                                                 std::optional<Complex> kz) {
  const ScatteringProblem::AdditionalData &data = scene.settings;
  check_ports(*geometry, scene.ports);
  if (physics_of(scene) == Physics::vector && !scene.ports.empty())
    throw InputError("a port needs the polarisation TE or TM", {Subject::port});
  if (physics_of(scene) == Physics::vector && scene.gradients)
    throw InputError("the polarisation 'vector' gives E and H in place of gradients");
  for (std::size_t i = 0; i < scene.flux_lines.size(); ++i)
    about({Subject::line, i},
          [&] { checked_line(with_grooves(scene), scene.flux_lines[i].vertices); });
  const auto layout = std::make_shared<Layout>(scene, std::move(geometry));
  return std::make_shared<AdaptiveSolve>(
      kz ? std::make_shared<Layout>(layout->along(*kz)) : layout,
      AdaptiveSolve::Settings{data.tolerance,
                              data.extra_refinements,
                              std::move(ranks),
                              {data.max_iterations,
                               data.progress ? data.progress : [](const std::string &) {},
                               data.method == ScatteringProblem::Method::gcrodr},
                              !kz});
}

std::shared_ptr<AdaptiveSolve> Solutions::checked_solver(const Scene &scene,
                                                         std::shared_ptr<const Geometry> geometry) {
  const auto ranks = make_communicator(scene.settings.communicator);
  if (ranks->size() > 1)
    ranks->collectively(
        [&] { ranks->require_same(fingerprint(scene), "media, obstacles or settings"); });
  check(scene.settings);
  auto made = solver(scene, geometry ? std::move(geometry) : make_geometry(scene), ranks);
  check_memory(scene, ranks->memory() * ranks->size());
  return made;
}

std::vector<Illumination> Solutions::illuminations(const std::vector<IncidentWave> &waves) {
  std::vector<Illumination> all;
  for (std::size_t wave = 0; wave < waves.size(); ++wave)
    all.emplace_back(illumination_of(waves[wave])).number = wave;
  return all;
}

ScatteringSolution Solutions::solve(AdaptiveSolve &solver, const std::vector<IncidentWave> &waves) {
  std::vector<std::string> warnings = solver.problem()->warnings;
  add_doubts_about_waves(warnings, solver.problem()->medium(), waves);
  ScatteringSolution solution(solver.solve_all(illuminations(waves)), warnings);
  solution.whole = solver.problem();
  return solution;
}

ScatteringSolution Solutions::in_space(std::shared_ptr<const SpaceSolution> space,
                                       ScatteringSolution::Statistics figures,
                                       std::vector<std::string> warnings) {
  ScatteringSolution solution;
  solution.whole = space->layout();
  solution.space = std::move(space);
  solution.figures = std::move(figures);
  solution.remarks = std::move(warnings);
  return solution;
}

std::vector<Location> Solutions::locations(const Layout &layout,
                                           const std::vector<dealii::Point<3>> &points) {
  // In order, so that the same point is blamed on every run and rank.
  for (std::size_t i = 0; i < points.size(); ++i)
    about({Subject::probe, i}, [&] {
      locate(layout.room, points[i][0], points[i][1]);
      if (!(std::abs(points[i][2]) <= 1e50))
        throw InputError("the z of a point is not finite");
      if (points[i][2] != 0)
        check_third_axis(layout.physics);
    });
  std::vector<Location> all(points.size());
  for_each_index(points.size(), [&](std::size_t i) {
    all[i] = layout.geometry->locate({points[i][0], points[i][1]});
  });
  return all;
}

std::vector<dealii::Point<3>> Solutions::probes_of(const Scene &scene) {
  std::vector<dealii::Point<3>> points;
  for (const dealii::Point<2> &probe : scene.probes)
    points.emplace_back(probe[0], probe[1], z_at(scene.probes_z, points.size()));
  return points;
}

ScatteringSolution::Sample Solutions::blank(const Geometry &geometry, const Location &location) {
  const Complex nan(NAN, NAN);
  const auto gradient = to_tensor(ComplexVector{nan, nan});
  const auto flux = with_z({nan, nan}, nan);
  ScatteringSolution::Sample sample{nan,  nan,  gradient, gradient, {}, !location.region,
                                    flux, flux, nan,      nan};
  sample.scattered_vectors.fill(nan);
  sample.total_vectors.fill(nan);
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

ScatteringProblem::ScatteringProblem(const Scene &scene)
    : state(internal::Solutions::checked_solver(scene, nullptr)) {}

ScatteringSolution ScatteringProblem::solve(const std::vector<IncidentWave> &waves) {
  return internal::Solutions::solve(*state, waves);
}

} // namespace layerwave
