// What must hold in any scene: reciprocity, conservation of power, and indifference to how the
// scene is described.
#include "io/refusal.h"
#include "scattering/scenes.h"

#include <layerwave/green_function.h>

#include <deal.II/base/function.h>

namespace layerwave::test {
namespace {

using io::is_refused;

Points probes() {
  return {{2, 1}, {-1.7, 0.3}, {-2.5, -1}, {0.2, -3}, {1.9, 0}};
}

/// One of each condition: buried, crossing the interface, resting on it, and above it.
std::vector<Obstacle> mixed_scene() {
  return {soft(Shape::polygon(l_shape(-1, -1.6))), hard(Shape::circle({1, -0.1}, 0.4)),
          made_of(Shape::polygon(rectangle(-1, -0.2, 0, 0.5)), {4. + 0.2i, 0.3}),
          absorbing(Shape::ellipse({0.3, 1.2}, 0.5, 0.2, 20), 1.5 - 1i)};
}

TEST(Reciprocity, HoldsBetweenTwoPointSourcesAmongObstacles) {
  // In the upper layer, in the lower one, and in the ridge.
  const Points points{{-0.1, 0.7}, {0.4, -1.5}, {-0.6, 0.2}};
  const Values weights{1, 0.5, 0.3};
  std::vector<IncidentWave> waves;
  for (const Point &point : points)
    waves.push_back(IncidentWave::point_source(point));
  const auto fields = solve(two_layers(), mixed_scene(), waves, 1e-9).fields(points);
  for (unsigned int i = 0; i < 3; ++i)
    for (unsigned int j = 0; j < i; ++j)
      EXPECT_LT(
          relative_error({fields[i][j].total / weights[i]}, {fields[j][i].total / weights[j]}),
          1e-8);
}

TEST(HostMaterial, ScattersNothing) {
  const Medium medium = two_layers();
  const std::vector bodies{made_of(Shape::polygon(l_shape(-1, -1.6)), medium.material(1)),
                           made_of(Shape::polygon(rectangle(0, 1, 0, 0.5)), medium.material(0))};
  Points points = probes();
  points.insert(points.end(), {{-0.8, -1.3}, {0.5, 0.2}, {1 + 1e-9, 1e-9}});
  for (const Complex value : scattered(solve(medium, bodies, -60, 1e-10), points))
    EXPECT_LT(std::abs(value), 1e-9);
}

TEST(Description, OfOrderAndSenseDoesNotMatter) {
  const auto egg = [](double t) {
    return Point(0.6 * std::cos(t), 1 + (0.4 + 0.1 * std::cos(t)) * std::sin(t));
  };
  Points frame = rectangle(-1, 1, -2, -0.5), hole = rectangle(-0.5, 0.4, -1.5, -1);
  const Values forward = scattered(
      solve(two_layers(), {hard(Shape::curve(egg)), made_of(Shape::polygons({frame, hole}), {2.5})},
            -60, 1e-9),
      probes());
  std::ranges::reverse(frame);
  std::rotate(hole.begin(), hole.begin() + 1, hole.end());
  const Values backward =
      scattered(solve(two_layers(),
                      {made_of(Shape::polygons({hole, frame}), {2.5}),
                       hard(Shape::curve([&](double t) { return egg(1 - t); }))},
                      -60, 1e-9),
                probes());
  EXPECT_LT(relative_error(backward, forward), 1e-8);
}

TEST(Description, OfARidgeMayReachIntoItsSubstrate) {
  const auto field = [](double bottom) {
    const Obstacle ridge = made_of(Shape::polygon(rectangle(-0.5, 0.5, bottom, 0.6)), {3.5, 0.5});
    return scattered(solve(two_layers(), {ridge}, 40, 1e-9),
                     {{2, 1}, {0, 0.3}, {0, -0.2}, {0.5 + 1e-8, 1e-8}, {0.5 + 1e-10, 0.6}});
  };
  EXPECT_LT(relative_error(field(-0.4), field(0)), 1e-8);
}

TEST(Walls, ActAsMirrors) {
  const auto triangle = [](double sign) {
    return Shape::polygon({{1.5, sign * 1e-6}, {2.2, sign * 0.5}, {1.2, sign * 0.7}});
  };
  const Obstacle cut = made_of(Shape::polygon({{-1, 0}, {0, -0.5}, {0.6, 0}, {0, 0.5}}), {4, 0.4});
  const Points points{{3, 1}, {0, 0.2}, {0.8, 1e-3}, {1.501, 1e-7}};
  const auto whole = solve(Medium(3), {cut, hard(triangle(1)), hard(triangle(-1))},
                           {IncidentWave::plane_wave(-50), IncidentWave::plane_wave(50)}, 1e-8)
                         .fields(points);
  for (const Wall::Condition condition : {Wall::dirichlet, Wall::neumann}) {
    Values expected;
    for (std::size_t i = 0; i < points.size(); ++i)
      expected.push_back(whole[0][i].scattered +
                         (condition == Wall::neumann ? 1. : -1.) * whole[1][i].scattered);
    const Medium half({{3}}, {}, Wall{condition});
    EXPECT_LT(relative_error(scattered(solve(half, {cut, hard(triangle(1))}, -50, 1e-8), points),
                             expected),
              1e-7);
  }
}

TEST(PowerBudget, BalancesForARodInAGuidingSlab) {
  const Medium slab({{2, 1}, {5, 0.4}, {2.6, 0.8}}, {0, -1.5});
  const std::vector<Mode> modes = find_modes(slab);
  ASSERT_GT(modes.size(), 1);
  const std::vector waves{IncidentWave::plane_wave(-60), IncidentWave::plane_wave(20),
                          IncidentWave::point_source({-1, -0.4}),
                          IncidentWave::guided_mode(modes[1])};
  for (const Complex k : {7. + 0i, 7. + 0.5i}) {
    const Obstacle rod = made_of(Shape::circle({0.2, -0.6}, 0.35), {k, 0.25});
    for (const PowerBudget &power : solve(slab, {rod}, waves, 1e-10).power()) {
      ASSERT_EQ(power.guided.size(), modes.size());
      double carried = power.up.value_or(0) + power.down.value_or(0);
      for (const PowerBudget::Guided &mode : power.guided)
        carried += mode.left + mode.right;
      EXPECT_LT(power.imbalance.value_or(1), 1e-8);
      EXPECT_NEAR((carried + power.absorbed[0]) / power.extinction, 1, 1e-8);
      EXPECT_EQ(power.absorbed[0] > 0, k.imag() > 0);
    }
  }
}

TEST(PowerBudget, OfLossyLayersHasTheirHeatAndNoModes) {
  const Medium soil({{2}, {3. + 0.3i}}, {0});
  const PowerBudget power = solve(soil, {hard(Shape::circle({0, -1}, 0.5))}, -70, 1e-8).power()[0];
  EXPECT_FALSE(power.down || power.imbalance || !power.guided.empty());
  EXPECT_GT(power.up.value_or(0), 0);
  EXPECT_GT(power.dissipated.value_or(0), 0);
}

class SourceField : public dealii::Function<2, Complex> {
public:
  SourceField(const Medium &medium, const Point &at) : green(medium, 1e-12), source(at) {}

  Complex value(const Point &point, unsigned int) const override {
    return green.value(point, source);
  }
  dealii::Tensor<1, 2, Complex> gradient(const Point &point, unsigned int) const override {
    return green.derivatives(point, source).target_gradient;
  }

private:
  GreenFunction green;
  Point source;
};

TEST(IncidentWave, MayBeAnyFunction) {
  const Point source(1.5, 0.8);
  const auto function = std::make_shared<SourceField>(two_layers(), source);
  ScatteringProblem problem(two_layers(), {hard(Shape::polygon(rectangle(0, 1, 0, 0.5)))},
                            {.tolerance = 1e-8, .method = ScatteringProblem::Method::gcrodr});
  const Values expected = scattered(problem.solve({IncidentWave::point_source(source)}), probes());
  EXPECT_LT(relative_error(scattered(problem.solve({IncidentWave::function(function)}), probes()),
                           expected),
            1e-7);
}

TEST(Probes, InAnImpenetrableBodyAreMarked) {
  const Obstacle core = soft(Shape::circle({0, 0}, 0.5));
  const auto samples = solve(Medium(2), {made_of(Shape::circle({0, 0}, 1), {3}), core}, 0, 1e-6)
                           .fields({{0.2, 0}, {0.7, 0}, {0.5, 0}})[0];
  EXPECT_TRUE(samples[0].impenetrable && std::isnan(samples[0].total.real()));
  EXPECT_EQ(samples[0].obstacle, 1U);
  EXPECT_FALSE(samples[1].impenetrable);
  EXPECT_EQ(samples[1].obstacle, 0U);
  EXPECT_LT(std::abs(samples[2].total), 1e-5);
}

TEST(ScatteringProblem, RefusesABadSceneByName) {
  const auto refuses = [](std::vector<Obstacle> obstacles,
                          std::initializer_list<const char *> words) {
    obstacles.front().name = "pipe";
    return is_refused(
        [&] {
          solve({{{2}}, {}, Wall{Wall::neumann, -5}}, obstacles, -90, 1e-6);
        },
        words);
  };
  const Shape disc = Shape::circle({0, 0}, 1);
  EXPECT_TRUE(refuses({soft(disc), hard(Shape::circle({1, 0}, 1))}, {"'pipe'", "2", "overlap"}));

  EXPECT_TRUE(refuses({soft(disc), hard(Shape::circle({0, 0}, 0.5))}, {"'pipe'", "inside"}));
  EXPECT_TRUE(
      refuses({soft(Shape::polygon({{0, 0}, {1, 1}, {1, 0}, {0, 2}}))}, {"'pipe'", "crosses"}));
  EXPECT_TRUE(refuses({soft(Shape::circle({0, -7}, 1))}, {"'pipe'", "beyond a wall"}));
  EXPECT_TRUE(refuses({made_of(disc, {3. - 0.1i})}, {"'pipe'", "gain"}));
  EXPECT_TRUE(refuses({made_of(Shape::polygon(rectangle(0, 1, 0, 1)), {3i, -0.5})},
                      {"'pipe'", "finite energy"}));
  EXPECT_TRUE(
      is_refused([] { Shape::curve([](double t) { return Point(t, std::sin(t)); }); }, {"open"}));
}

TEST(ScatteringProblem, SaysThatItDidNotConverge) {
  ScatteringProblem problem(Medium(3),
                            {soft(Shape::circle({0, 0}, 1)), hard(Shape::circle({2.5, 0}, 1))},
                            {.max_iterations = 2});
  EXPECT_THROW(problem.solve({IncidentWave::plane_wave(0)}), AccuracyError);
}

} // namespace
} // namespace layerwave::test
