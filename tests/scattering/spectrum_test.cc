#include "io/refusal.h"
#include "scattering/cylinder.h"
#include "scattering/random_scene.h"
#include "scattering/whispering_gallery.h"

#include <fstream>

namespace layerwave::test {
namespace {

std::vector<Frequency> wavelengths(double first, double last, unsigned int n, double unit = 0) {
  std::vector<Frequency> all(n);
  for (unsigned int i = 0; i < n; ++i)
    all[i] = Frequency::wavelength(std::lerp(first, last, i / (n - 1.)), unit);
  return all;
}

/// A wire of 40 nm in water.
Scene wire(const Substance &metal, double tolerance) {
  return {.layers = {tm(1.77)},
          .obstacles = {filled(Shape::circle({0, 0}, 40), metal)},
          .waves = {IncidentWave::plane_wave(0)},
          .settings = {.tolerance = tolerance},
          .probes = {{30, 50}, {-200, 10}},
          .far_field_angles = {0, 120},
          .sweep = wavelengths(300, 600, 301, 1e-9)};
}

/// The largest error of a wire's spectrum against the Mie series, over the tolerance.
double miss_of_wire(const Scene &scene, const Spectrum &spectrum) {
  double worst = 0;
  for (std::size_t i = 0; i < scene.sweep.size(); ++i) {
    Obstacle core = scene.obstacles[0];
    core.material = core.substance.value_or(core.material)(scene.sweep[i]);
    const Material host = scene.layers[0](scene.sweep[i]);
    const Cylinder mie(host, core, 40);
    const Response &got = spectrum.responses[i];
    const double k = host.wavenumber.real(), intensity = got.power.at(0).intensity.value_or(0);
    // The optical theorem.
    const double extinction =
        -std::sqrt(8 * pi / k) * (std::polar(1., pi / 4) * mie.far_field(0)).real();
    worst = std::max(
        {worst,
         relative_error({got.probes[0][0].scattered, got.probes[0][1].scattered},
                        {mie.scattered(scene.probes[0])[0], mie.scattered(scene.probes[1])[0]}),
         relative_error(got.far_field[0], {mie.far_field(0), mie.far_field(120)}),
         relative_error({got.power[0].extinction / intensity, got.power[0].scattered / intensity},
                        {extinction, mie.width()})});
  }
  return worst / scene.settings.tolerance;
}

Substance with_permittivity(const std::string &formula) {
  return Substance::permittivity(Polarisation::tm, Law::formula(formula));
}

TEST(Spectra, OfADrudeWireFollowTheMieSeriesAcrossItsResonances) {
  const Scene scene = wire(with_permittivity("3.7 - 9.1^2/(eV*(eV + 0.07i))"), 1e-7);
  const double electronvolts = 1239.841984332 / 600;
  EXPECT_LT(
      std::abs(
          1. / scene.obstacles[0].substance.value_or(Material{})(scene.sweep.back()).flux_weight -
          (3.7 - 9.1 * 9.1 / (electronvolts * (electronvolts + 0.07i)))),
      1e-9);
  const Spectrum spectrum = scene.spectrum();
  EXPECT_LT(miss_of_wire(scene, spectrum), 10);
  EXPECT_LT(spectrum.statistics.n_solved, 60);
}

// Each step turns the phase at the far probe by over ten radians. An attempt at a fit would show in
// the tighter solves that it asks for.
TEST(Spectra, TryNoFitWhereThePhaseAtAProbeOutrunsTheirStep) {
  Scene scene = wire(with_permittivity("4"), 1e-3);
  scene.sweep = wavelengths(300, 600, 31, 1e-9);
  scene.probes[1] = {-5e4, 10};
  const Spectrum spectrum = scene.spectrum();
  EXPECT_LT(miss_of_wire(scene, spectrum), 10);
  scene.interpolate = false;
  const Spectrum plain = scene.spectrum();
  for (std::size_t i = 0; i < scene.sweep.size(); ++i)
    EXPECT_LT(relative_error({spectrum.responses[i].probes[0][0].scattered},
                             {plain.responses[i].probes[0][0].scattered}),
              1e-13);
}

TEST(Spectra, KeepAFeatureOfAMaterialThatLiesBetweenTheSamples) {
  // It vanishes to rounding three samples from its centre.
  const Scene scene = wire(with_permittivity("4 + 0.5i*exp(-((wavelength - 417)/0.5)^2)"), 1e-6);
  EXPECT_LT(miss_of_wire(scene, scene.spectrum()), 10);
}

TEST(Spectra, KeepTheKinksOfATable) {
  const std::string name = testing::TempDir() + "layerwave_kinks.csv";
  std::ofstream(name) << "wavelength,n,k\n300,1.5,0.9\n371.5,0.2,2\n450,0.1,2.7\n600,0.3,4\n";
  const Scene scene =
      wire(Substance::refractive_index(Polarisation::tm, Law::refractive_index(name)), 1e-6);
  std::filesystem::remove(name);
  const Spectrum spectrum = scene.spectrum();
  EXPECT_LT(miss_of_wire(scene, spectrum), 10);
  EXPECT_LT(spectrum.statistics.n_solved, 70);
  Scene beyond = scene;
  beyond.sweep.push_back(Frequency::wavelength(601, 1e-9));
  EXPECT_TRUE(io::is_refused([&] { beyond.spectrum(); }, {"kinks.csv", "300", "600", "601"}));
}

TEST(Spectra, FindALineFarNarrowerThanTheirStepAndTheirTolerance) {
  const WhisperingGallery disc{3, 1, 0};
  const auto [k, quality] = disc.resonance(12);
  ASSERT_GT(quality, 1e7);
  Scene scene{.layers = {Substance::refractive_index(Polarisation::te, 1)},
              .obstacles = {filled(Shape::circle({0, 0}, 1),
                                   Substance::refractive_index(Polarisation::te, 3))},
              .waves = {IncidentWave::plane_wave(0)},
              .settings = accurate_to(1e-4),
              .probes = {{5, 0}, {-5, 0}}};
  for (int i = -37; i < 63; ++i)
    scene.sweep.push_back({0, k * (1 + 2e-4 * i)});
  const Spectrum spectrum = scene.spectrum();
  EXPECT_LT(spectrum.statistics.n_solved, 30);
  for (const std::size_t i : {36, 37, 38, 80}) {
    const auto &got = spectrum.responses[i].probes[0];
    EXPECT_LT(relative_error({got[0].scattered, got[1].scattered},
                             disc.scattered(scene.sweep[i].vacuum_wavenumber.real(), 5, {0, pi})),
              1e-3)
        << i;
  }
}

/// The largest difference between a sweep and the same with every frequency solved, over its
/// tolerance.
double miss_of_interpolation(Scene scene, std::size_t &n_interpolated) {
  const Spectrum spectrum = scene.spectrum();
  const double tolerance = scene.settings.tolerance;
  scene.interpolate = false;
  scene.settings.tolerance /= 10;
  const Spectrum full = scene.spectrum();
  EXPECT_EQ(full.statistics.n_solved, scene.sweep.size());
  double worst = 0;
  for (std::size_t i = 0; i < scene.sweep.size(); ++i) {
    n_interpolated += spectrum.responses[i].is_interpolated;
    EXPECT_EQ(spectrum.responses[i].failure + full.responses[i].failure, "");
    for (std::size_t wave = 0; wave < scene.waves.size(); ++wave) {
      const auto groups = [&](const Response &response) {
        std::array<Values, 3> values{Values{}, Values{1e-300},
                                     Values{response.purcell_factor[wave].value_or(1)}};
        for (const ScatteringSolution::Sample &sample : response.probes[wave])
          values[0].push_back(sample.scattered);
        if (!response.power.empty()) {
          const PowerBudget &power = response.power[wave];
          values[1] = {power.extinction, power.scattered, power.absorbed[0]};
          for (const PowerBudget::Guided &mode : power.guided)
            values[1].insert(values[1].end(), {mode.left, mode.right});
        }
        return values;
      };
      const auto got = groups(spectrum.responses[i]), expected = groups(full.responses[i]);
      for (std::size_t g = 0; g < got.size(); ++g)
        worst = std::max(
            worst, got[g].size() == expected[g].size() ? relative_error(got[g], expected[g]) : 1);
    }
  }
  return worst / tolerance;
}

TEST(Spectra, KeepTheCutOffOfAMode) {
  const auto te = [](double n) { return Substance::refractive_index(Polarisation::te, n); };
  // The slab's second mode appears below the wavelength 2 × 0.3 × √3 = 1.039.
  Scene scene{.layers = {te(1), te(2), te(1)},
              .interfaces = {0, -0.3},
              .obstacles = {soft(Shape::circle({0, 0.2}, 0.1))},
              .waves = {IncidentWave::numbered_mode(0)},
              .settings = accurate_to(1e-6),
              .probes = {{1, 0.1}, {-1, -0.2}},
              .sweep = wavelengths(0.9, 1.2, 101)};
  std::size_t n_interpolated = 0;
  EXPECT_LT(miss_of_interpolation(scene, n_interpolated), 10);
  EXPECT_GT(n_interpolated, 30);
}

TEST(RandomScenes, AreInterpolatedWithinTheirTolerance) {
  const auto [first, count] = seeds(3);
  std::size_t n_interpolated = 0;
  double worst = 0;
  for (unsigned int seed = first; seed < first + count; ++seed) {
    RandomScene drawn(seed);
    SCOPED_TRACE(testing::Message() << "seed " << seed << drawn.description.str());
    const auto [omega, k, unit] = drawn.scene.frequency;
    for (int i = -20; i <= 20; ++i)
      drawn.scene.sweep.push_back({omega * (1 + i / 100.), k * (1 + i / 100.), unit});
    const double miss = miss_of_interpolation(drawn.scene, n_interpolated);
    EXPECT_LT(miss, 10);
    worst = std::max(worst, miss);
  }
  EXPECT_GT(n_interpolated, 10 * count);
  std::cout << n_interpolated << " of " << 41 * count << " interpolated, within " << worst
            << " of the tolerance\n";
}

TEST(Spectra, TakeAnyOrderAndRefuseGainBeforeAnySolve) {
  Scene scene = wire(with_permittivity("4 + 1i*(500 - wavelength)/100"), 1e-6);
  const SweepOptions never{[](auto...) { ADD_FAILURE() << "a solve began"; }};
  EXPECT_TRUE(
      io::is_refused([&] { scene.spectrum(never); }, {"wavelength 600", "obstacle 0", "gain"}));
  EXPECT_TRUE(io::is_refused([&] { scene.solve(); }, {"spectrum()"}));
  scene.sweep = {scene.sweep[7], scene.sweep[100], scene.sweep[0], scene.sweep[7]};
  const Spectrum spectrum = scene.spectrum();
  EXPECT_EQ(spectrum.statistics.n_solved, 3);
  EXPECT_LT(miss_of_wire(scene, spectrum), 10);
}

} // namespace
} // namespace layerwave::test
