#include "fmm/checked_sum.h"
#include "sommerfeld/identities.h"

#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/special_functions/hankel.hpp>
#include <gtest/gtest.h>

#include <list>

namespace layerwave::internal {
namespace {

using samples::place;

Complex line_source(double k, double dx, double dy) {
  return Complex(0, 0.25) * boost::math::cyl_hankel_1(0, k * std::hypot(dx, dy));
}

Complex value(const Green &green, const LayeredPoint &target, const LayeredPoint &source) {
  return green.checked(target, source, Derivatives::none).value;
}

TEST(Green, EqualLayersAreFreeSpace) {
  const Medium medium({{2, 0.5}, {2, 0.5}, {2, 0.5}}, {0, -1});
  const Green green(medium, 1e-12);
  samples::Random random(1);
  const samples::Points points = samples::hugging(medium, 40, random, {-30, 30, -4, 2});
  for (const LayeredPoint &a : points)
    for (const LayeredPoint &b : points)
      if (a != b) {
        EXPECT_LT(std::abs(value(green, a, b) - line_source(2, a.x - b.x, a.y - b.y)), 2e-14);
      }
}

// The points lie far from the origin and at all distances, where single factors could overflow.
TEST(Green, FactoredTermsEqualThoseOfEachPair) {
  const auto along = [](const ComplexVector &v, Complex direction) {
    return v[0] * direction.real() + v[1] * direction.imag();
  };
  for (const auto &[name, medium] : samples::media()) {
    const Green green(medium, 1e-9);
    samples::Random random(5);
    std::vector<Sensor> sensors;
    for (const double width : {1e-3, 1., 40.})
      for (const LayeredPoint &point :
           samples::hugging(medium, 8, random, {1000 - width, 1000 + width, -4, 2}))
        sensors.push_back({point, random.uniform(-1, 1), random.complex()});
    const std::span<const Sensor> sources = std::span(sensors).subspan(3);
    const Dense matrix = green.reaction(sensors, sources);
    for (std::size_t i = 0; i < sensors.size(); ++i)
      for (std::size_t j = 0; j < sources.size(); ++j) {
        const Sensor &to = sensors[i], &from = sources[j];
        const KernelValue g = green.reaction(to.point, from.point, Derivatives::mixed);
        const ComplexVector mixed{along(g.mixed[0], from.direction),
                                  along(g.mixed[1], from.direction)};
        const Complex expected =
            to.value * (from.value * g.value + along(g.source_gradient, from.direction)) +
            from.value * along(g.target_gradient, to.direction) + along(mixed, to.direction);
        EXPECT_LT(std::abs(matrix(i, j) - expected),
                  1e-9 * std::max({1., std::abs(mixed[0]), std::abs(mixed[1])}))
            << name << ", pair " << i << ", " << j;
      }
  }
}

TEST(Green, WallsGiveImages) {
  for (const Wall::Condition condition : {Wall::dirichlet, Wall::neumann}) {
    const Medium medium({{1.5}}, {}, Wall{condition, -1});
    const Green green(medium, 1e-12);
    samples::Random random(2);
    const samples::Points points = samples::hugging(medium, 30, random);
    for (const LayeredPoint &a : points)
      for (const LayeredPoint &b : points) {
        if (a == b)
          continue;
        const Complex image = line_source(1.5, a.x - b.x, (a.y + 1) + (b.y + 1));
        EXPECT_LT(std::abs(value(green, a, b) - line_source(1.5, a.x - b.x, a.y - b.y) -
                           (condition == Wall::neumann ? image : -image)),
                  2e-14);
      }
  }
}

TEST(Green, ADuctIsTheSumOfItsModes) {
  const double k = 7.3, y = 0.31, y0 = 1.2, width = 2;
  const Medium duct({{k}}, {}, Wall{Wall::dirichlet, 0}, Wall{Wall::dirichlet, width});
  const Green green(duct, 1e-10);
  for (const double x : {0.05, 1., 30., 400.}) {
    Complex sum = 0;
    for (int m = 1; m < 600; ++m) {
      const double kappa = m * pi / width;
      const Complex beta = std::sqrt(Complex(k * k - kappa * kappa));
      sum += imaginary_unit / (width * beta) * std::sin(kappa * y) * std::sin(kappa * y0) *
             std::exp(imaginary_unit * beta * x);
    }
    EXPECT_LT(std::abs(value(green, {x, y}, {0, y0}) - sum), 1e-12) << x;
  }
}

TEST(Green, AndSumsAreRightOrRefusedNearTheCutOffOfADuct) {
  const LayeredPoint target{3, 0.31}, source{0, 0.6};
  for (const double excess : {1e-4, 1e-6, 1e-8, 1e-10, 1e-12})
    for (const double tolerance : {1e-3, 1e-6, 1e-9, 1e-12}) {
      const double k = pi * (1 + excess);
      const Medium duct({{k}}, {}, Wall{Wall::dirichlet, 0}, Wall{Wall::dirichlet, 1});
      std::complex<long double> modes = 0;
      for (int m = 1; m < 9; ++m) {
        const long double kappa = m * std::numbers::pi_v<long double>;
        const auto rate = -std::sqrt(std::complex((kappa - k) * (kappa + k), -0.L));
        modes -=
            std::sin(kappa * target.y) * std::sin(kappa * source.y) * std::exp(rate * 3.L) / rate;
      }
      const auto expect_right_or_refused = [&](const auto &compute) {
        try {
          EXPECT_LT(std::abs(compute() / Complex(modes) - 1.), tolerance) << excess;
        } catch (const AccuracyError &error) {
          EXPECT_GT(1e-13 / excess, tolerance) << error.what();
        }
      };
      expect_right_or_refused([&] { return value(Green(duct, tolerance), target, source); });
      expect_right_or_refused([&] {
        std::vector<Complex> values;
        std::vector<ComplexVector> gradients;
        CheckedSum(duct, {source}, {target}, {tolerance})
            .apply(std::vector{Complex(1)}, {}, values, gradients);
        return values[0];
      });
    }
}

TEST(Green, TwoLossyLayersMatchTheIntegralAlongTheRealAxis) {
  const Complex k1(1, 0.3), k2(2.5, 0.6), a2(0.4, -0.1);
  const Green green({{{k1}, {k2, a2}}, {0}}, 1e-12);
  const double x = 1.7, y = -0.4, y0 = 0.6;
  const auto integrand = [&](double lambda) {
    const Complex g1 = std::sqrt(lambda * lambda - k1 * k1),
                  g2 = std::sqrt(lambda * lambda - k2 * k2);
    return std::cos(lambda * x) * std::exp(g2 * y - g1 * y0) / (pi * (g1 + a2 * g2));
  };
  Complex sum = 0;
  for (int panel = 0; panel < 200; ++panel)
    sum += boost::math::quadrature::gauss<double, 20>::integrate(integrand, panel / 5.,
                                                                 (panel + 1) / 5.);
  EXPECT_LT(std::abs(value(green, {x, y, 1}, {0, y0, 0}) - sum), 1e-14);
}

TEST(Green, BoundaryConditionsAndReciprocityHold) {
  for (const auto &[name, medium] : samples::media()) {
    const Green green(medium, 1e-10);
    samples::Random random(3);
    const samples::Points points = samples::hugging(medium, 12, random, {-20, 20, -4, 2});
    for (std::size_t i = 1; i < points.size(); ++i) {
      EXPECT_LT(samples::boundary_defect(green, points[i - 1].x, points[i]), 1e-10) << name;
      EXPECT_LT(samples::reciprocity_defect(green, points[i - 1], points[i]), 1e-10) << name;
    }
  }
}

TEST(Green, DerivativesMatchDifferences) {
  const Medium &medium = samples::media().at("ground");
  const Green green(medium, 1e-12);
  const double h = 1e-5;
  for (const double y : {0.4, -1., -3.5}) {
    const LayeredPoint target = place(medium, -0.7, y), source = place(medium, 0.2, -0.3);
    const KernelValue g = green.total(target, source, Derivatives::mixed);
    for (int d = 0; d < 2; ++d) {
      const auto moved = [&](double step) {
        return green.total(target, place(medium, source.x + (1 - d) * step, source.y + d * step),
                           Derivatives::first);
      };
      const KernelValue ahead = moved(h), behind = moved(-h);
      EXPECT_LT(std::abs((ahead.value - behind.value) / (2 * h) - g.source_gradient[d]), 1e-8);
      for (int i = 0; i < 2; ++i)
        EXPECT_LT(std::abs((ahead.target_gradient[i] - behind.target_gradient[i]) / (2 * h) -
                           g.mixed[i][d]),
                  1e-8);
    }
  }
}

TEST(Green, CoincidentPointsKeepOnlyTheReflection) {
  const Green green({{{1.5}}, {}, Wall{Wall::neumann, 0}}, 1e-12);
  EXPECT_LT(std::abs(value(green, {1, 0.3}, {1, 0.3}) - line_source(1.5, 0, 0.6)), 1e-14);
  EXPECT_EQ(value(green, {1, 0}, {1, 0}), Complex(0));
}

TEST(Green, AWeakImageKeepsItsDigitsAtAnyHeight) {
  // With equal flux weights R → (k₁² - k₀²)/4λ², so ∂y∂y₀G grows by (k₁² - k₀²) ln 2/8π an octave.
  const Green green({{{1}, {3}}, {0}}, 1e-10);
  const auto mixed = [&](double y) {
    return green.total({0, y}, {0, y}, Derivatives::mixed).mixed[1][1];
  };
  for (const double y : {1e-9, 1e-14})
    EXPECT_LT(std::abs(mixed(y) - mixed(2 * y) - std::numbers::ln2 / pi), 1e-10 + 10 * y);
}

// Those of one medium share its poles and its samples.
TEST(Green, IsTheSameWhateverOthersLive) {
  const auto near_and_far = [](const Medium &medium, const Green &green) {
    const LayeredPoint source = place(medium, 0, -0.005);
    return std::array{value(green, place(medium, 0.01, 0), source),
                      value(green, place(medium, 40, -2), source)};
  };
  std::map<std::string, std::array<Complex, 2>> alone;
  for (const auto &[name, medium] : samples::media())
    alone[name] = near_and_far(medium, Green(medium, 1e-10));
  std::list<Green> others;
  for (const auto &[name, medium] : samples::media())
    near_and_far(medium, others.emplace_back(medium, 1e-4));
  for (const auto &[name, medium] : samples::media())
    EXPECT_EQ(near_and_far(medium, Green(medium, 1e-10)), alone[name]) << name;
}

TEST(Green, RefusesMediaWithoutAnOutgoingSolution) {
  EXPECT_THROW(Green({{{pi}}, {}, Wall{Wall::dirichlet, 0}, Wall{Wall::dirichlet, 1}}, 1e-9),
               InputError);
  EXPECT_THROW(
      Green({{samples::transverse_magnetic(1), samples::transverse_magnetic(-1)}, {0}}, 1e-9),
      InputError);
  EXPECT_THROW(Green({{{1}, {3, {0.2, -0.1}}, {1}}, {0, -2}}, 1e-9), InputError);
}

TEST(Green, SaysWhenRoundingExceedsTheTolerance) {
  const Green green(Medium(1), 1e-12);
  EXPECT_THROW(value(green, {1e9, 0}, {0, 0}), AccuracyError);
}

} // namespace
} // namespace layerwave::internal
