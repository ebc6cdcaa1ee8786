// A result is within its promise or refused, and the checks behind that promise can fail.
#include "api/solutions.h"
#include "scattering/cylinder.h"
#include "scattering/power.h"
#include "scattering/whispering_gallery.h"

#include <gtest/gtest.h>

namespace layerwave::test {
namespace {

/// The error of a solve and its estimate. Empty if it is refused as a resonance.
std::optional<std::array<double, 2>> solve_gallery(const WhisperingGallery &body, double k,
                                                   double tolerance) {
  std::vector obstacles{made_of(Shape::circle({0, 0}, 1), {body.index * k, body.flux_weight})};
  if (body.hole_radius > 0)
    obstacles.push_back(made_of(Shape::circle({0, 0}, body.hole_radius), {k, 1}));
  constexpr double r = 1.0001;
  std::vector<double> angles;
  Points points;
  for (int i = 0; i < 40; ++i) {
    const double angle = angles.emplace_back(0.157 * i);
    points.emplace_back(r * std::cos(angle), r * std::sin(angle));
  }
  try {
    const ScatteringSolution solution = solve(Medium(k), obstacles, 0, tolerance);
    EXPECT_LE(solution.power()[0].imbalance.value_or(1), 10 * tolerance);
    return {{relative_error(scattered(solution, points), body.scattered(k, r, angles)),
             solution.statistics().error_estimates[0]}};
  } catch (const AccuracyError &error) {
    EXPECT_NE(std::string(error.what()).find("resonance"), std::string::npos) << error.what();
    return {};
  }
}

// LAYERWAVE_RESONANCES=52 takes each decade of Q through both shapes and both polarisations.
TEST(Resonances, OfDiscsAndRingsAreSolvedWithinThePromiseOrRefused) {
  const char *setting = std::getenv("LAYERWAVE_RESONANCES");
  int n_solved = 0, n_refused = 0;
  double worst = 0;
  for (int seed = 0; seed < (setting ? std::atoi(setting) : 3); ++seed) {
    samples::Random random(seed);
    const double index = random.uniform(2, 3.5);
    const WhisperingGallery body{index, seed % 2 == 0 ? 1 : 1 / (index * index),
                                 seed % 4 < 2 ? 0 : random.uniform(0.5, 0.7)};
    const double least_quality = std::pow(10., 2 + 4 * seed % 13);
    int order = 4;
    while (body.resonance(order).quality < least_quality)
      order += 1 + order / 10;
    const auto [peak, quality] = body.resonance(order);
    for (const double widths : {0., random.uniform(-1, 1), random.logarithmic(3, 1e3)})
      for (const double tolerance : {1e-3, 1e-6, 1e-9, 1e-12}) {
        const double k = peak * (1 + std::min(widths / quality, 0.01));
        SCOPED_TRACE(testing::Message() << "seed " << seed << ", Q " << quality << ", " << widths
                                        << " widths off, tolerance " << tolerance);
        const auto result = solve_gallery(body, k, tolerance);
        ++(result ? n_solved : n_refused);
        EXPECT_TRUE(result || quality * 1e-13 >= tolerance);
        const auto [error, estimate] = result.value_or(std::array{0., 0.});
        EXPECT_LE(error, 10 * estimate);
        EXPECT_LE(estimate, tolerance);
        worst = std::max(worst, error / tolerance);
      }
  }
  std::cout << n_solved << " solved, within " << worst << " of the tolerance; " << n_refused
            << " refused\n";
}

TEST(Resonances, AreFoundWhereTheFirstPanelsDetuneThem) {
  const auto result = solve_gallery({2, 1, 0}, 14.75456822916795, 1e-3);
  EXPECT_LT(result.value_or(std::array{1., 1.})[0], 1e-3);
}

// A cavity of tiny flux weight has nearly the modes of a soft wall, and leaks only through it.
TEST(Resonances, OfACavityAreSolvedToo) {
  const Material host{1, 1};
  const Obstacle cavity = made_of(Shape::circle({0, 0}, 1), {2.404825557695773, 1e-6});
  for (const double shift : {0., 3e-7}) {
    Obstacle body = cavity;
    body.material.wavenumber *= 1 + shift;
    const Points points{{0, 0}, {0.3, 0.2}, {1.5, 0}};
    const Cylinder series(host, body, 1);
    Values expected;
    for (const Point &point : points)
      expected.push_back(series.scattered(point + Point(1e-12, 0))[0]);
    EXPECT_LT(relative_error(scattered(solve({{host}, {}}, {body}, 0, 1e-4), points), expected),
              1e-3);
  }
}

TEST(Resonances, OfTheLayersRefuseAPlaneWaveThatRoundingSpoils) {
  // A half-wave layer between two mirrors of Q near 1e8, which transmits everything.
  const Medium etalon({{1, 1}, {pi, 1e-8}, {1, 1}}, {0, -1});
  EXPECT_NEAR(solve(etalon, {}, -90, 1e-6).transmittance()[0].value_or(0), 1, 1e-5);
  EXPECT_THROW(solve(etalon, {}, -90, 1e-10), AccuracyError);
  EXPECT_LT(solve(etalon, {}, -60, 1e-10).transmittance()[0].value_or(1), 1e-10);
}

TEST(ErrorEstimate, IsNeitherFarBelowTheTrueErrorNorFarAbove) {
  for (const double tolerance : {1e-4, 1e-7, 1e-10})
    for (const Obstacle &body : {soft(Shape::circle({0, 0}, 1)), hard(Shape::circle({0, 0}, 1)),
                                 made_of(Shape::circle({0, 0}, 1), {19, 0.4})}) {
      const ScatteringSolution solution = solve(Medium(12), {body}, 0, tolerance);
      const Cylinder series({12}, body, 1);
      Points points;
      Values expected;
      for (int i = 0; i < 200; ++i)
        expected.push_back(series.scattered(points.emplace_back(
            (1 + 1e-9) * Point(std::cos(pi * i / 200), std::sin(pi * i / 200))))[0]);
      const double error = relative_error(scattered(solution, points), expected);
      const double estimate = solution.statistics().error_estimates[0];
      EXPECT_LT(error, 3 * estimate) << body.condition << " at " << tolerance;
      // The penetrable disc rings, and a mode's share is bounded as the FMM would err in it.
      EXPECT_GT(error, estimate / (body.condition == Obstacle::penetrable ? 1e4 : 1e3))
          << body.condition << " at " << tolerance;
    }
}

// A plasmon of ε = -1.05 is 4.6 times shorter than the light, which the first panels go by.
TEST(ErrorEstimate, HasThePanelsRefinedForAShortPlasmon) {
  const Obstacle wire =
      made_of(Shape::circle({0, 0}, 1), samples::transverse_magnetic(-1.05 + 0.002i, 6));
  const Point source(1.15, 0);
  const Points points{{0, 1.001}, {-1.001, 0}, {2, 1}};
  const auto run = [&](double tolerance, unsigned int n_splits) {
    return ScatteringProblem(Medium(6), {wire},
                             {.tolerance = tolerance, .extra_refinements = n_splits})
        .solve({IncidentWave::point_source(source)});
  };
  const ScatteringSolution solution = run(1e-7, 0);
  EXPECT_GT(solution.statistics().n_refinements, 0);
  EXPECT_LT(relative_error(scattered(solution, points), scattered(run(1e-9, 2), points)), 1e-6);
}

TEST(PowerBudget, IsRewrittenOnlyForAWeakScatterer) {
  const PowerBudget strong{.extinction = 5.06, .scattered = 5, .up = 2, .down = 3};
  PowerBudget budget = strong;
  EXPECT_FALSE(internal::balance(budget, 100, 1e-6, 1e-6));
  EXPECT_EQ(budget.extinction, strong.extinction);
  budget = {.extinction = 5.06e-6, .scattered = 5e-6, .up = 2e-6, .down = 3e-6};
  EXPECT_TRUE(internal::balance(budget, 100, 1e-9, 1e-6));
  EXPECT_DOUBLE_EQ(budget.extinction, 5e-6);
}

TEST(PowerBudget, OfAWeakScattererKeepsItsDigits) {
  for (const double contrast : {0., 1e-6}) {
    const Obstacle body = made_of(Shape::circle({0, 0}, 1), {3 + contrast});
    const PowerBudget power = solve(Medium(3), {body}, 0, 1e-4).power()[0];
    EXPECT_LT(power.imbalance.value_or(1), 1e-3);
    const double width = Cylinder({3}, body, 1).width();
    EXPECT_NEAR(power.extinction / 3, width, contrast > 0 ? 1e-3 * width : 1e-8);
  }
}

// On 2 µm of oxide the mode of a silicon film leaks into the wafer over kilometres.
TEST(PowerBudget, CountsAModeThatHardlyLeaks) {
  const double k = 2 * pi / 1.55;
  const std::vector<Material> layers{{k}, {3.476 * k}, {1.444 * k}, {3.476 * k}};
  const Obstacle rod = made_of(Shape::circle({0, 0.2}, 0.15), {3.476 * k});
  const PowerBudget power = solve({layers, {0, -0.22, -2.22}}, {rod}, -90, 1e-6).power()[0];
  EXPECT_NEAR(power.extinction, power.scattered, 1e-5 * power.scattered);
  EXPECT_NEAR(power.up.value_or(0) + power.down.value_or(0), power.extinction,
              1e-5 * power.scattered);
  EXPECT_FALSE(power.imbalance);
}

TEST(BareStack, ReflectsAndTransmitsAsAirysFormulaSays) {
  const Medium film({samples::transverse_magnetic(2.25), samples::transverse_magnetic(-10. + 1i),
                     samples::transverse_magnetic(1.7)},
                    {0.5, 0.2});
  const double lambda = 1.5 * std::cos(50 * pi / 180);
  std::array<Complex, 3> kappa, y;
  for (unsigned int j = 0; j < 3; ++j) {
    kappa[j] = std::sqrt(std::pow(film.material(j).wavenumber, 2) - lambda * lambda);
    y[j] = film.material(j).flux_weight * kappa[j];
  }
  const Complex r01 = (y[0] - y[1]) / (y[0] + y[1]), r12 = (y[1] - y[2]) / (y[1] + y[2]);
  const Complex trip = std::exp(0.3i * kappa[1]), echoes = 1. + r01 * r12 * trip * trip;
  const ScatteringSolution solution =
      solve(film, {}, {IncidentWave::plane_wave(-50), IncidentWave::point_source({0, 1})}, 1e-10);
  EXPECT_NEAR(solution.reflectance()[0].value_or(0), std::norm((r01 + r12 * trip * trip) / echoes),
              1e-13);
  EXPECT_NEAR(solution.transmittance()[0].value_or(0),
              std::norm((1. + r01) * (1. + r12) * trip / echoes) * y[2].real() / y[0].real(),
              1e-13);
  EXPECT_FALSE(solution.reflectance()[1]);
  EXPECT_EQ(scattered(solution, {{1, 1}})[0], 0.);
}

TEST(FaintLoss, AdmitsAWaveAndHasTheFarFieldOfItsComplexWavenumber) {
  const Complex k(9, 2e-3);
  const ScatteringSolution solution =
      solve({{{6}, {k}}, {0}}, {made_of(Shape::circle({0.4, 0.2}, 0.1), {12})}, 70, 1e-10);
  // r² times the field, less its limit, is a series in 1/r; two ranges remove the first term.
  const auto amplitude = [&](double r) {
    const Point point(r * std::cos(-1.3), r * std::sin(-1.3));
    return scattered(solution, {point})[0] * std::sqrt(r) * std::exp(-1i * k * r);
  };
  EXPECT_LT(relative_error(solution.far_field({-1.3 * 180 / pi})[0],
                           {2. * amplitude(2000) - amplitude(1000)}),
            2e-5);

  const auto wave = solve(Medium(k), {}, 70, 1e-10).fields({{0, 0}, {5, 0}, {0, 5}})[0];
  const double lambda = 9 * std::cos(70 * pi / 180);
  EXPECT_LT(
      relative_error({wave[0].total, wave[1].total, wave[2].total},
                     {1, std::exp(5i * lambda), std::exp(5i * std::sqrt(k * k - lambda * lambda))}),
      1e-13);
}

TEST(LargeBody, IsFactorisedInBlocksAndAgreesWithItsSeries) {
  const Obstacle disc = made_of(Shape::circle({0, 0}, 1), {75});
  const ScatteringSolution solution = solve(Medium(50), {disc}, 0, 1e-6);
  EXPECT_LT(solution.statistics().iterations[0], 20);
  const Cylinder series({50}, disc, 1);
  const Points points{{1.2, 0.1}, {-0.9, 0.8}};
  EXPECT_LT(relative_error(scattered(solution, points),
                           {series.scattered(points[0])[0], series.scattered(points[1])[0]}),
            1e-5);
}

TEST(Crowds, OfRodsAreSolvedThroughTheFoldyLax) {
  const Medium slab({{4.2}, {6.3}, {5}}, {0, -7});
  Obstacle rods = made_of(Shape::circle({0, 0}, 0.25), {8.4});
  samples::Random random(1);
  for (int column = 0; column < 16; ++column)
    for (int row = 1; row <= 6; ++row)
      rods.copies.push_back(Point(column + random.uniform(-0.2, 0.2), -row));
  const Points points{{2, 1}, {9.5, -8}};
  bool is_factorised = false;
  const ScatteringSolution solution =
      ScatteringProblem(
          slab, {rods},
          {.tolerance = 1e-7,
           .progress =
               [&](const std::string &line) { is_factorised |= line.starts_with("factorising"); }})
          .solve({IncidentWave::point_source(points[0]), IncidentWave::point_source(points[1])});
  EXPECT_TRUE(is_factorised);
  // Each rod's own inverse alone takes over 200.
  EXPECT_LT(solution.statistics().iterations[0], 30);
  const auto fields = solution.fields(points);
  EXPECT_LT(relative_error({fields[0][1].scattered}, {fields[1][0].scattered}), 1e-5);
  EXPECT_LT(solution.power()[0].imbalance.value_or(1), 1e-6);
}

TEST(Crowds, ThatOutgrowTheMemoryAreFactorisedInParts) {
  struct Machine : internal::Communicator {
    explicit Machine(double size) : bytes(size) {}
    double memory() const override { return bytes; }
    double bytes;
  };
  Obstacle rods = made_of(Shape::circle({0, 0}, 0.25), {8.4});
  samples::Random random(1);
  for (const double offset : {0., 20.})
    for (int column = 0; column < 8; ++column)
      for (int row = 1; row <= 6; ++row)
        rods.copies.push_back(Point(offset + column + random.uniform(-0.2, 0.2), -offset - row));
  Scene scene = internal::scene_of(Medium({{4.2}, {6.3}}, {0}));
  scene.obstacles = {rods};
  scene.waves = {IncidentWave::plane_wave(-70)};
  scene.settings.tolerance = 1e-7;
  const auto solve_within = [&](double bytes) {
    const auto solver = internal::Solutions::solver(scene, internal::make_geometry(scene),
                                                    std::make_shared<Machine>(bytes));
    return internal::Solutions::solve(*solver, scene.waves);
  };
  // 300 MB allow the factors of each clump, but not those of both together; 100 MB allow none.
  const ScatteringSolution in_parts = solve_within(3e8), uncoupled = solve_within(1e8);
  EXPECT_LT(3 * in_parts.statistics().iterations[0], uncoupled.statistics().iterations[0]);
  const Points points{{2, 1}, {12, -12}, {24, -28}};
  const Values expected = scattered(scene.solve(), points);
  EXPECT_LT(relative_error(scattered(in_parts, points), expected), 1e-6);
  EXPECT_LT(relative_error(scattered(uncoupled, points), expected), 1e-6);
}

} // namespace
} // namespace layerwave::test
