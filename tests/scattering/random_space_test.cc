#include "scattering/random_drawing.h"
#include "scattering/source_site.h"

namespace layerwave::test {
namespace {

using Place = dealii::Point<3>;

/// Returns the loose solve's error over its tolerance.
double check_points(Scene scene, samples::Random &random, const dealii::Tensor<1, 2> &along_side) {
  const double wavelength = 2 * pi / scene.medium().material(0).wavenumber.real();
  const auto offset = [&] {
    return random.chance(0.3) ? 0 : wavelength * random.logarithmic(0.1, 100);
  };
  // A source in the open, one on a side, and a dipole there, each heard at the others.
  const std::array z{0., offset(), -offset() / 10};
  const double azimuth = random.chance(0.5) ? 0 : random.uniform(-90, 90),
               degrees = std::atan2(along_side[1], along_side[0]);
  scene.waves = {IncidentWave::point_source(scene.probes[0]).at_z(z[0]),
                 IncidentWave::point_source(scene.probes[1]).at_z(z[1])};
  const std::vector<Place> places{{scene.probes[0][0], scene.probes[0][1], z[0]},
                                  {scene.probes[1][0], scene.probes[1][1], z[1]},
                                  {scene.probes[2][0], scene.probes[2][1], z[2]},
                                  {scene.probes[1][0], scene.probes[1][1], z[1] + wavelength / 2}};
  const internal::Layout layout(scene, internal::make_geometry(scene));
  scene.probes.clear();
  const double tolerance = scene.settings.tolerance;
  const auto rough = scene.solve().fields_in_space(places);

  // Each by itself, and so on another path.
  Scene tight = scene;
  tight.settings.tolerance /= 30;
  double worst = 0;
  std::array<ScatteringSolution::Sample, 2> heard;
  for (const std::size_t wave : {0, 1}) {
    tight.waves = {scene.waves[wave]};
    const std::vector<std::size_t> rows{1 - wave, 2, 3};
    const auto fine = tight.solve().fields_in_space({places[rows[0]], places[2], places[3]})[0];
    Values found, expected;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      found.push_back(rough[wave][rows[i]].scattered);
      expected.push_back(fine[i].scattered);
    }
    worst = std::max(worst, relative_error(found, expected) / tolerance);
    heard[wave] = fine[0];
  }
  EXPECT_LT(worst, 10);
  const auto weight = [&](std::size_t i) {
    const internal::SourceSite site(layout, {places[i][0], places[i][1]}, false, tolerance);
    return layout.material_in(site.region, site.layer).flux_weight;
  };
  const auto size = [&](std::size_t wave) {
    return (std::abs(heard[wave].total) + std::abs(heard[wave].scattered)) / std::abs(weight(wave));
  };
  EXPECT_LE(std::abs(heard[0].total / weight(0) - heard[1].total / weight(1)),
            tolerance * (size(0) + size(1)));

  // A dipole in the open is the derivative of what is heard there.
  tight.waves = {scene.waves[1]};
  const auto slope = tight.solve().fields_in_space({places[0]}, true)[0][0];
  scene.waves = {IncidentWave::dipole({places[0][0], places[0][1]}, degrees * 180 / pi)
                     .at_azimuth(azimuth)
                     .at_z(0)};
  const auto of_dipole = scene.solve().fields_in_space({places[1]})[0][0];
  const Complex expected =
      std::cos(degrees) * (std::cos(azimuth * pi / 180) * slope.total_gradient[0] +
                           std::sin(azimuth * pi / 180) * slope.total_dz) +
      std::sin(degrees) * slope.total_gradient[1];
  EXPECT_LE(std::abs(of_dipole.total / weight(0) - expected / weight(1)),
            10 * tolerance * 2 * pi / wavelength * (size(0) + size(1)));
  return worst;
}

/// Likewise, for a plane wave.
double check_slant(Scene scene, samples::Random &random) {
  scene.waves = {scene.waves[0].at_azimuth(random.uniform(-180, 180))};
  const double tolerance = scene.settings.tolerance;
  const Values rough = scattered(scene.solve(), scene.probes);
  scene.settings.tolerance /= 100;
  const ScatteringSolution fine = scene.solve();
  EXPECT_LT(fine.power()[0].imbalance.value_or(0), tolerance / 10);
  const double miss = relative_error(rough, scattered(fine, scene.probes)) / tolerance;
  EXPECT_LT(miss, 10);
  return miss;
}

TEST(RandomSpace, IsReciprocalAndWithinItsTolerance) {
  for_each_seed(3, [](unsigned int seed) {
    RandomDrawing drawn(seed, true);
    samples::Random random(seed);
    drawn.scene.settings.tolerance = std::max(drawn.scene.settings.tolerance, 1e-5);
    try {
      const auto along_side = drawn.add_sources_on_sides();
      SCOPED_TRACE(testing::Message() << "seed " << seed << drawn.description.str());
      const double of_slant = check_slant(drawn.scene, random);
      return std::max(of_slant, check_points(drawn.scene, random, along_side));
    } catch (const std::exception &error) {
      ADD_FAILURE() << "seed " << seed << " is refused: " << error.what()
                    << drawn.description.str();
      return 0.;
    }
  });
}

} // namespace
} // namespace layerwave::test
