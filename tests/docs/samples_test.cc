// The manual's C++ samples as printed, with checks of what they compute.
#include "library_head.inc"
#include "operators_head.inc"

#include <gtest/gtest.h>

TEST(Manual, OfTheLibraryRunsAsPrinted) {
#include "library_body.inc"

  EXPECT_LT(std::abs(field.values[0] / g - 1.), 1e-8);
  EXPECT_LT(std::abs(field.gradients[0][1] / dg_dy - 1.), 1e-8);
  EXPECT_TRUE(beta.real() > 3 && beta.real() < 5 && peak != 0.);
  EXPECT_TRUE(std::isfinite(std::abs(total)) && upward != 0.);
  EXPECT_TRUE(reflectance > 0 && reflectance < 1);
  EXPECT_LT(power.imbalance.value_or(1), 1e-5);
  EXPECT_NEAR(glass_reflectance, 0.04, 1e-14);
  EXPECT_NEAR(shares.value_or(PowerShares()).guided.at(0).right, std::norm(passed), 1e-5);
  EXPECT_TRUE(inward > 0 && std::isfinite(std::abs(e_y)));
  EXPECT_GT(at_500.extinction, at_500.scattered);
}

TEST(Manual, OfTheOperatorsRunsAsPrinted) {
#include "operators_body.inc"

  Density product = data;
  twice.vmult(product, mu);
  product.add(-2., data);
  EXPECT_LT(product.l2_norm(), 1e-8 * data.l2_norm());

  const Complex reference = ScatteringProblem(medium, {{Shape::circle({0, -1.5}, 1)}})
                                .solve({IncidentWave::point_source(source)})
                                .fields({{2, 0.5}})[0][0]
                                .scattered;
  EXPECT_LT(std::abs(scattered / reference - 1.), 1e-7);
  EXPECT_LT(std::abs(again / reference - 1.), 1e-7);
  EXPECT_LT(indicators.linfty_norm(), 1e-7);
}
