// Corners and contacts that are resolved by plain panels. At 1e-10 the corners are compressed, and
// the contacts graded much further, so the tight solves share neither short cut.
#include "scattering/scenes.h"

#include <layerwave/scene.h>

#include <gtest/gtest.h>

namespace layerwave::test {
namespace {

Material in_te(Complex index, double wavelength = 1) {
  return {2 * pi / wavelength * index, 1};
}

TEST(Kinks, KeepTheFieldAndItsGradientAtTheVertexItself) {
  const Medium medium({in_te(1), in_te(1.5 + 0.02i)}, {0});
  const std::vector bodies{made_of(Shape::polygon(rectangle(-0.3, 0.2, 0, 0.25)), in_te(3.5)),
                           made_of(Shape::circle({0.6, 0.05}, 0.15), in_te(2)),
                           made_of(Shape::polygon(l_shape(-1, -1.2)), in_te(1))};
  const Points points{{0.2, 0.25},  {-0.3, 0},    {0.2 + 1e-7, 0.25},
                      {0.19, 0.24}, {-0.5, -0.7}, {1, 1}};
  const ScatteringSolution exact = solve(medium, bodies, -60, 1e-10);
  const Values expected = scattered(exact, points);
  // The gradient is continuous, so the true one may be taken just beside.
  Points beside = points;
  for (Point &point : beside)
    point += Point(1e-6, 2e-6);
  const auto slopes = exact.fields(beside, true)[0];
  for (const double tolerance : {1e-3, 1e-5, 4e-6, 1e-6}) {
    const ScatteringSolution solution = solve(medium, bodies, -60, tolerance);
    EXPECT_LT(relative_error(scattered(solution, points), expected), 3 * tolerance);
    const auto samples = solution.fields(points, true)[0];
    for (std::size_t i = 0; i < points.size(); ++i)
      EXPECT_LT((samples[i].total_gradient - slopes[i].total_gradient).norm(),
                1000 * tolerance * 2 * pi * 3.5)
          << "point " << i << " at " << tolerance;
  }
}

TEST(Kinks, TakeFewerUnknownsThanTheSameCornersInTm) {
  const auto n_unknowns = [](Complex flux_weight) {
    return solve(Medium(1.), {made_of(Shape::polygon(rectangle(0, 1, 0, 0.2)), {1.5, flux_weight})},
                 -60, 1e-4)
        .statistics()
        .n_unknowns;
  };
  EXPECT_LT(3 * n_unknowns(1), n_unknowns(1 / 2.25));
}

// On this line of a guided mode, Q is about 2,600.
TEST(Kinks, DoNotDetuneAResonance) {
  const double wavelength = 1.03786;
  const auto fields = [&](double tolerance) {
    Scene scene{.layers = {in_te(1, wavelength), in_te(2, wavelength), in_te(1.45, wavelength)},
                .interfaces = {0, -0.2},
                .obstacles = {made_of(Shape::polygon(rectangle(-0.15, 0.15, 0, 0.02)),
                                      in_te(2, wavelength))},
                .waves = {IncidentWave::plane_wave(-85)},
                .period = 0.6};
    scene.settings.tolerance = tolerance;
    return scattered(scene.solve(), {{0.1, -0.1}, {0, 0.3}});
  };
  const Values expected = fields(1e-10);
  EXPECT_GT(std::abs(expected[0]), 20);
  for (const double tolerance : {1e-3, 1e-4, 1e-5})
    EXPECT_LT(relative_error(fields(tolerance), expected), 5 * tolerance);
}

TEST(Contacts, OfAWireWithASpacerNeedFewPanels) {
  const auto in_tm = [](Complex permittivity) {
    return samples::transverse_magnetic(permittivity, 2 * pi / 650);
  };
  const Material gold = in_tm({-13, 1});
  const Medium medium({in_tm(1), in_tm(2.1), gold}, {0, -2});
  const std::vector wire{made_of(Shape::circle({0, 40}, 40), gold)};
  const Points points{{0, -1}, {0, 1e-3}, {1, 0.005}, {0.1, -0.01}, {50, 50}};
  const ScatteringSolution loose = solve(medium, wire, -30, 1e-6);
  const ScatteringSolution exact =
      ScatteringProblem(medium, wire, {.tolerance = 1e-10, .extra_refinements = 1})
          .solve({IncidentWave::plane_wave(-30)});
  EXPECT_LT(relative_error(scattered(loose, points), scattered(exact, points)), 3e-6);
  EXPECT_LE(loose.statistics().n_panels, 14);
  EXPECT_EQ(loose.statistics().n_refinements, 0);
}

// The ground's reflection enters the preconditioner as that of rays. They matter most where the
// wave bounces between the ground and a roof.
TEST(TallBarriers, TakeFewIterationsOnGrass) {
  const double k = 40;
  const Medium air({{k}}, {}, Wall{Wall::impedance, 0, k / (2. + 1.5i)});
  for (const Shape &barrier :
       {Shape::polygon(rectangle(-0.1, 0.1, 0, 3)),
        Shape::polygon({{-0.1, 0}, {0.1, 0}, {0.1, 2.7}, {1.5, 2.7}, {1.5, 3}, {-0.1, 3}})}) {
    const ScatteringSolution solution =
        solve(air, {hard(barrier)}, {IncidentWave::point_source({-5, 0.5})}, 1e-5);
    EXPECT_LE(solution.statistics().iterations[0], 4);
  }
}

} // namespace
} // namespace layerwave::test
