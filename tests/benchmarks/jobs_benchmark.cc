#include "benchmarks/timing.h"
#include "scattering/derivatives.h"
#include "search/search.h"
#include "sweep/response.h"

// Whole jobs of many frequencies, on one thread unless stated.
namespace layerwave::samples {
namespace {

Scene ridge_spectrum(unsigned int n_wavelengths, bool interpolate = true) {
  Scene scene = test::ridge(1e-6);
  for (unsigned int i = 0; i < n_wavelengths; ++i)
    scene.sweep.push_back(Frequency::wavelength(0.6 + i / (n_wavelengths - 1.)));
  scene.interpolate = interpolate;
  return scene;
}

/// The program on the gallery's radargram, from its start to its files.
void radargram(benchmark::State &state) {
  const std::filesystem::path folder =
      std::filesystem::temp_directory_path() / "layerwave_radargram";
  const std::string command = "'" LAYERWAVE_PROGRAM "' solve '" LAYERWAVE_SOURCE_DIR
                              "/examples/scenes/radargram.prm' --threads 1 --quiet --output '" +
                              folder.string() + "'";
  state.counters["seconds"] = best_seconds<1>(state, {[&] {
                                                if (std::system(command.c_str()) != 0)
                                                  state.SkipWithError("the program failed");
                                              }})[0];
  std::filesystem::remove_all(folder);
}

/// 2,000 wavelengths of the ridge, over 200.
void fine_spectrum(benchmark::State &state) {
  const auto run = [&](unsigned int n) {
    return [&state, n] {
      state.counters["solved_of_" + std::to_string(n)] =
          ridge_spectrum(n).spectrum().statistics.n_solved;
    };
  };
  const auto [coarse, fine] = best_seconds<2>(state, {run(200), run(2000)});
  state.counters["seconds"] = coarse;
  state.counters["growth"] = fine / coarse;
}

/// A solve with its shares, a port, a line, the whole pattern and vectors at its probes, over that
/// with its field and its budget alone.
void answers(benchmark::State &state, const Scene &plain) {
  Scene full = plain, bare = plain;
  bare.power_shares = false;
  full.vector_fields = true;
  const auto run = [](const Scene &scene) {
    return [&scene] {
      std::vector<std::string> warnings;
      const ScatteringSolution solution = scene.solve();
      if (scene.power_shares != false)
        benchmark::DoNotOptimize(internal::respond(scene, solution, warnings));
      else
        benchmark::DoNotOptimize(std::tuple(
            solution.fields(scene.probes), solution.power(),
            solution.has_far_field(90) ? solution.far_field(scene.far_field_angles).size() : 0));
    };
  };
  const auto [with, without] = best_seconds<2>(state, {run(full), run(bare)});
  state.counters["seconds"] = without;
  state.counters["added"] = with / without - 1;
}

/// A scene of the gallery at its middle frequency.
Scene example(const std::string &name) {
  const Scene scene = read_scene(LAYERWAVE_SOURCE_DIR "/examples/scenes/" + name + ".prm");
  return scene.at(scene.frequency);
}

/// An emitter beside a ridge on silver. Under a film of it, a second lossy layer makes the shares
/// need the flux along an interface.
Scene emitter(bool has_film) {
  Scene scene = test::ridge(1e-6);
  scene.layers[1] = test::tm({-30, 1});
  if (has_film) {
    scene.layers.push_back(test::tm({14, 0.1}));
    scene.interfaces.push_back(-0.03);
  }
  scene.waves = {IncidentWave::electric_dipole({0.3, 0.05}, {0, 1, 0})};
  scene.ports = {{1, true, 1.02}};
  scene.flux_lines = {{{{1, 0.5}, {-1, 0.5}}}};
  scene.far_field_angles = {30, 60, 90, 120, 150};
  return scene;
}

/// A point source behind the barrier, over the line source. Then, over that point, a probe 100
/// wavelengths along z, and 100 sources on a line toward the barrier. Last, 100 sources along those
/// wavelengths, over the farthest alone.
void space(benchmark::State &state) {
  const Scene line = test::t_barrier(1e-4);
  Scene point = line;
  point.waves = {line.waves[0].at_z(0)};
  Scene far = point, along = point, across = point;
  far.probes_z = {100 * 343 / 500.};
  along.waves = across.waves = {};
  for (int i = 0; i < 100; ++i) {
    along.waves.push_back(line.waves[0].at_z((i + 1) * 343 / 500.));
    across.waves.push_back(IncidentWave::point_source({-5 - i / 10., 0.3}).at_z(0));
  }
  const auto run = [&state](const Scene &scene, const std::string &name) {
    return [&state, &scene, name] {
      const ScatteringSolution solution = scene.solve();
      benchmark::DoNotOptimize(solution.fields_in_space(internal::Solutions::probes_of(scene)));
      if (!name.empty())
        state.counters[name + "_solves"] = solution.statistics().n_wavenumbers;
    };
  };
  const auto times = best_seconds<5>(state, {run(line, ""), run(point, "point"), run(far, "far"),
                                             run(along, "along"), run(across, "across")});
  state.counters["seconds"] = times[0];
  state.counters["point"] = times[1] / times[0];
  state.counters["far"] = times[2] / times[1];
  state.counters["along"] = times[3] / times[2];
  state.counters["across"] = times[4] / times[1];
}

/// The vector problem under the s and the p wave, at 30° from the normal and an azimuth of 45°.
Scene conical(const Scene &plain) {
  Scene scene = test::as_vector(plain);
  scene.waves = test::both_waves(-60, 45);
  return scene;
}

/// A conical solve over that in TM.
void vector(benchmark::State &state, Scene plain) {
  plain.waves = {IncidentWave::plane_wave(-60)};
  const Scene turned = conical(plain);
  const auto [tm, both] =
      best_seconds<2>(state, {[&] { test::totals(plain); }, [&] { test::totals(turned); }});
  state.counters["seconds"] = both;
  state.counters["over_tm"] = both / tm;
}

/// A row of 100 silicon rods above glass, in a conical mount, over a row of 10.
void vector_rods(benchmark::State &state) {
  const auto row = [](unsigned int n) {
    Scene scene = test::ridge(1e-6);
    scene.obstacles.clear();
    for (unsigned int i = 0; i < n; ++i)
      scene.obstacles.push_back(test::filled(Shape::circle({0.6 * i, 0.2}, 0.15), test::tm(12)));
    return [scene = conical(scene)] { test::totals(scene); };
  };
  const auto [few, many] = best_seconds<2>(state, {row(10), row(100)});
  state.counters["seconds"] = many;
  state.counters["growth"] = many / few;
}

/// The two modes of a silicon strip in silica: their indices alone, and with all their figures.
/// Both are over one conical solve of that strip.
void waveguide(benchmark::State &state) {
  const Scene strip =
      conical({.layers = {test::tm(1.444 * 1.444)},
               .frequency = Frequency::wavelength(1.55),
               .obstacles = {test::filled(Shape::polygon(test::rectangle(-0.25, 0.25, -0.11, 0.11)),
                                          test::tm(3.476 * 3.476))},
               .settings = test::accurate_to(1e-8),
               .probes = {{0, 0.5}}});
  const auto run = [&](bool describes) {
    return [&, describes] {
      state.counters["solves"] =
          internal::find_waveguide_modes(strip, {1.6, 3.4, 1e-6, 0, 0, describes}).n_solves;
    };
  };
  const auto [solve, bare, whole] =
      best_seconds<3>(state, {[&] { test::totals(strip); }, run(false), run(true)});
  state.counters["seconds"] = whole;
  state.counters["indices"] = bare / solve;
  state.counters["described"] = whole / solve;
}

/// The value and the gradient of one result by 100 parameters, over a solve for that result. They
/// are both edges of each of 50 rectangles, which the scene's first obstacle is the model of.
void gradient(benchmark::State &state, const Scene &model, double bottom, double top) {
  const auto make = [&](const std::vector<double> &edges) {
    Scene scene = model;
    scene.obstacles.clear();
    for (std::size_t i = 0; i < edges.size(); i += 2)
      scene.obstacles.push_back(
          test::filled(Shape::polygon(test::rectangle(edges[i], edges[i + 1], bottom, top)),
                       model.obstacles[0].substance.value_or(Material())));
    return scene;
  };
  std::vector<double> edges(100);
  for (std::size_t i = 0; i < edges.size(); ++i)
    edges[i] = 0.315 * i + 0.03 * std::sin(0.1 * i * i);
  const auto [solve, both] = best_seconds<2>(
      state, {[&] { test::solve_for(make(edges), test::linear_results); },
              [&] {
                state.counters["solves"] =
                    test::derivatives(make, edges, test::linear_results, true).n_solves;
              }});
  state.counters["seconds"] = solve;
  state.counters["over_solve"] = both / solve;
}

void two_threads(benchmark::State &state, const Scene &scene) {
  tbb::task_arena arena(2);
  const auto run = [&] { return seconds_of([&] { scene.spectrum(); }); };
  state.counters["efficiency"] = thread_efficiency(state, arena, run, run);
}

/// The peak for 200 solved frequencies, over that for 20.
void memory(benchmark::State &state) {
  const auto peak = [](unsigned int n) {
    forget_peak_memory();
    ridge_spectrum(n, false).spectrum();
    return peak_memory();
  };
  for ([[maybe_unused]] const auto iteration : state) {
    const double few = peak(20);
    state.counters["growth"] = peak(200) / few;
  }
}

BENCHMARK_CAPTURE(answers, cell, example("solar_cell"))->Iterations(5);
BENCHMARK_CAPTURE(answers, coupler, example("grating_coupler"))->Iterations(5);
BENCHMARK_CAPTURE(answers, barrier, example("noise_barrier"))->Iterations(5);
BENCHMARK_CAPTURE(answers, emitter, emitter(false))->Iterations(5);
BENCHMARK_CAPTURE(answers, emitter_on_film, emitter(true))->Iterations(5);
BENCHMARK(space)->Iterations(3);
BENCHMARK_CAPTURE(vector, ridge, test::ridge(1e-6))->Iterations(10);
BENCHMARK_CAPTURE(vector, grating, test::metal_grating(Polarisation::tm, 1e-6))->Iterations(10);
BENCHMARK(vector_rods)->Iterations(3);
BENCHMARK(waveguide)->Iterations(3);
BENCHMARK_CAPTURE(gradient, coupler, example("grating_coupler"), -0.07, 0)->Iterations(3);
BENCHMARK_CAPTURE(gradient, ridges_in_tm, test::ridge(1e-4), 0, 0.2)->Iterations(3);
BENCHMARK(radargram)->Iterations(5);
BENCHMARK(fine_spectrum)->Iterations(2);
BENCHMARK_CAPTURE(two_threads, interpolated, ridge_spectrum(200))->Iterations(3);
BENCHMARK_CAPTURE(two_threads, all_solved, ridge_spectrum(30, false))->Iterations(2);
BENCHMARK(memory)->Iterations(1);

} // namespace
} // namespace layerwave::samples

int main(int argc, char **argv) {
  layerwave::samples::run_benchmarks(argc, argv);
  return 0;
}
