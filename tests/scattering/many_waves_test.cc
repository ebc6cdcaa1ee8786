// Many waves are solved by their principal components, and their sources' fields taken together.
#include "scattering/random_scene.h"

namespace layerwave::test {
namespace {

/// The largest error of some of the waves over the tolerance, against tight solves of each alone.
double miss_among_many(Scene scene, std::size_t step) {
  const ScatteringSolution together = scene.solve();
  const auto samples = together.fields(scene.probes, true);
  const std::vector<IncidentWave> waves = scene.waves;
  const double tolerance = scene.settings.tolerance;
  scene.settings.tolerance /= 100;
  double miss = 0;
  for (std::size_t wave = 0; wave < waves.size(); wave += step) {
    scene.waves = {waves[wave]};
    const auto alone = scene.solve().fields(scene.probes, true)[0];
    std::array<Values, 2> found, expected;
    for (std::size_t i = 0; i < alone.size(); ++i)
      for (const auto &[sample, lists] :
           {std::pair(&samples[wave][i], &found), {&alone[i], &expected}})
        if (!sample->impenetrable) {
          (*lists)[0].push_back(sample->scattered);
          (*lists)[1].insert((*lists)[1].end(),
                             {sample->scattered_gradient[0], sample->scattered_gradient[1]});
        }
    for (const unsigned int order : {0, 1})
      miss = std::max(miss, relative_error(found[order], expected[order]) / tolerance);
  }
  return miss;
}

Scene buried_bodies(double tolerance) {
  Scene scene{.layers = {Material{6}, Material{13. + 0.2i}, Material{17. + 0.5i, 0.6}},
              .interfaces = {0, -0.3},
              .obstacles = {made_of(Shape::polygon(rectangle(0.2, 0.8, -0.6, -0.1)), {9}),
                            soft(Shape::circle({1.5, -0.4}, 0.06))}};
  scene.probes = {{0.3, 0.05}, {1.2, 0.02}, {2, -0.2}};
  scene.settings.tolerance = tolerance;
  return scene;
}

TEST(ManyWaves, OfASurveyAgreeWithEachAlone) {
  for (const double tolerance : {1e-4, 1e-8}) {
    Scene scene = buried_bodies(tolerance);
    for (int i = 0; i < 40; ++i)
      scene.waves.push_back(i % 3 == 1 ? IncidentWave::dipole({0.05 * i, 0.03}, 10. * i)
                                       : IncidentWave::point_source({0.05 * i, 0.03}));
    EXPECT_LT(miss_among_many(scene, 13), 10) << tolerance;
  }
}

// They are more than one run of components, and one of them comes twice.
TEST(ManyWaves, FromAllAnglesAgreeWithEachAlone) {
  Scene scene = buried_bodies(1e-6);
  for (int i = 0; i < 200; ++i)
    scene.waves.push_back(IncidentWave::plane_wave(-170 + 0.8 * std::max(i, 1)));
  EXPECT_LT(miss_among_many(scene, 66), 10);
}

// The ports of the trench come from the nodes of the pipe in it alone.
TEST(ManyWaves, OverAPipeInATrenchTakeFewIterations) {
  Scene scene = buried_bodies(1e-5);
  scene.obstacles = {made_of(Shape::polygon(rectangle(0, 2, -2, -0.1)), {20}),
                     made_of(Shape::circle({1, -1.5}, 0.2), {60})};
  for (int i = 0; i < 30; ++i)
    scene.waves.push_back(IncidentWave::point_source({0.07 * i, 0.03}));
  EXPECT_LE(scene.solve().statistics().iterations[0], 6);
  EXPECT_LT(miss_among_many(scene, 17), 10);
}

TEST(RandomScenes, AsSurveysKeepTheirTolerance) {
  for_each_seed(4, [](unsigned int seed) {
    RandomScene drawn(seed);
    Scene &scene = drawn.scene;
    scene.waves.clear();
    for (int i = 0; i < 25; ++i)
      scene.waves.push_back(IncidentWave::point_source(
          scene.probes[0] + (i + 0.5) / 25 * (scene.probes[1] - scene.probes[0])));
    SCOPED_TRACE(testing::Message() << "seed " << seed << drawn.description.str());
    const double miss = miss_among_many(scene, 11);
    EXPECT_LT(miss, 10);
    return miss;
  });
}

} // namespace
} // namespace layerwave::test
