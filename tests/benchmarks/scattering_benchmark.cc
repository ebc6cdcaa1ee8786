#include "algebra/dense.h"
#include "algebra/serial_blas.h"
#include "benchmarks/operators.h"
#include "benchmarks/timing.h"
#include "scattering/everyday_scenes.h"
#include "scattering/manufactured.h"

#include <layerwave/fmm.h>

// The boundary operators and whole solves, on one thread unless stated.
namespace layerwave::samples {
namespace {

using test::Point;

/// An operator's set-up in its applies, and its apply in those of the FMM on the same nodes.
void layer_operator(benchmark::State &state) {
  const Boundary boundary = trefoil_rows(state.range(0));
  const Boundary::VectorType density = random_density(boundary);
  Boundary::VectorType product = density;
  const Fmm fmm(media().at("ground"), boundary.points(), boundary.points(), {1e-9, true});
  Fmm::Strengths strengths{{density.begin(), density.end()}};
  for (std::size_t i = 0; i < boundary.n_nodes(); ++i)
    strengths.dipoles.push_back(density[i] * boundary.normals()[i]);
  Fmm::Field field;
  std::optional<LayerOperator> matrix;
  const Action set_up = [&] {
    matrix.reset();
    matrix.emplace(boundary, combined_field, 1e-9);
  };
  const Action apply = [&] { matrix->vmult(product, density); };
  const auto [set_up_seconds, cold, apply_seconds, fmm_seconds] =
      best_seconds<4>(state, {set_up, apply, apply, [&] { fmm.apply(field, strengths); }});
  state.counters["nodes"] = boundary.n_nodes();
  state.counters["set_up_in_applies"] = set_up_seconds / apply_seconds;
  state.counters["apply_over_fmm"] = apply_seconds / fmm_seconds;
  state.counters["apply_us"] = 1e6 * apply_seconds / boundary.n_nodes();
}

ScatteringSolution::Statistics solve(const Medium &medium, const std::vector<Obstacle> &obstacles,
                                     const ScatteringProblem::AdditionalData &data,
                                     unsigned int n_waves = 1) {
  std::vector<IncidentWave> waves;
  for (unsigned int i = 0; i < n_waves; ++i)
    waves.push_back(IncidentWave::plane_wave(-60. - 10 * i));
  return ScatteringProblem(medium, obstacles, data).solve(waves).statistics();
}

/// The iterations with every panel split twice, over those without.
void split_twice(benchmark::State &state, Obstacle::Condition condition) {
  std::vector<Obstacle> obstacles;
  for (const Shape &shape : {Shape::polygon(test::l_shape(-1, -1.6)), Shape::circle({1, -0.9}, 0.5),
                             Shape::polygon(test::rectangle(-0.6, 0.4, 0, 0.5))})
    obstacles.push_back({shape, condition, {1.5, -1}, {6, 0.3}});
  for ([[maybe_unused]] const auto iteration : state) {
    const auto iterations = [&](unsigned int n_splits) {
      return double(
          solve(media().at("ground"), obstacles, {.tolerance = 1e-6, .extra_refinements = n_splits})
              .iterations[0]);
    };
    const double plain = state.counters["iterations"] = iterations(0);
    state.counters["growth"] = iterations(2) / plain;
  }
}

/// The measured error of the worst condition, over tolerances of 3, 6, 9 and 12 digits.
void error(benchmark::State &state, const Shape &shape, const Point &inside) {
  for ([[maybe_unused]] const auto iteration : state)
    for (const int digits : {3, 6, 9, 12}) {
      const double tolerance = std::pow(10., -digits);
      double worst = 0;
      for (const Obstacle::Condition condition :
           {Obstacle::dirichlet, Obstacle::neumann, Obstacle::impedance, Obstacle::penetrable})
        worst = std::max(worst, test::manufactured_error(test::two_layers(),
                                                         {shape, condition, {1.5, -1}, {6, 0.3}},
                                                         inside, {1.5, -0.6}, tolerance));
      state.counters["over_1e-" + std::to_string(digits)] = worst / tolerance;
    }
}

/// n sound-soft ellipses, no two alike, in rows in the lower of two layers.
std::vector<Obstacle> pebbles(unsigned int n) {
  const auto n_rows = unsigned(std::sqrt(n / 4.) + 1);
  Random random(6);
  std::vector<Obstacle> obstacles;
  for (unsigned int i = 0; i < n; ++i) {
    const unsigned int column = i / n_rows, row = i % n_rows;
    obstacles.push_back({Shape::ellipse({2. * column, -1 - 2. * row}, random.uniform(0.4, 0.6),
                                        random.uniform(0.25, 0.35), random.uniform(0, 180))});
  }
  return obstacles;
}

Medium soil() {
  return {{{1}, {{2, 0.3}}}, {0}};
}

void two_threads(benchmark::State &state) {
  tbb::task_arena arena(2);
  const auto run = [obstacles = pebbles(200)] {
    return seconds_of([&] { solve(soil(), obstacles, {.tolerance = 1e-6}); });
  };
  state.counters["efficiency"] = thread_efficiency(state, arena, run, run);
}

/// The iterations and the estimate for eight waves, in those for one.
void eight_waves(benchmark::State &state) {
  const std::vector<Obstacle> obstacles = pebbles(200);
  for ([[maybe_unused]] const auto iteration : state)
    state.counters["solves"] = solve(soil(), obstacles, {.tolerance = 1e-6}, 8).solve_seconds /
                               solve(soil(), obstacles, {.tolerance = 1e-6}).solve_seconds;
}

/// A whole solve, over the LU factorisation alone of a dense matrix of its size.
void dense(benchmark::State &state) {
  const internal::SerialBlas serial_blas;
  const std::vector<Obstacle> obstacles = pebbles(state.range(0));
  const std::size_t n = solve(soil(), obstacles, {.tolerance = 1e-6}).n_unknowns;
  internal::Dense matrix(n, n);
  Random random(7);
  std::generate_n(&matrix(0, 0), n * n, [&] { return random.complex(); });
  const auto [fast, direct] =
      best_seconds<2>(state, {[&] { solve(soil(), obstacles, {.tolerance = 1e-6}); },
                              [&] { internal::solve(matrix, internal::Dense(n, 1)); }});
  state.counters["unknowns"] = n;
  state.counters["over_lu"] = fast / direct;
}

ScatteringSolution::Statistics solve_and_probe(const Scene &scene) {
  const ScatteringSolution solution = scene.solve();
  benchmark::DoNotOptimize(solution.fields(scene.probes));
  return solution.statistics();
}

/// From the description to the fields at its probes.
void everyday(benchmark::State &state, const Scene &scene) {
  ScatteringSolution::Statistics figures;
  state.counters["seconds"] =
      best_seconds<1>(state, {[&] { figures = solve_and_probe(scene); }})[0];
  state.counters["unknowns"] = figures.n_unknowns;
  state.counters["iterations"] = figures.iterations[0];
}

void relative(benchmark::State &state, const Scene &scene, const Scene &other) {
  const auto [own, theirs] =
      best_seconds<2>(state, {[&] { solve_and_probe(scene); }, [&] { solve_and_probe(other); }});
  state.counters["seconds"] = own;
  state.counters["ratio"] = own / theirs;
}

/// The ridge with a block of titania in its corner: drawn over it, or cut out of it.
Scene inlaid_ridge(bool overlaps) {
  Scene scene = test::ridge(1e-6);
  if (!overlaps)
    scene.obstacles[0].shape =
        Shape::polygon({{-0.15, 0}, {0.15, 0}, {0.15, 0.1}, {0, 0.1}, {0, 0.2}, {-0.15, 0.2}});
  scene.obstacles.push_back(
      test::filled(Shape::rectangle({0.125, 0.2}, 0.25, 0.2), test::tm(5.76)));
  scene.obstacles[1].priority = overlaps ? 1 : 0;
  return scene;
}

/// A trench in soil; and the same with a pipe that its right wall halves.
Scene trench() {
  const auto ground = [](double permittivity) {
    return Substance::permittivity(Polarisation::te, permittivity, 1, 0.002);
  };
  return {.layers = {Substance::permittivity(Polarisation::te, 1), ground(5)},
          .interfaces = {0},
          .frequency = Frequency::hertz(4e8),
          .obstacles = {test::filled(Shape::rectangle({0, -0.3}, 0.6, 0.6), ground(9))},
          .waves = {IncidentWave::plane_wave(-70)},
          .settings = {.tolerance = 1e-6},
          .probes = {{0, 0.3}}};
}
Scene pipe_in_wall(bool overlaps) {
  Scene scene = trench();
  scene.obstacles.push_back(
      {.shape = Shape::circle({0.3, -0.3}, 0.1), .priority = overlaps ? 1 : 0});
  if (!overlaps)
    scene.obstacles[0].shape = Shape::curve([](double t) {
      // Five sides, and then half of the pipe.
      const test::Points corners{{0.3, -0.2},  {0.3, 0},    {-0.3, 0},
                                 {-0.3, -0.6}, {0.3, -0.6}, {0.3, -0.4}};
      const double s = 4 * t / internal::pi, angle = internal::pi * (s - 5) / 3;
      const std::size_t i = s;
      return i < 5 ? Point(corners[i] + (s - i) * (corners[i + 1] - corners[i]))
                   : Point(0.3 - 0.1 * std::sin(angle), -0.3 - 0.1 * std::cos(angle));
    });
  return scene;
}

/// 20 antennas across that trench, at a height above it.
Scene survey(double height) {
  Scene scene = trench();
  scene.waves.clear();
  for (int i = 0; i < 20; ++i)
    scene.waves.push_back(IncidentWave::point_source({0.05 * i - 0.475, height}));
  return scene;
}

/// A lens of 1,000 pillars, over one of 100.
void long_lens(benchmark::State &state) {
  forget_peak_memory();
  const auto [hundred, thousand] =
      best_seconds<2>(state, {[] { solve_and_probe(test::lens(100, 1e-4)); },
                              [&] {
                                state.counters["iterations"] =
                                    solve_and_probe(test::lens(1000, 1e-4)).iterations[0];
                              }});
  state.counters["seconds"] = thousand;
  state.counters["growth"] = thousand / hundred;
  state.counters["GB"] = peak_memory() / 1e9;
}

/// On two threads.
void million(benchmark::State &state) {
  const std::vector<Obstacle> obstacles = pebbles(state.range(0));
  forget_peak_memory();
  for ([[maybe_unused]] const auto iteration : state)
    tbb::task_arena(2).execute([&] {
      const ScatteringSolution::Statistics figures = solve(soil(), obstacles, {.tolerance = 1e-6});
      state.counters["unknowns"] = figures.n_unknowns;
      state.counters["iterations"] = figures.iterations[0];
      state.counters["set_up_s"] = figures.setup_seconds;
      state.counters["solve_s"] = figures.solve_seconds;
    });
  state.counters["GB"] = peak_memory() / 1e9;
}

BENCHMARK(layer_operator)->Arg(40)->Arg(400)->Iterations(4);
BENCHMARK_CAPTURE(split_twice, dirichlet, Obstacle::dirichlet)->Iterations(1);
BENCHMARK_CAPTURE(split_twice, neumann, Obstacle::neumann)->Iterations(1);
BENCHMARK_CAPTURE(split_twice, impedance, Obstacle::impedance)->Iterations(1);
BENCHMARK_CAPTURE(split_twice, penetrable, Obstacle::penetrable)->Iterations(1);
BENCHMARK_CAPTURE(error, buried, Shape::ellipse({0, -1}, 0.8, 0.4, 20), {0.1, -1})->Iterations(1);
BENCHMARK_CAPTURE(error, l_shape, Shape::polygon(test::l_shape(0, -1.5)), {0.3, -1.25})
    ->Iterations(1);
BENCHMARK_CAPTURE(error, ridge, Shape::polygon(test::rectangle(-0.6, 0.6, 0, 0.6)), {0.1, 0.3})
    ->Iterations(1);
BENCHMARK_CAPTURE(error, sunken, Shape::circle({0, 0.3}, 0.8), {0.1, 0.4})->Iterations(1);
BENCHMARK(two_threads)->Iterations(3);
BENCHMARK(eight_waves)->Iterations(1);
BENCHMARK(dense)->RangeMultiplier(2)->Range(1, 16)->Iterations(2);
BENCHMARK_CAPTURE(everyday, ridge, test::ridge(1e-6))->Iterations(3);
BENCHMARK_CAPTURE(everyday, slit, test::slit(1e-6))->Iterations(3);
BENCHMARK_CAPTURE(everyday, triangle, test::triangle({-7.06, 0.21}, 1e-8))->Iterations(3);
BENCHMARK_CAPTURE(everyday, stone, test::stone(200, 1e-6))->Iterations(1);
BENCHMARK_CAPTURE(everyday, lens, test::lens(100, 1e-4))->Iterations(1);
BENCHMARK_CAPTURE(relative, split_ridge, test::split_ridge(1e-6), test::ridge(1e-6))->Iterations(3);
BENCHMARK_CAPTURE(relative, overlapped_blocks, inlaid_ridge(true), inlaid_ridge(false))
    ->Iterations(5);
BENCHMARK_CAPTURE(relative, overlapped_pipe, pipe_in_wall(true), pipe_in_wall(false))
    ->Iterations(5);
BENCHMARK_CAPTURE(relative, sources_on_a_side, survey(0), survey(0.02))->Iterations(3);
BENCHMARK_CAPTURE(relative, rough_patch, test::rough_patch(100, 1e-6), test::rough_patch(10, 1e-6))
    ->Iterations(1);
BENCHMARK_CAPTURE(relative, grating_of_metal, test::metal_grating(Polarisation::tm, 1e-6),
                  test::repeated(test::metal_grating(Polarisation::tm, 1e-6), 0))
    ->Iterations(5);
BENCHMARK_CAPTURE(relative, grating_of_ridges, test::repeated(test::ridge(1e-6), 0.7),
                  test::ridge(1e-6))
    ->Iterations(5);
BENCHMARK_CAPTURE(relative, grating_of_lenses, test::repeated(test::lens(100, 1e-4), 30),
                  test::lens(100, 1e-4))
    ->Iterations(1);
BENCHMARK_CAPTURE(relative, grating_of_100_over_10, test::repeated(test::lens(100, 1e-4), 30),
                  test::repeated(test::lens(10, 1e-4), 3))
    ->Iterations(1);
BENCHMARK(long_lens)->Iterations(1);
BENCHMARK(million)->Arg(15000)->Iterations(1);

} // namespace
} // namespace layerwave::samples

int main(int argc, char **argv) {
  layerwave::samples::run_benchmarks(argc, argv);
  return 0;
}
