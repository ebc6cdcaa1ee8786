// A profile of many thin layers, against its modes by shooting.
#include "medium/modes.h"
#include "sommerfeld/green.h"

#include <gtest/gtest.h>

namespace layerwave::internal {
namespace {

constexpr unsigned int n_steps = 150;
constexpr double depth = 30, step = depth / n_steps;

/// A sound channel with a thermocline.
double wavenumber_of_step(unsigned int j) {
  const double y = (j + 0.5) * step;
  return 1 + 0.03 * std::tanh((y - 8) / 2) - 0.001 * y;
}

Medium channel() {
  std::vector<Material> layers;
  std::vector<double> interfaces;
  for (unsigned int j = 0; j < n_steps; ++j) {
    layers.push_back({wavenumber_of_step(j)});
    interfaces.push_back(-step * (j + 1));
  }
  interfaces.pop_back();
  return {layers, interfaces, Wall{Wall::dirichlet, -depth}, Wall{Wall::dirichlet, 0}};
}

/// The solution that vanishes at the surface, at each interface; and ∫ u² dy.
std::pair<std::vector<double>, double> shoot(double beta_squared) {
  std::vector<double> values{0};
  double slope = 1, integral = 0;
  for (unsigned int j = 0; j < n_steps; ++j) {
    const double square = std::pow(wavenumber_of_step(j), 2) - beta_squared, u = values.back();
    const Complex kappa = std::sqrt(Complex(square));
    const double cosine = std::cos(kappa * step).real(),
                 sine = (std::sin(kappa * step) / kappa).real(), next = u * cosine + slope * sine,
                 next_slope = slope * cosine - square * u * sine;
    // u'² + κ²u² is constant in a layer, and (uu')' = u'² - κ²u².
    integral +=
        ((slope * slope + square * u * u) * step - next * next_slope + u * slope) / (2 * square);
    values.push_back(next);
    slope = next_slope;
  }
  return {values, integral};
}

/// Descending, down to β² = -4.
std::vector<double> squares_of_modes() {
  std::vector<double> squares;
  const auto is_positive = [](double square) { return shoot(square).first.back() > 0; };
  for (int i = 0; i < 2600; ++i)
    if (double high = 1.2 - 0.002 * i, low = high - 0.002; is_positive(low) != is_positive(high)) {
      for (int halving = 0; halving < 45; ++halving)
        (is_positive((low + high) / 2) == is_positive(low) ? low : high) = (low + high) / 2;
      squares.push_back(low);
    }
  return squares;
}

TEST(GradedProfiles, HaveTheModesOfShooting) {
  std::vector<double> expected = squares_of_modes();
  std::erase_if(expected, [](double square) { return square < 0; });
  const std::vector<Mode> modes = find_modes(channel());
  ASSERT_EQ(modes.size(), expected.size());
  for (std::size_t m = 0; m < modes.size(); ++m)
    EXPECT_LT(std::abs(modes[m].propagation_constant() - std::sqrt(expected[m])), 1e-11);
}

TEST(GradedProfiles, HaveTheSumOfTheirModesAsGreensFunction) {
  const Medium medium = channel();
  const Green green(medium, 1e-9);
  const std::vector<double> squares = squares_of_modes();
  const unsigned int source = 20;
  for (const auto &[x, target] : {std::pair(15., 20U), {40., 111U}, {900., 53U}}) {
    Complex expected = 0;
    for (const double square : squares) {
      const auto [u, integral] = shoot(square);
      const Complex beta = std::sqrt(Complex(square));
      expected += imaginary_unit / (2. * beta) * u[source] * u[target] / integral *
                  std::exp(imaginary_unit * beta * x);
    }
    const Complex found = green
                              .checked({x, -step * target, target - 1},
                                       {0, -step * source, source - 1}, Derivatives::none)
                              .value;
    EXPECT_LT(std::abs(found - expected), 1e-9 * std::max(std::abs(expected), 0.01)) << x;
  }
}

} // namespace
} // namespace layerwave::internal
