#include "scattering/random_drawing.h"
#include "scattering/source_site.h"

namespace layerwave::test {
namespace {

using Place = dealii::Point<3>;

/// Rods of up to three wavelengths, with probes far away. They are quick to solve, and their fields
/// have many features along kz.
class RandomRods : public RandomScene {
public:
  explicit RandomRods(unsigned int seed) : RandomScene(seed, true) {
    scene.obstacles.clear();
    description << "\nin place of those bodies:";
    double x = 0;
    for (unsigned int j = 0, n = 1 + random.below(2); j < n; ++j) {
      const double radius = wavelength * random.logarithmic(0.05, 1.5);
      const Shape rod = Shape::circle({x += 1.2 * radius, radius * random.uniform(1.1, 2)}, radius);
      const Material outside = scene.medium().material(0),
                     inside{outside.wavenumber * random.logarithmic(0.5, 2),
                            outside.flux_weight * random.logarithmic(0.3, 3)};
      const auto condition = Obstacle::Condition(random.below(4));
      scene.obstacles.push_back(
          condition == Obstacle::penetrable
              ? made_of(rod, inside)
              : Obstacle{rod, condition, Complex(2 * random.below(2), -1) / wavelength});
      description << "\nrod " << condition << " of " << radius << " at " << x << ", k "
                  << inside.wavenumber;
      x += 1.2 * radius;
    }
    if (random.chance(0.15))
      scene.ceiling = {Wall::dirichlet, wavelength * random.uniform(4.6, 5)};
    if (scene.interfaces.empty() && random.chance(0.7))
      scene.floor = {Wall::Condition(random.below(3)), 0, Complex(0.5, -1) / wavelength};
    scene.probes = {
        {-wavelength * random.logarithmic(0.05, 10), wavelength * random.uniform(0.1, 2)},
        {x + wavelength * random.logarithmic(0.05, 10), wavelength * random.uniform(0.1, 2)},
        {-wavelength * random.logarithmic(1, 30), wavelength}};
    description << "\nprobes " << scene.probes[0] << "; " << scene.probes[1] << "; "
                << scene.probes[2] << "; walls " << scene.floor.has_value()
                << scene.ceiling.has_value();
  }
};

/// Two sources, each heard at the other and at a third place. Returns the loose solve's error over
/// its tolerance.
double check_points(Scene scene, samples::Random &random) {
  const double wavelength = 2 * pi / scene.medium().material(0).wavenumber.real();
  const double z = random.chance(0.3) ? 0 : wavelength * random.logarithmic(0.1, 100);
  std::vector<Place> places;
  for (const double share : {0., 1., -0.3})
    places.emplace_back(scene.probes[places.size()][0], scene.probes[places.size()][1], share * z);
  const auto point = [&](std::size_t i) { return Point(places[i][0], places[i][1]); };
  scene.probes.clear();
  scene.waves = {IncidentWave::point_source(point(0)).at_z(0)};
  const double tolerance = scene.settings.tolerance;
  const auto rough = scene.solve().fields_in_space({places[1], places[2]})[0];

  // With the second source, and a dipole at the first, the path and its fit are others.
  const double theta = random.uniform(-pi, pi), phi = random.uniform(-pi, pi);
  scene.waves.push_back(IncidentWave::point_source(point(1)).at_z(z));
  scene.waves.push_back(
      IncidentWave::dipole(point(0), theta * 180 / pi).at_azimuth(phi * 180 / pi).at_z(0));
  scene.settings.tolerance /= 10;
  const auto fine = scene.solve().fields_in_space(places, true);
  const double miss = relative_error({rough[0].scattered, rough[1].scattered},
                                     {fine[0][1].scattered, fine[0][2].scattered}) /
                      tolerance;
  EXPECT_LT(miss, 10);

  const internal::Layout layout(scene, internal::make_geometry(scene));
  const auto weight = [&](std::size_t i) {
    const internal::SourceSite site(layout, {places[i][0], places[i][1]}, false, tolerance);
    return layout.material_in(site.region, site.layer).flux_weight;
  };
  const ScatteringSolution::Sample &there = fine[0][1], &back = fine[1][0];
  const double size = (std::abs(there.total) + std::abs(there.scattered)) / std::abs(weight(0)) +
                      std::abs(back.scattered / weight(1));
  EXPECT_LE(std::abs(there.total / weight(0) - back.total / weight(1)), tolerance * size);
  const Complex slope =
      std::cos(theta) * (std::cos(phi) * back.total_gradient[0] + std::sin(phi) * back.total_dz) +
      std::sin(theta) * back.total_gradient[1];
  EXPECT_LE(std::abs(fine[2][1].total / weight(0) - slope / weight(1)),
            tolerance * size * 2 * pi / wavelength);
  return miss;
}

/// Likewise, for a plane wave.
double check_slant(Scene scene, samples::Random &random) {
  if (scene.ceiling)
    return 0;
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

double check_in_space(const RandomScene &drawn, unsigned int seed) {
  samples::Random random(seed);
  SCOPED_TRACE(testing::Message() << "seed " << seed << drawn.description.str());
  try {
    const double of_slant = check_slant(drawn.scene, random);
    return std::max(of_slant, check_points(drawn.scene, random));
  } catch (const std::exception &error) {
    ADD_FAILURE() << "refused: " << error.what();
    return 0;
  }
}

TEST(RandomSpace, RodsAreReciprocalAndWithinTheirTolerance) {
  for_each_seed(6, [](unsigned int seed) { return check_in_space(RandomRods(seed), seed); });
}

TEST(RandomSpace, SoAreDrawingsWithSourcesOnTheirSides) {
  for_each_seed(1, [](unsigned int seed) {
    RandomDrawing drawn(seed + 1, true);
    drawn.scene.settings.tolerance = std::max(drawn.scene.settings.tolerance, 1e-4);
    drawn.add_sources_on_sides();
    return check_in_space(drawn, seed);
  });
}

} // namespace
} // namespace layerwave::test
