#include "samples/points.h"
#include "simd/function_kernels.h"

#include <gtest/gtest.h>

namespace layerwave::internal {
namespace {

TEST(VectorFunctions, MatchTheStandardLibrary) {
  samples::Random random(1);
  std::vector<double> x(64), tangents(64);
  for (std::size_t i = 0; i < x.size(); ++i) {
    x[i] = i < 8 ? 1 + 1e-3 * random.uniform(-1, 1) : std::exp(random.uniform(-600, 600));
    tangents[i] = i < 2 ? 1 - 2. * i : random.uniform(-1, 1) * std::pow(0.1, i % 9);
  }
  std::vector<double> logarithms = x, angles = tangents;
  take_logarithms(x.size(), logarithms.data());
  take_arctangents(x.size(), angles.data());
  for (std::size_t i = 0; i < x.size(); ++i) {
    EXPECT_NEAR(logarithms[i] / std::log(x[i]), 1, 5 * epsilon) << x[i];
    EXPECT_NEAR(angles[i] / std::atan(tangents[i]), 1, 5 * epsilon) << tangents[i];
  }
  for (const std::size_t n : {0, 1, 8, 13}) {
    std::vector<Complex> z(n);
    for (Complex &entry : z)
      entry = {random.uniform(-290, 690), largest_phase * random.uniform(-1, 1)};
    std::vector<Complex> exponentials = z;
    take_exponentials(exponentials);
    for (std::size_t i = 0; i < n; ++i)
      EXPECT_LT(std::abs(exponentials[i] / std::exp(z[i]) - 1.), 5 * epsilon) << z[i];
  }
}

} // namespace
} // namespace layerwave::internal
