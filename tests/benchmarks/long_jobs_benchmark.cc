#include "benchmarks/timing.h"
#include "scattering/everyday_scenes.h"
#include "sweep/response.h"

// One long job of each kind, on one thread, beside the same job at a tenth of its size.
namespace layerwave::samples {
namespace {

/// Everything that the program computes for a scene, without its files. Returns the solves.
std::size_t answer(const Scene &scene) {
  if (scene.pulse)
    return scene.record().statistics.n_solved;
  if (!scene.sweep.empty())
    return scene.spectrum().statistics.n_solved;
  std::vector<std::string> warnings;
  benchmark::DoNotOptimize(internal::respond(scene, scene.solve(), warnings));
  return 1;
}

void job(benchmark::State &state, Scene (*make)(unsigned int), unsigned int size) {
  std::array<double, 2> peaks{};
  const auto run = [&](unsigned int n, double &peak) {
    return [&state, &peak, scene = make(n)] {
      forget_peak_memory();
      state.counters["solves"] = answer(scene);
      peak = peak_memory();
    };
  };
  const auto [small, large] =
      best_seconds<2>(state, {run(size / 10, peaks[0]), run(size, peaks[1])});
  state.counters["seconds"] = large;
  state.counters["megabytes"] = peaks[1] / 1e6;
  state.counters["time_growth"] = large / small;
  state.counters["memory_growth"] = peaks[1] / peaks[0];
}

Scene example(const std::string &name) {
  return read_scene(LAYERWAVE_SOURCE_DIR "/examples/scenes/" + name + ".prm");
}

/// Many sources: n traces over the trench of the gallery, without its mound.
Scene traces(unsigned int n) {
  Scene scene = example("trench_survey");
  scene.obstacles.pop_back();
  scene.waves.clear();
  for (unsigned int i = 0; i < n; ++i)
    scene.waves.push_back(IncidentWave::point_source({-1.2 + 2.4 * i / n, 0.05}));
  return scene;
}

/// Fast phases: n frequencies up to 2 kHz, heard 100 m behind the barrier.
Scene frequencies(unsigned int n) {
  Scene scene = test::t_barrier(1e-3);
  scene.probes = {{20, 1.5}, {100, 1.5}};
  for (unsigned int i = 1; i <= n; ++i)
    scene.sweep.push_back(Frequency::hertz(2000. * i / n));
  return scene;
}

/// A source of 300 Hz in 80 m of water over sand, heard up to 8 km away.
Scene sea() {
  Scene scene{.layers = {Substance::fluid(1500, 1000), Substance::fluid(1700, 1800, 0.6)},
              .interfaces = {-80},
              .ceiling = Wall{Wall::dirichlet, 0},
              .frequency = Frequency::hertz(300),
              .waves = {IncidentWave::point_source({0, -20})},
              .settings = test::accurate_to(1e-3)};
  for (int i = 1; i <= 400; ++i)
    scene.probes.emplace_back(20. * i, -30);
  return scene;
}

/// Many layers: a thermocline in n steps.
Scene layers(unsigned int n) {
  Scene scene = sea();
  scene.layers.erase(scene.layers.begin());
  scene.interfaces.clear();
  for (unsigned int i = 0; i < n; ++i) {
    const double depth = 80 * (i + 0.5) / n;
    scene.layers.insert(scene.layers.end() - 1,
                        Substance::fluid(1505 - 15 * std::tanh(depth / 10 - 3), 1000));
    scene.interfaces.push_back(-80. * (i + 1) / n);
  }
  return scene;
}

/// A long curve: a bank on the sea bed, n wavelengths long.
Scene bank(unsigned int n) {
  Scene scene = sea();
  scene.obstacles = {{Shape::relief(-80, 1500, 1500 + 5. * n, [n](double x) {
    return -80 + 0.1 * n * std::pow(std::sin(internal::pi * (x - 1500) / (5. * n)), 2);
  })}};
  return scene;
}

/// A long period: a blazed grating for soft X-rays, of n wavelengths, at a grazing angle.
Scene period(unsigned int n) {
  return {.layers = {Substance::refractive_index(Polarisation::te, 1),
                     Substance::refractive_index(Polarisation::te, Complex(0.993, 0.005))},
          .interfaces = {0},
          .frequency = Frequency::wavelength(1),
          .obstacles = {{Shape::relief(0, {{0, 0}, {0.85 * n, 0.01 * n}, {1. * n, 0}})}},
          .waves = {IncidentWave::plane_wave(-4)},
          .settings = test::accurate_to(1e-4),
          .period = double(n)};
}

/// A thin body: a metal strip on glass, n times as wide as it is thick.
Scene strip(unsigned int n) {
  Scene scene = test::ridge(1e-4);
  scene.obstacles = {
      test::filled(Shape::polygon(test::rectangle(0, 1e-4 * n, 0, 1e-4)), test::tm({-180, 6}))};
  return scene;
}

/// A table: the wire on its mirror at n wavelengths, in a metal that is given at 12.
Scene table(unsigned int n) {
  const std::filesystem::path path = std::filesystem::temp_directory_path() / "layerwave_metal.csv";
  {
    std::ofstream file(path);
    file << "wavelength,n,k\n";
    for (int wavelength = 480; wavelength <= 920; wavelength += 40) {
      const double energy = 1239.84 / wavelength;
      const Complex index = std::sqrt(9.5 - 81. / (energy * Complex(energy, 0.07)));
      file << wavelength << ',' << index.real() << ',' << index.imag() << '\n';
    }
  }
  Scene scene = example("wire_on_mirror");
  scene.obstacles[0].substance = scene.layers[1] =
      Substance::refractive_index(Polarisation::tm, Law::refractive_index(path));
  std::filesystem::remove(path);
  scene.sweep.clear();
  for (unsigned int i = 0; i < n; ++i)
    scene.sweep.push_back(Frequency::wavelength(500 + 400. * i / n, 1e-9));
  return scene;
}

/// A beam: the coupler of the gallery at n wavelengths.
Scene beam(unsigned int n) {
  Scene scene = example("grating_coupler");
  scene.sweep.clear();
  for (unsigned int i = 0; i < n; ++i)
    scene.sweep.push_back(Frequency::wavelength(1.48 + 0.16 * i / n, 1e-6));
  return scene;
}

/// A library: n separate solves of a small cell.
Scene library(unsigned int n) {
  Scene scene = test::metal_grating(Polarisation::te, 1e-5);
  scene.interpolate = false;
  for (unsigned int i = 0; i < n; ++i)
    scene.sweep.push_back(Frequency::wavelength(0.9 + 0.2 * i / n));
  return scene;
}

BENCHMARK_CAPTURE(job, traces, traces, 100)->Iterations(1);
BENCHMARK_CAPTURE(job, frequencies, frequencies, 400)->Iterations(1);
BENCHMARK_CAPTURE(job, layers, layers, 990)->Iterations(1);
BENCHMARK_CAPTURE(job, bank, bank, 300)->Iterations(1);
BENCHMARK_CAPTURE(job, period, period, 500)->Iterations(1);
BENCHMARK_CAPTURE(job, strip, strip, 200)->Iterations(3);
BENCHMARK_CAPTURE(job, table, table, 250)->Iterations(1);
BENCHMARK_CAPTURE(job, beam, beam, 80)->Iterations(1);
BENCHMARK_CAPTURE(job, library, library, 40)->Iterations(3);

} // namespace
} // namespace layerwave::samples

int main(int argc, char **argv) {
  layerwave::samples::run_benchmarks(argc, argv);
  return 0;
}
