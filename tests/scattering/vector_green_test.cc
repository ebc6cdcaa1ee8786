// The Green's function of Maxwell's equations, for lines and for points, and its fast sum.
#include "samples/points.h"
#include "scattering/vector_scenes.h"

#include <layerwave/vector_green.h>

#include <gtest/gtest.h>

namespace layerwave::test {
namespace {

using Dyadic = VectorGreenFunction::Dyadic;
constexpr double k0 = 2;

Material matter(Complex epsilon, Complex mu = 1) {
  return {k0 * std::sqrt(epsilon * mu), 1. / mu};
}

/// Magnetic and lossy layers, a metal, a sheet, and an impedance floor.
Medium rich_stack() {
  return Medium({matter(1.5 + 0.2i), matter(-8. + 1i), matter(4. + 0.3i, 1.6 + 0.1i)}, {0, -0.1},
                Wall{Wall::impedance, -1, 3. - 1i})
      .with_sheets({{}, {-0.3i * k0}});
}

std::vector<Complex> flat(const Dyadic &dyadic) {
  std::vector<Complex> all;
  for (const Six &row : dyadic)
    all.insert(all.end(), row.begin(), row.end());
  return all;
}

TEST(VectorGreen, SolvesMaxwellsEquationsAndMeetsTheSides) {
  const Medium stack = rich_stack();
  const double kz = 1.3, step = 1e-3;
  const VectorGreenFunction green(stack, k0, kz, 1e-12);
  const Point source(0, 0.2);
  for (const Point &point : Points{{0.5, 0.4}, {-0.4, -0.05}, {0.3, -0.6}}) {
    const auto slope = [&](const Point &way, unsigned int i, unsigned int j) {
      const auto at = [&](double t) { return green.value(point + t * step * way, source)[i][j]; };
      return (8. * (at(1) - at(-1)) - at(2) + at(-2)) / (12 * step);
    };
    const auto [k, a] = stack.material(stack.layer_at(point[1]));
    const Dyadic g = green.value(point, source);
    std::vector<Complex> curls, expected;
    for (unsigned int j = 0; j < 6; ++j)
      for (const unsigned int v : {0, 3}) {
        curls.insert(curls.end(), {slope({0, 1}, v + 2, j) - 1i * kz * g[v + 1][j],
                                   1i * kz * g[v][j] - slope({1, 0}, v + 2, j),
                                   slope({1, 0}, v + 1, j) - slope({0, 1}, v, j)});
        for (unsigned int i = 0; i < 3; ++i)
          expected.push_back(v == 0 ? 1i * k0 / a * g[3 + i][j] : -1i * k * k * a / k0 * g[i][j]);
      }
    EXPECT_LT(relative_error(curls, expected), 1e-8) << point;
  }
  const auto at = [&](double y) { return green.value({0.3, y}, source); };
  const Dyadic above = at(-0.1), below = at(-0.1 - 1e-13), floor = at(-1);
  // The sheet has Z₀σ = 0.3, and the floor ζ = k₀μ/α.
  const Complex zeta = k0 * (1.6 + 0.1i) / (3. - 1i);
  for (unsigned int j = 0; j < 6; ++j)
    for (const Complex miss : {above[0][j] - below[0][j], above[2][j] - below[2][j],
                               above[5][j] - below[5][j] - 0.3 * above[0][j],
                               above[3][j] - below[3][j] + 0.3 * above[2][j],
                               floor[0][j] - zeta * floor[5][j], floor[2][j] + zeta * floor[3][j]})
      EXPECT_LT(std::abs(miss), 1e-11) << j;
}

TEST(VectorGreen, APointHasTheFieldOfADipoleAndItsImage) {
  const Complex epsilon = 2. + 0.1i, mu = 1.3, k = k0 * std::sqrt(epsilon * mu);
  const VectorGreenFunction green(Medium({matter(epsilon, mu)}, {}, Wall{Wall::dirichlet, 0}), k0);
  const dealii::Point<3> target(0.7, 0.2, -1.1), source(0, 0.5, 0.3), image(0, -0.5, 0.3);
  const auto field = [&](const dealii::Point<3> &from, unsigned int i, unsigned int j) {
    const double r = (target - from).norm(),
                 both = (target - from)[i] * (target - from)[j] / (r * r);
    const Complex x = 1. / (k * r);
    return std::exp(1i * k * r) / (4 * pi * r) *
           ((1. + 1i * x - x * x) * double(i == j) - (1. + 3i * x - 3. * x * x) * both);
  };
  const Dyadic g = green.in_space(target, source);
  for (unsigned int i = 0; i < 3; ++i)
    for (unsigned int j = 0; j < 3; ++j) {
      const Complex mirrored = (j == 1 ? 1. : -1.) * field(image, i, j);
      EXPECT_LT(std::abs(g[i][j] - mu * (field(source, i, j) + mirrored)), 1e-11);
      EXPECT_LT(std::abs(g[3 + i][3 + j] - epsilon * (field(source, i, j) - mirrored)), 1e-11);
    }
}

TEST(VectorGreen, APointIsTheIntegralOfItsLines) {
  const Medium stack({matter(1.5 + 2i), matter(4. + 2i, 1.6 + 0.1i)}, {0});
  for (const double y : {0.3, -0.4}) {
    const double z = 0.6, step = 0.2;
    std::vector<Complex> sum(36);
    for (int n = -100; n <= 100; ++n) {
      const auto line = flat(VectorGreenFunction(stack, k0, n * step).value({1.4, y}, {0, 0.2}));
      for (std::size_t i = 0; i < sum.size(); ++i)
        sum[i] += step / (2 * pi) * std::exp(1i * (n * step * z)) * line[i];
    }
    EXPECT_LT(relative_error(
                  sum, flat(VectorGreenFunction(stack, k0).in_space({1.4, y, z}, {0, 0.2, 0}))),
              1e-8);
  }
}

// The last three are at or beside a light line, where Ez and Hz do not tell the other components.
TEST(VectorGreen, TheFastSumIsTheDirectOne) {
  const Medium slab({matter(1), matter(4), matter(2)}, {0, -0.5});
  for (const auto &[medium, kz, n] : {std::tuple(rich_stack(), 1.3, 1500),
                                      {slab, 3.3, 1500},
                                      {slab, 9., 600},
                                      {Medium({matter(1)}, {}), k0, 1500},
                                      {slab, 1.001 * k0, 600},
                                      {slab, 2 * k0, 60}}) {
    samples::Random random(7);
    Points points;
    std::vector<Six> moments(n);
    for (Six &moment : moments) {
      points.emplace_back(random.uniform(-3, 3),
                          points.size() % 5 == 0 ? 0 : random.uniform(-1, 1));
      std::ranges::generate(moment,
                            [&] { return Complex(random.uniform(-1, 1), random.uniform(-1, 1)); });
    }
    const VectorGreenFunction green(medium, k0, kz, 1e-8);
    const std::vector<Six> fields = VectorFmm(green, points, points).apply(moments);
    std::vector<Complex> fast, direct;
    for (std::size_t t = 0; t < 8; ++t) {
      Six sum{};
      for (std::size_t s = 0; s < points.size(); ++s)
        for (std::size_t entry = 0; const Complex g : flat(green.value(points[t], points[s]))) {
          sum[entry / 6] += g * moments[s][entry % 6];
          ++entry;
        }
      fast.insert(fast.end(), fields[t].begin(), fields[t].end());
      direct.insert(direct.end(), sum.begin(), sum.end());
    }
    EXPECT_LT(relative_error(fast, direct), 1e-8) << kz;
  }
}

} // namespace
} // namespace layerwave::test
