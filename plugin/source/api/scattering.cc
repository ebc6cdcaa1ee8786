#include <layerwave/scene.h>
#include <layerwave/solver.h>

#include "api/conversions.h"
#include "api/distributed_vector.h"
#include "api/solutions.h"
#include "problem/doubts.h"
#include "problem/limits.h"
#include "scene/scene_file.h"

// From the public types of a scattering problem to the internal ones.
namespace layerwave {
namespace {

using internal::DistributedVector;
using internal::LinearSolve;
using internal::message;

Scene describe(const Medium &medium, const std::vector<Obstacle> &obstacles,
               const ScatteringProblem::AdditionalData &data, double period = 0) {
  Scene scene = internal::scene_of(medium);
  scene.period = period;
  scene.obstacles = obstacles;
  scene.settings = data;
  return scene;
}

SolverBelos::AdditionalData krylov_settings(const ScatteringProblem::AdditionalData &data,
                                            const LinearSolve &task) {
  // A restart costs many iterations, so the bases are long: 200 vectors before several waves
  // advance together, and up to 600.
  const internal::Discretisation &d = task.discretisation;
  const double memory = internal::MemoryBudget(d.ranks->memory()).krylov_bases;
  const double n_vectors = memory * d.ranks->size() / (sizeof(Complex) * d.n_unknowns());
  SolverBelos::AdditionalData settings;
  if (data.method == ScatteringProblem::Method::gcrodr)
    settings.method = SolverBelos::Method::gcrodr;
  else
    settings.n_simultaneous = unsigned(
        std::clamp(n_vectors / 200, 1., std::clamp(double(task.iterations.size()), 1., 8.)));
  const double n_bases =
      data.method == ScatteringProblem::Method::gmres ? settings.n_simultaneous : 2;
  settings.max_basis_size = unsigned(std::clamp(n_vectors / n_bases, 30., 600.));
  if (data.progress)
    settings.monitor = [&data, spent = internal::largest(task.iterations)](unsigned int iteration,
                                                                           double residual) {
      if ((spent + iteration) % 25 == 0 && iteration > 0)
        data.progress(
            message("iteration ", spent + iteration, ", residual ", internal::brief(residual)));
    };
  return settings;
}

void solve_with_belos(const ScatteringProblem::AdditionalData &data, const LinearSolve &task) {
  const internal::Discretisation &d = task.discretisation;
  const DistributedVector zero = internal::make_vector(
      *d.ranks, d.n_unknowns(), d.offsets[d.first_owned], d.offsets[d.end_owned]);
  std::vector<DistributedVector> x(task.iterations.size(), zero), b = x;
  internal::unpack(x, task.solutions);
  internal::unpack(b, task.right_hand_sides);
  // One goal then serves all the waves, whatever the first guess.
  std::vector<double> norms;
  for (std::size_t i = 0; i < b.size(); ++i) {
    norms.push_back(b[i].l2_norm());
    x[i] *= norms[i] > 0 ? 1 / norms[i] : 0;
    b[i] *= norms[i] > 0 ? 1 / norms[i] : 0;
  }
  const auto on_vectors = [](const LinearSolve::Operator &apply) {
    return
        [&apply](std::vector<DistributedVector> &dst, const std::vector<DistributedVector> &src) {
          const std::vector<Complex> in = internal::pack(src);
          std::vector<Complex> out(in.size());
          apply(out, in, src.size());
          internal::unpack(dst, out);
        };
  };
  dealii::SolverControl control(task.max_iterations, task.goal, false, false);
  const std::vector<SolverBelos::Result> results =
      SolverBelos(control, krylov_settings(data, task))
          .solve(on_vectors(task.matrix), x, b, on_vectors(task.preconditioner));
  for (std::size_t i = 0; i < b.size(); ++i) {
    task.iterations[i] += results[i].n_iterations;
    task.residuals[i] = results[i].residual;
    x[i] *= norms[i];
  }
  std::ranges::copy(internal::pack(x), task.solutions.begin());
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
                               [data](const LinearSolve &task) { solve_with_belos(data, task); }}});
}

ScatteringSolution Solutions::solve(AdaptiveSolve &solver, const std::vector<IncidentWave> &waves) {
  std::vector<Illumination> illuminations;
  illuminations.reserve(waves.size());
  for (const IncidentWave &wave : waves)
    illuminations.push_back(illumination_of(wave));
  std::vector<std::string> warnings = solver.problem().warnings;
  add_doubts_about_waves(warnings, solver.problem().medium(), waves);
  if (!solver.is_grating() || waves.empty())
    return {{std::make_shared<SolutionState>(solver.solve(illuminations))}, warnings};
  // A wave that refines the panels sends the others round again.
  ScatteringSolution::States states(waves.size());
  for (std::size_t wave = 0, n_alike = 0, n_panels = 0; n_alike < waves.size();
       wave = (wave + 1) % waves.size()) {
    const auto with_number = [wave](const char *text, Subject &subject) {
      if (subject.kind == Subject::wave || subject.kind == Subject::power)
        subject.index = wave;
      std::string amended = text;
      if (const std::size_t place = amended.find("wave 0"); place != std::string::npos)
        amended.replace(place + 5, 1, std::to_string(wave));
      return amended;
    };
    states[wave] = amending(with_number, [&] {
      return std::make_shared<SolutionState>(solver.solve({illuminations[wave]}));
    });
    n_alike = states[wave]->n_panels == n_panels ? n_alike + 1 : 1;
    n_panels = states[wave]->n_panels;
  }
  return {std::move(states), warnings};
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
