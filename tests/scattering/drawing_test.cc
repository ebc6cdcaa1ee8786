#include "scattering/everyday_scenes.h"

#include <gtest/gtest.h>

// Each way to draw is compared with the same regions drawn in another way.
namespace layerwave::test {
namespace {

constexpr double tolerance = 1e-7;
constexpr Material air{2 * pi, 1}, sand{9.4, 0.45}, clay{14, 0.2}, water{20, 0.1};

Obstacle block(double left, double right, double bottom, double top, const Material &material,
               int priority = 0) {
  Obstacle body = made_of(Shape::polygon(rectangle(left, right, bottom, top)), material);
  body.priority = priority;
  return body;
}

Scene ground(std::vector<Obstacle> obstacles) {
  return {.layers = {air, sand},
          .interfaces = {0},
          .obstacles = std::move(obstacles),
          .waves = {IncidentWave::plane_wave(-60)},
          .settings = accurate_to(tolerance),
          .probes = {{0, 0.6}, {0.55, 0.1}, {-0.05, 0.02}}};
}

double difference(const Scene &one, const Scene &other) {
  return relative_error(totals(one), totals(other));
}

std::string refusal(const Scene &scene) {
  try {
    scene.solve();
  } catch (const InputError &error) {
    return error.what();
  }
  return "";
}

TEST(Priority, GivesTheRegionsThatWouldBeCutByHand) {
  const Obstacle bar = block(0.07, 0.25, -0.2, -0.1, water, 1);
  const Shape notched = Shape::polygon({{-0.15, -0.3},
                                        {0.15, -0.3},
                                        {0.15, -0.2},
                                        {0.07, -0.2},
                                        {0.07, -0.1},
                                        {0.15, -0.1},
                                        {0.15, 0},
                                        {-0.15, 0}});
  Obstacle trench = block(-0.15, 0.15, -0.3, 0, clay);
  EXPECT_LT(difference(ground({bar, trench}), ground({bar, made_of(notched, clay)})),
            10 * tolerance);
  trench = hard(trench.shape);
  EXPECT_LT(difference(ground({bar, trench}), ground({bar, hard(notched)})), 10 * tolerance);
}

TEST(Priority, OfACurvedBodyOverItsOwnMaterialChangesNothing) {
  Obstacle disc = made_of(Shape::circle({0.1, -0.2}, 0.12), clay);
  disc.priority = 2;
  const Obstacle lens = made_of(Shape::ellipse({0, -0.2}, 0.2, 0.07, 20), sand);
  EXPECT_LT(difference(ground({lens, disc}), ground({disc})), 10 * tolerance);
}

TEST(Priority, MergesTheRepeatsOfAGrating) {
  Scene film = ground({});
  film.layers = {air, clay, sand};
  film.interfaces = {0.1, 0};
  Scene blocks = repeated(ground({block(0, 0.7, 0, 0.1, clay, 1)}), 0.5);
  EXPECT_LT(difference(blocks, film), 10 * tolerance);
  blocks.obstacles[0].priority = 0;
  EXPECT_NE(refusal(blocks).find("Priority"), std::string::npos);

  const Scene across =
      repeated(ground({block(0, 0.5, 0, 0.1, clay), block(0.4, 0.6, 0.05, 0.2, water, 1)}), 0.5);
  film.obstacles = {across.obstacles[1]};
  EXPECT_LT(difference(across, repeated(film, 0.5)), 10 * tolerance);
}

TEST(Priority, IsNamedWhereEqualsOverlapAndWhereABodyIsHidden) {
  const std::string text =
      refusal(ground({block(0, 0.2, -0.3, -0.1, clay), block(0.1, 0.3, -0.2, 0, water)}));
  for (const char *word : {"obstacle 0", "obstacle 1", "overlap at (", "Priority"})
    EXPECT_NE(text.find(word), std::string::npos) << text;
  const Obstacle cover = block(0, 0.3, -0.3, -0.1, clay, 1);
  const Scene hidden = ground({cover, block(0.1, 0.2, -0.25, -0.15, water)});
  EXPECT_LT(difference(hidden, ground({cover})), 10 * tolerance);
  EXPECT_NE(hidden.solve().warnings().at(0).find("obstacle 1 has no effect"), std::string::npos);
}

TEST(Outlines, MayRunAlongCutsToTheirHoles) {
  // The cut continues a side of the first hole, and goes on from there to the second.
  const Shape keyhole = Shape::polygon({{-0.3, 0.05},
                                        {0.3, 0.05},
                                        {0.3, 0.4},
                                        {-0.3, 0.4},
                                        {-0.3, 0.15},
                                        {-0.2, 0.15},
                                        {-0.2, 0.3},
                                        {-0.1, 0.3},
                                        {-0.1, 0.15},
                                        {0.1, 0.15},
                                        {0.1, 0.3},
                                        {0.2, 0.3},
                                        {0.2, 0.15},
                                        {-0.3, 0.15}});
  const Shape holes =
      Shape::polygons({rectangle(-0.3, 0.3, 0.05, 0.4), rectangle(-0.2, -0.1, 0.15, 0.3),
                       rectangle(0.1, 0.2, 0.15, 0.3)});
  EXPECT_LT(difference(ground({made_of(keyhole, sand)}), ground({made_of(holes, sand)})),
            10 * tolerance);
  const Shape spike =
      Shape::polygon({{0, 0.1}, {0.2, 0.1}, {0.2, 0.2}, {0.3, 0.3}, {0.2, 0.2}, {0, 0.2}});
  EXPECT_NE(refusal(ground({soft(spike)})).find("touches itself"), std::string::npos);
}

TEST(Outlines, TakeARadiusForEachCorner) {
  const Shape square = Shape::rectangle({0.2, 0.3}, 0.2, 0.2);
  EXPECT_LT(difference(ground({hard(square.rounded({0.1}))}),
                       ground({hard(Shape::circle({0.2, 0.3}, 0.1))})),
            10 * tolerance);
  // A dome, as a block and as a relief.
  const Shape dome = Shape::trapezoid({0.2, 0.05}, 0.2, 0.2, 0.1).rounded({0, 0, 0.1, 0.1});
  const Shape hill = Shape::relief(0, {{0.1, 0.1}, {0.3, 0.1}}).rounded({0.1, 0.1});
  const Scene sunk = ground({made_of(Shape::circle({0.2, 0}, 0.1), sand)});
  EXPECT_LT(difference(ground({made_of(dome, sand)}), sunk), 10 * tolerance);
  EXPECT_LT(difference(ground({{hill}}), sunk), 10 * tolerance);
  EXPECT_THROW(square.rounded({0.01, 0.02}), InputError);
  EXPECT_THROW(Shape::circle({0, 0}, 1).rounded({0.1}), InputError);
}

Scene stack(std::vector<Obstacle> obstacles, Complex loss = 0) {
  Scene scene = ground(std::move(obstacles));
  scene.layers = {air, Material{sand.wavenumber + loss, sand.flux_weight},
                  Material{clay.wavenumber + 2. * loss, clay.flux_weight}};
  scene.interfaces = {0, -0.06};
  return scene;
}

TEST(Reliefs, ReplaceTheLayersThatTheyPass) {
  EXPECT_LT(difference(stack({{Shape::relief(0, {{-0.15, -0.1}, {0.15, -0.1}})}}),
                       stack({block(-0.15, 0.15, -0.1, 0, air)})),
            10 * tolerance);
  const Points mount{{-0.2, -0.06}, {0, 0.1}, {0.2, -0.06}};
  EXPECT_LT(difference(stack({{Shape::relief(-0.06, mount)}}),
                       stack({made_of(Shape::polygon(mount), clay)})),
            10 * tolerance);
}

TEST(Reliefs, ThatCrossGoByTheirPriorities) {
  const Points mount{{-0.2, -0.06}, {0, 0.1}, {0.2, -0.06}};
  Scene both =
      stack({{Shape::relief(-0.06, mount)}, {Shape::relief(0, {{0.05, -0.04}, {0.3, -0.04}})}});
  EXPECT_NE(refusal(both).find("Priority"), std::string::npos);
  both.obstacles[1].priority = 1;
  EXPECT_LT(difference(both, stack({made_of(Shape::polygon(mount), clay),
                                    block(0.05, 0.3, -0.04, 0, air, 1)})),
            10 * tolerance);
}

// A row of grooves in a floor is a row of ridges on a lower one.
TEST(Reliefs, GoIntoAFloor) {
  Scene groove = ground({{Shape::relief(0, {{-0.3, -0.2}, {0.3, -0.2}})}});
  groove.layers = {air};
  groove.interfaces.clear();
  groove.floor = {Wall::neumann, 0};
  groove.period = 1.3;
  groove.probes.emplace_back(0.1, -0.15);
  Scene ridges = groove;
  ridges.floor->height = -0.2;
  ridges.obstacles = {hard(Shape::polygon(rectangle(0.3, 1, -0.2, 0)))};
  EXPECT_LT(difference(groove, ridges), 10 * tolerance);

  // Down from an interface, with a body in the groove.
  groove.layers = ridges.layers = {air, sand};
  groove.interfaces = ridges.interfaces = {0.01};
  const Obstacle car = soft(Shape::circle({-0.1, -0.08}, 0.05));
  groove.obstacles = {{Shape::relief(0.01, {{-0.3, -0.2}, {0.3, -0.2}})}, car};
  ridges.obstacles.insert(ridges.obstacles.end(), {block(-0.3, 0.3, -0.2, 0.01, air), car});
  EXPECT_LT(difference(groove, ridges), 10 * tolerance);
}

TEST(Reliefs, HaveThePowerBudgetOfTheRegionsThatTheyMove) {
  const Complex loss = 0.8i;
  const Points mount{{-0.2, -0.06}, {0, 0.1}, {0.2, -0.06}};
  const auto bell = [](double x) {
    return 0.08 * std::sin(10 * x) * std::pow(std::cos(pi * x / 0.6), 2);
  };
  Scene reliefs = stack(
            {{Shape::relief(-0.06, mount)}, {Shape::relief(0, {{0.3, -0.1}, {0.5, -0.1}})}}, loss),
        regions =
            stack({made_of(Shape::polygon(mount), {clay.wavenumber + 2. * loss, clay.flux_weight}),
                   block(0.3, 0.5, -0.1, 0, air)},
                  loss);
  reliefs.floor = regions.floor = {Wall::impedance, -0.11, 3. + 1i};
  const auto agree = [](const Scene &one, const Scene &other) {
    const PowerBudget found = one.solve().power()[0], expected = other.solve().power()[0];
    const double slack = 10 * tolerance * expected.extinction;
    EXPECT_NEAR(found.extinction, expected.extinction, slack);
    EXPECT_NEAR(found.scattered, expected.scattered, slack);
    for (std::size_t i = 0; i < found.absorbed.size(); ++i)
      EXPECT_NEAR(found.absorbed[i], expected.absorbed[i], slack) << i;
  };
  agree(reliefs, regions);
  agree(repeated(reliefs, 0.9), repeated(regions, 0.9));

  // A source moves the rectangle, and one on the flat ground lies on its edges.
  Scene smooth = stack({{Shape::relief(0, -0.3, 0.3, bell)}}, loss), lit = smooth;
  lit.waves.push_back(IncidentWave::point_source({0.35, 0}));
  agree(lit, smooth);
  smooth.waves = {IncidentWave::point_source({0.31, 0})};
  lit.waves = {smooth.waves[0], IncidentWave::point_source({0.34, 0.5}),
               IncidentWave::point_source({0.37, 0.5}), IncidentWave::point_source({0.4, 0.5})};
  agree(lit, smooth);
}

// A hard wall's image of a stretch is a screen.
TEST(Stretches, OfAWallAreScreensWithTheirImages) {
  for (const Obstacle::Condition condition :
       {Obstacle::dirichlet, Obstacle::neumann, Obstacle::impedance})
    for (const Wall::Condition wall : {Wall::dirichlet, Wall::neumann}) {
      Scene stretch = ground({{Shape::screen({{-0.3, 0}, {0.15, 0}}), condition, 3. - 1i}});
      stretch.layers = {air};
      stretch.interfaces.clear();
      Scene free = stretch;
      stretch.floor = {wall, 0};
      Values mirrored = totals(free);
      free.waves = {IncidentWave::plane_wave(60)};
      for (std::size_t i = 0; const Complex value : totals(free))
        mirrored[i++] += wall == Wall::dirichlet ? -value : value;
      EXPECT_LT(relative_error(totals(stretch), mirrored), 10 * tolerance)
          << condition << " on " << wall;
    }
}

TEST(Stretches, ThatCoverAFloorTakeItsPlace) {
  Scene road = repeated(
      ground({hard(Shape::screen({{0, 0}, {0.7, 0}})), block(0.2, 0.4, 0, 0.1, clay)}), 0.7);
  road.layers = {air};
  road.interfaces.clear();
  road.floor = {Wall::impedance, 0, 3. + 1i};
  Scene rigid = road;
  rigid.floor->condition = Wall::neumann;
  rigid.obstacles.erase(rigid.obstacles.begin());
  EXPECT_LT(difference(road, rigid), 10 * tolerance);
}

TEST(LossyHalfSpaces, SendAPlaneWaveOfUnitAmplitudeAtTheOrigin) {
  const Material rock{5. + 0.3i, 2. - 0.1i};
  Scene scene = ground({});
  scene.layers = {air, rock};
  scene.interfaces = {0.4};
  scene.waves = {IncidentWave::plane_wave(70)};
  const Complex lambda = 5 * std::cos(70 * pi / 180),
                below = std::sqrt(rock.wavenumber * rock.wavenumber - lambda * lambda),
                above = std::sqrt(air.wavenumber * air.wavenumber - lambda * lambda);
  const Complex r = (rock.flux_weight * below - above) / (rock.flux_weight * below + above);
  EXPECT_LT(std::abs(totals(scene)[0] - (1. + r) * std::exp(0.4i * below + 0.2i * above)), 1e-13);
  EXPECT_NEAR(scene.solve().reflectance()[0].value_or(0), std::norm(r), 1e-13);

  // A film, drawn as a grating.
  Scene film = scene, blocks = repeated(scene, 0.5);
  film.layers = {air, clay, rock};
  film.interfaces = {0.5, 0.4};
  blocks.obstacles = {block(0, 0.5, 0.4, 0.5, clay)};
  EXPECT_NEAR(blocks.solve().reflectance()[0].value_or(0),
              film.solve().reflectance()[0].value_or(1), 10 * tolerance);
  EXPECT_NEAR(blocks.solve().transmittance()[0].value_or(0),
              film.solve().transmittance()[0].value_or(1), 10 * tolerance);
}

} // namespace
} // namespace layerwave::test
