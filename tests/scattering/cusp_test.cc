// Bodies that rest on an interface, a wall or each other along a tangent.
#include "io/refusal.h"
#include "scattering/everyday_scenes.h"

namespace layerwave::test {
namespace {

const Complex gold = -16. + 1.1i;
const Points beside_cusps{{0, 0.6}, {0.55, 0.1}, {0.05, 0.004}, {0.032, 1e-5}};

Shape rounded_ridge(double bottom = 0) {
  return Shape::rounded_polygon(rectangle(-0.04, 0.04, bottom, bottom + 0.08), 0.01);
}

Scene on_ground(Complex ground, const std::vector<Obstacle> &obstacles, double tolerance) {
  return {.layers = {tm(1), tm(ground)},
          .interfaces = {0},
          .frequency = Frequency::wavelength(0.7),
          .obstacles = obstacles,
          .waves = {IncidentWave::plane_wave(-30)},
          .settings = accurate_to(tolerance)};
}

Values near_and_far(const Scene &scene) {
  return scattered(scene.solve(), beside_cusps);
}

TEST(Cusps, OnADielectricAreTheLimitOfALiftedBody) {
  for (const Complex permittivity : {Complex(12.25), gold})
    for (const double period : {0., 0.4}) {
      const auto field = [&](double gap, double tolerance) {
        return near_and_far(repeated(
            on_ground(2.1, {filled(rounded_ridge(gap), tm(permittivity))}, tolerance), period));
      };
      const Values lifted = field(1e-11, 1e-8);
      for (const double tolerance : {1e-3, 1e-7})
        EXPECT_LT(relative_error(field(0, tolerance), lifted), 10 * tolerance)
            << permittivity << period << tolerance;
    }
}

// The plinth makes the cusps ones between bodies, and leaves the materials as they are.
TEST(Cusps, BetweenBodiesAreThoseOnAnInterface) {
  const Obstacle ridge = filled(rounded_ridge(), tm(12.25)),
                 plinth = filled(Shape::polygon(rectangle(-0.2, 0.2, -0.1, 0)), tm(2.1));
  EXPECT_LT(relative_error(near_and_far(on_ground(2.1, {ridge, plinth}, 1e-9)),
                           near_and_far(on_ground(2.1, {ridge}, 1e-9))),
            2e-8);
}

TEST(Cusps, InGoldCarryAPlasmonThatFadesBeforeTheTip) {
  for (const bool is_groove : {false, true}) {
    const auto field = [&](double tolerance) {
      const Obstacle body =
          is_groove ? filled(rounded_ridge(-0.08), tm(1)) : filled(rounded_ridge(), tm(gold));
      return scattered(on_ground(gold, {body}, tolerance).solve(), {{0, 0.6}, {0.05, 0.004}});
    };
    EXPECT_LT(relative_error(field(1e-3), field(1e-6)), 1e-2) << is_groove;
  }
  // The far field and the fluxes are independent, and the gap takes much of the power.
  Scene mirror = on_ground(1, {filled(rounded_ridge(), tm(gold))}, 1e-6);
  mirror.floor = {Wall::neumann, 0};
  mirror.layers.pop_back();
  mirror.interfaces.clear();
  EXPECT_LT(mirror.solve().power()[0].imbalance.value_or(1), 1e-5);
  EXPECT_TRUE(
      io::is_refused([] { on_ground(-16, {filled(rounded_ridge(), tm(-16))}, 1e-3).solve(); },
                     {"plasmon", "add loss"}));
}

TEST(Cusps, OnAWallAreThoseBetweenABodyAndItsMirrorImage) {
  const auto disc = [](double y) { return Shape::circle({0, y}, 0.05); };
  for (const bool is_round : {true, false})
    for (const Wall::Condition wall : {Wall::neumann, Wall::dirichlet})
      for (Obstacle body : {hard(disc(0)), soft(disc(0)), filled(disc(0), tm(12.25))}) {
        body.shape = is_round ? disc(0.05) : rounded_ridge();
        Scene scene = on_ground(1, {body}, 1e-8);
        scene.layers.pop_back();
        scene.interfaces.clear();
        Scene doubled = scene;
        scene.floor = {wall, 0};
        body.shape = is_round ? disc(-0.05) : rounded_ridge(-0.08);
        doubled.obstacles.push_back(body);
        doubled.waves.push_back(IncidentWave::plane_wave(30));
        const auto both = doubled.solve().fields(beside_cusps);
        Values expected;
        for (std::size_t i = 0; i < beside_cusps.size(); ++i)
          expected.push_back(both[0][i].scattered +
                             (wall == Wall::neumann ? 1. : -1.) * both[1][i].scattered);
        EXPECT_LT(relative_error(near_and_far(scene), expected), 2e-7)
            << is_round << wall << body.condition;
      }
}

Scene silver_blocks(const Point &corner) {
  Scene scene = on_ground(
      1,
      {filled(Shape::polygon(rectangle(-0.05, 0, 0.05, 0.1)), tm(-18.3 + 0.48i)),
       filled(Shape::polygon(rectangle(corner[0], 0.05, corner[1], 0.15)), tm(-18.3 + 0.48i))},
      1e-5);
  scene.waves.push_back(IncidentWave::point_source({-0.2, 0.3}));
  scene.waves.push_back(IncidentWave::point_source({0.1, 0.05}));
  return scene;
}

TEST(Gaps, BetweenMetalsMayCloseAtAPoint) {
  const ScatteringSolution solution = silver_blocks({0, 0.1}).solve();
  const auto fields = solution.fields({{-0.2, 0.3}, {0.1, 0.05}});
  EXPECT_LT(std::abs(fields[1][1].total / fields[2][0].total - 1.), 1e-4);
  const PowerBudget power = solution.power()[0];
  EXPECT_LT(power.imbalance.value_or(1), 1e-4);
  EXPECT_GT(power.absorbed[0] + power.absorbed[1], 0);
}

TEST(Gaps, ThatHoldThousandsOfPlasmonWavesNameTheirRemedy) {
  for (const double gap : {1e-6, 1e-10, 1e-14})
    try {
      silver_blocks({gap, 0.06}).solve();
      ADD_FAILURE() << gap << " was solved";
    } catch (const AccuracyError &error) {
      EXPECT_NE(std::string(error.what()).find("widen the gap"), std::string::npos) << error.what();
    }
}

TEST(Cusps, WithAnImpedanceNameTheirRemedy) {
  const Medium floor({{9}}, {}, Wall{Wall::neumann, 0});
  try {
    solve(floor, {absorbing(Shape::circle({0, 0.05}, 0.05), 3)}, -30, 1e-9);
    ADD_FAILURE() << "it was solved";
  } catch (const AccuracyError &error) {
    EXPECT_NE(std::string(error.what()).find("leave a gap"), std::string::npos) << error.what();
  }
  for (const double gap : {5e-6, -5e-6})
    EXPECT_NO_THROW(solve(floor, {absorbing(Shape::circle({0, 0.05 + gap}, 0.05), 3)}, -30, 1e-9));
}

} // namespace
} // namespace layerwave::test
