// Scenes whose fields are known: from a series, from the literature, or by construction.
#include "scattering/cylinder.h"
#include "scattering/manufactured.h"

#include <gtest/gtest.h>

namespace layerwave::test {
namespace {

Shape disc(double radius) {
  return Shape::circle({0, 0}, radius);
}

/// Compares fields and their radial derivatives at those distances, the far field and the width.
void expect_series(const Material &host, const std::vector<Obstacle> &obstacles,
                   const Cylinder &series, const std::vector<double> &radii, double tolerance) {
  const ScatteringSolution solution = solve({{host}, {}}, obstacles, 0, tolerance);
  Points points;
  for (const double r : radii)
    for (const double angle : {0., 0.7, pi / 2, 2.5, 4.})
      points.emplace_back(r * std::cos(angle), r * std::sin(angle));
  const auto samples = solution.fields(points, true)[0];
  std::array<Values, 2> found, expected;
  for (std::size_t i = 0; i < points.size(); ++i) {
    found[0].push_back(samples[i].scattered);
    found[1].push_back(samples[i].scattered_gradient * points[i] / points[i].norm());
    for (unsigned int order = 0; order < 2; ++order)
      expected[order].push_back(series.scattered(points[i])[order]);
  }
  EXPECT_LT(relative_error(found[0], expected[0]), 10 * tolerance);
  // A derivative on the boundary divides the error by the spacing of the nodes.
  EXPECT_LT(relative_error(found[1], expected[1]), 1000 * tolerance);
  EXPECT_LT(relative_error(solution.far_field({30, -100, 180})[0],
                           {series.far_field(30), series.far_field(-100), series.far_field(180)}),
            10 * tolerance);
  const PowerBudget power = solution.power()[0];
  EXPECT_NEAR(power.scattered / power.intensity.value_or(0) / series.width(), 1, 20 * tolerance);
}

void expect_series(const Material &host, const Obstacle &body, double radius, double tolerance) {
  std::vector radii{(1 + 1e-10) * radius, 1.01 * radius, 3 * radius};
  if (body.condition == Obstacle::penetrable)
    radii.insert(radii.end(), {0.4 * radius, (1 - 1e-10) * radius});
  expect_series(host, {body}, Cylinder(host, body, radius), radii, tolerance);
}

std::vector<Obstacle> each_condition(const Shape &shape, double k) {
  return {soft(shape), hard(shape), absorbing(shape, k * (0.7 - 0.4i)),
          made_of(shape, {1.6 * k, 0.4}),
          made_of(shape, samples::transverse_magnetic(-18.3 + 0.5i, k))};
}

TEST(MieSeries, HoldsOnFewPanelsWhereThePlasmonsOfAWireCrowd) {
  for (const Complex permittivity : {-1. + 0.02i, -0.97 + 0.005i, -1.05 + 0.02i}) {
    const Obstacle wire = made_of(disc(0.02), samples::transverse_magnetic(permittivity, 18));
    expect_series({18}, wire, 0.02, 1e-6);
    EXPECT_LE(solve({{{18}}, {}}, {wire}, 0, 1e-6).statistics().n_unknowns, 512);
  }
}

TEST(MieSeries, HoldsForEachConditionAtEveryTolerance) {
  for (const double tolerance : {1e-3, 1e-6, 1e-9, 1e-12})
    for (const Obstacle &body : each_condition(disc(0.8), 4)) {
      SCOPED_TRACE(testing::Message() << "condition " << body.condition << " at " << tolerance);
      expect_series({4}, body, 0.8, tolerance);
    }
}

TEST(MieSeries, HoldsAtInteriorResonances) {
  // The first zeros of J₀ and of J₁'.
  for (const double k : {2.404825557695773, 1.841183781340659})
    for (const Obstacle &body : each_condition(disc(1), k))
      expect_series({k}, body, 1, 1e-10);
}

TEST(MieSeries, HoldsAtLowFrequency) {
  for (const Obstacle &body : each_condition(disc(1), 1e-3)) {
    SCOPED_TRACE(body.condition);
    expect_series({1e-3}, body, 1, 1e-6);
  }
}

TEST(MieSeries, HoldsInMetresAtOpticalScale) {
  const double k = 2 * pi / 633e-9;
  for (const Obstacle &body : each_condition(disc(150e-9), k))
    expect_series({k}, body, 150e-9, 1e-9);
}

TEST(MieSeries, HoldsForABubbleInWater) {
  expect_series({0.1, 1e-3}, made_of(disc(1), {0.44, 1 / 1.2}), 1, 1e-8);
}

TEST(MieSeries, HoldsForACoatedCylinder) {
  const Material host{3, 1}, coat{5, 0.36};
  for (const Obstacle &core : each_condition(disc(0.6), 3)) {
    SCOPED_TRACE(core.condition);
    expect_series(host, {core, made_of(disc(1), coat)}, Cylinder(host, core, 0.6, coat, 1),
                  {0.6 + 1e-10, 0.8, 1.001, 2.5}, 1e-10);
  }
}

// Kress (1991), to the eight decimals that public solvers quote.
TEST(PublishedValue, OfTheSoftKiteIsMet) {
  const Shape kite = Shape::curve([](double t) {
    return Point(std::cos(t) + 0.65 * std::cos(2 * t) - 0.65, 1.5 * std::sin(t));
  });
  const Complex amplitude = solve(Medium(1), {soft(kite)}, 0, 1e-10).far_field({0})[0][0];
  EXPECT_NEAR(amplitude.real(), -1.62745750, 5e-9);
  EXPECT_NEAR(amplitude.imag(), 0.60222591, 5e-9);
}

// From the tests of Barnett's MPSpack.
TEST(PublishedValue, OfTheDielectricTrefoilIsMet) {
  const Shape trefoil = Shape::curve(
      [](double t) { return (1 + 0.2 * std::cos(3 * t)) * Point(std::cos(t), std::sin(t)); });
  EXPECT_LT(
      relative_error(scattered(solve(Medium(8), {made_of(trefoil, {11.2})}, 81, 1e-12), {{1, 1}}),
                     {1.176452635715030 - 0.798366817843056i}),
      1e-11);
}

// Burger et al., arXiv:1310.2732: what a groove beside a slit in silver does to the flux through
// it.
TEST(PublishedValue, OfTheSlitAndGrooveIsMet) {
  const double k = 2 * pi / 0.852;
  const Material air = samples::transverse_magnetic(1, k);
  const Medium film(
      {air, samples::transverse_magnetic(-33.22 + 1.17i, k), samples::transverse_magnetic(2.25, k)},
      {0, -0.4});
  const auto flux = [&](const std::vector<Obstacle> &obstacles) {
    const ScatteringSolution solution = solve(film, obstacles, -90, 1e-9);
    return boost::math::quadrature::gauss<double, 7>::integrate(
        [&](double x) {
          const auto sample = solution.fields({{x, -0.8}}, true)[0][0];
          return (std::conj(sample.total) * sample.total_gradient[1]).imag();
        },
        -0.1, 0.1);
  };
  const Obstacle slit = made_of(Shape::polygon(rectangle(-0.05, 0.05, -0.4, 0)), air);
  const Obstacle groove = made_of(Shape::polygon(rectangle(-0.55, -0.45, -0.1, 0)), air);
  EXPECT_NEAR(flux({slit, groove}) / flux({slit}), 2.198825944, 1e-7);
}

TEST(ManufacturedSolution, IsFoundAroundABuriedLShape) {
  for (const Obstacle &body : each_condition(Shape::polygon(l_shape(0, -1.5)), 3))
    EXPECT_LT(manufactured_error(two_layers(), body, {0.3, -1.25}, {1, -0.6}, 1e-10), 1e-9)
        << "condition " << body.condition;
}

TEST(ManufacturedSolution, IsFoundAroundARidgeOnAnInterface) {
  const Shape ridge = Shape::polygon({{-0.6, 0}, {0.6, 0}, {0.4, 0.6}, {-0.5, 0.6}});
  for (const Obstacle &body : each_condition(ridge, 2))
    EXPECT_LT(manufactured_error(two_layers(), body, {0.1, 0.3}, {0.9, -0.4}, 1e-9), 1e-8)
        << "condition " << body.condition;
}

TEST(ManufacturedSolution, IsFoundAroundCurvesThatAreOnlyPiecewiseSmooth) {
  // Jumps in the direction, then in the curvature, at parameters that halving does not reach.
  for (const double power : {1., 2.}) {
    const Shape shape = Shape::curve([power](double t) {
      return Point(std::cos(t) + 0.3 * std::pow(std::max(0., std::cos(t - 0.2)), power),
                   std::sin(t) - 2);
    });
    EXPECT_LT(manufactured_error(two_layers(), hard(shape), {0.1, -1.8}, {1.5, -0.6}, 1e-10), 1e-9)
        << power;
  }
}

TEST(ManufacturedSolution, IsFoundAroundABodySunkIntoAConductor) {
  const Medium conductor({{1}, {300. + 300i}}, {0});
  EXPECT_LT(
      manufactured_error(conductor, hard(Shape::circle({0, 0.3}, 1)), {0.1, 0.5}, {1.5, 0.6}, 1e-8),
      1e-7);
}

// By least squares on fundamental solutions, in a separate program; good to 1e-8.
TEST(SeparateSolver, AgreesBesideACorner) {
  const Obstacle block = soft(Shape::polygon(rectangle(-0.5, 0.5, -1.4, -0.4)));
  EXPECT_LT(relative_error(scattered(solve(two_layers(), {block}, -60, 1e-8),
                                     {{2, 1}, {40, 0.01}, {0.501, -0.399}}),
                           {-0.2487253583 - 0.1111240771i, 0.0004397136 - 0.0038128271i,
                            0.2987005007 - 0.9536940736i}),
            1e-7);
}

} // namespace
} // namespace layerwave::test
