#include "experiments.h"

#include <gtest/gtest.h>

namespace layerwave::experiments {
namespace {

TEST(Experiments, DirectionalFormsEqualTheHankelFunctions) {
  for (const Direction direction :
       {Direction::north, Direction::south, Direction::east, Direction::west})
    for (const int order : {-3, 0, 1, 8})
      EXPECT_LT(directional_error(direction, order), 1e-14)
          << int(direction) << ", order " << order;
}

TEST(Experiments, AlternativeContoursGiveTheSameIntegralFromFewerNodes) {
  const auto [original, segment, ray, second_segment, second_ray] = contour_pieces();
  EXPECT_LT(std::abs(segment.exact() + ray.exact() - original.exact()), 1e-17);
  EXPECT_LT(std::abs(second_segment.exact() + second_ray.exact() - original.exact()), 1e-17);
  EXPECT_GT(original.error(100), 1e-3);
  EXPECT_LT(ray.error(100), 1e-12);
  EXPECT_LT(second_ray.error(100), 1e-15);
  EXPECT_LT(segment.error(25), 1e-15);
  EXPECT_NEAR(second_segment.nodes_for(1e-15, 400), 200, 50);
}

TEST(Experiments, TermsFallByTheRatioOfRadiusToModifiedDistance) {
  for (const Expansion &expansion : {impedance_multipole(), three_layer_local()}) {
    EXPECT_LT(expansion.error, 1e-11);
    // The ratio approaches its limit like 1/p, which one step of Richardson's method removes.
    for (const auto &ratios : {expansion.ratios, expansion.negative_ratios})
      EXPECT_NEAR(2 * ratios[80] - ratios[40], 1.5 / std::sqrt(13.), 2e-3);
  }
}

TEST(Experiments, ComplexImagesEqualTheSommerfeldIntegral) {
  for (const std::complex<double> alpha : {std::complex<double>(1), {0.1, 0}, {2, 3}, {5, -1}})
    for (const auto &[range, height] : {std::pair{0.1, 2.}, {1., 0.1}, {10., 1.}})
      EXPECT_LT(complex_image_error(1, alpha, range, height), 1e-12) << alpha << " at " << range;
}

} // namespace
} // namespace layerwave::experiments
