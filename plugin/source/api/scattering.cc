#include <layerwave/scene.h>
#include <layerwave/solver.h>

#include "api/conversions.h"
#include "api/distributed_vector.h"
#include "api/solutions.h"
#include "problem/limits.h"
#include "scattering/emission.h"
#include "scattering/power.h"
#include "scattering/radiation.h"
#include "scene/scene_file.h"

// From the public types of a scattering problem to the internal ones, and back.
namespace layerwave {
namespace {

using internal::DistributedVector;
using internal::LinearSolve;
using internal::message;

dealii::Point<2> to_point(Complex z) {
  return {z.real(), z.imag()};
}

Scene describe(const Medium &medium, const std::vector<Obstacle> &obstacles,
               const ScatteringProblem::AdditionalData &data) {
  Scene scene = internal::scene_of(medium);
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

void append_traces(std::vector<ScatteringSolution::Trace> &traces,
                   const internal::SolutionState &state, const internal::Density &density) {
  const internal::Element &element = density.element;
  const internal::Body &body = state.layout->bodies()[element.body];
  // The sides of a relief's patch are no boundary.
  if (body.role == internal::Part::stratum && element.faces[0].region == 0)
    return;
  // Finer than this, no picture shows.
  if (density.graded && element.panel.length() > 1e-4 * body.box.size()) {
    for (const internal::Density *part : density.parts())
      append_traces(traces, state, *part);
    return;
  }
  ScatteringSolution::Trace &trace = traces.emplace_back();
  trace.obstacle = body.obstacle;
  trace.copy = body.copy;
  trace.start = to_point(element.panel.start().rounded());
  trace.end = to_point(element.panel.end().rounded());
  for (const double t : internal::panel_rule().nodes)
    trace.points.push_back(to_point(element.panel.at(t).rounded()));
  for (std::size_t wave = 0; wave < state.n_waves(); ++wave) {
    const internal::Face &face = element.faces[0];
    const internal::Nodal u =
        internal::combine(face.own_value, element.n_components, density.set(wave));
    const internal::Nodal q =
        internal::combine(face.own_normal, element.n_components, density.set(wave));
    trace.values.emplace_back(u.begin(), u.end());
    trace.normal_derivatives.emplace_back(q.begin(), q.end());
  }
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
  return ScatteringSolution(std::make_shared<SolutionState>(solver.solve(illuminations)));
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

ScatteringSolution::ScatteringSolution(std::shared_ptr<const internal::SolutionState> result)
    : state(std::move(result)), figures{state->n_unknowns,    state->n_panels,
                                        state->n_refinements, state->iterations,
                                        state->residuals,     state->error_estimates,
                                        state->setup_seconds, state->solve_seconds} {}

unsigned int ScatteringSolution::n_waves() const {
  return state->n_waves();
}

std::vector<std::vector<ScatteringSolution::Sample>>
ScatteringSolution::fields(const std::vector<dealii::Point<2>> &points, bool gradients) const {
  state->ranks->require_same(internal::Fingerprint(points, gradients), "points");
  // In order, so that the same point is blamed on every run and rank.
  for (std::size_t i = 0; i < points.size(); ++i)
    internal::about({Subject::probe, i},
                    [&] { internal::locate(state->layout->medium(), points[i]); });
  std::vector<internal::Location> locations(points.size());
  internal::for_each_index(points.size(), [&](std::size_t i) {
    locations[i] = state->layout->geometry->locate({points[i][0], points[i][1]});
  });
  const std::vector<internal::PointField> values = state->fields(locations, gradients);

  std::vector<std::vector<Sample>> samples(n_waves(), std::vector<Sample>(points.size()));
  for (std::size_t v = 0; v < values.size(); ++v) {
    const internal::Location &location = locations[v % points.size()];
    Sample &sample = samples[v / points.size()][v % points.size()];
    sample = internal::Solutions::blank(*state->layout->geometry, location);
    if (sample.impenetrable)
      continue;
    sample.total = values[v].total.value;
    sample.scattered = values[v].scattered.value;
    sample.total_gradient = sample.scattered_gradient = dealii::Tensor<1, 2, Complex>();
    if (gradients) {
      sample.total_gradient = internal::to_tensor(values[v].total.gradient);
      sample.scattered_gradient = internal::to_tensor(values[v].scattered.gradient);
    }
  }
  return samples;
}

bool ScatteringSolution::has_far_field(double degrees) const {
  return internal::has_far_field(state->layout->medium(), degrees);
}

std::vector<std::vector<Complex>>
ScatteringSolution::far_field(const std::vector<double> &degrees) const {
  state->ranks->require_same(internal::Fingerprint(degrees), "directions");
  const std::vector<Complex> amplitudes = internal::Radiation(*state).far_field(degrees);
  std::vector<std::vector<Complex>> by_wave(n_waves());
  for (std::size_t i = 0; i < amplitudes.size(); ++i)
    by_wave[i % n_waves()].push_back(amplitudes[i]);
  return by_wave;
}

std::vector<PowerBudget> ScatteringSolution::power() const {
  return state->budgets.empty() ? internal::power_budgets(*state) : state->budgets;
}

std::vector<std::optional<double>> ScatteringSolution::reflectance() const {
  std::vector<std::optional<double>> shares(n_waves());
  std::ranges::transform(state->backgrounds, shares.begin(), &internal::Background::reflectance);
  return shares;
}

std::vector<std::optional<double>> ScatteringSolution::transmittance() const {
  std::vector<std::optional<double>> shares(n_waves());
  std::ranges::transform(state->backgrounds, shares.begin(), &internal::Background::transmittance);
  return shares;
}

std::vector<std::optional<double>> ScatteringSolution::purcell_factor() const {
  std::vector<std::optional<double>> factors(n_waves());
  for (std::size_t wave = 0; wave < factors.size(); ++wave)
    if (const std::optional<internal::Emission> source = internal::emission(*state, wave))
      factors[wave] = source->purcell_factor;
  return factors;
}

const std::vector<std::string> &ScatteringSolution::warnings() const {
  return state->layout->geometry->warnings;
}

std::vector<ScatteringSolution::Trace> ScatteringSolution::traces() const {
  std::vector<Trace> pieces;
  for (const internal::Density &density : state->densities)
    append_traces(pieces, *state, density);
  return pieces;
}

} // namespace layerwave
