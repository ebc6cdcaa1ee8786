#include "medium/plane_wave.h"
#include "samples/media.h"

#include <gtest/gtest.h>

namespace layerwave::internal {
namespace {

TEST(Medium, RefusesWhatIsNoPassiveStack) {
  EXPECT_THROW(Medium({1, -0.1}), InputError);
  EXPECT_THROW(Medium(std::nan("")), InputError);
  EXPECT_THROW(Medium(0), InputError);
  EXPECT_THROW(Medium({{1}, {2}}, {}), InputError);
  EXPECT_THROW(Medium({{1}, {2}, {3}}, {0, 1}), InputError);
  EXPECT_THROW(Medium({{1}, {2, 0}}, {0}), InputError);
  EXPECT_THROW(Medium({{1}, {2}}, {0}, Wall{Wall::neumann, 1}), InputError);
  EXPECT_THROW(Medium({{1}}, {}, Wall{Wall::impedance, 0, -1}), InputError);
}

TEST(Medium, AnInterfaceBelongsToTheLayerAboveAndAWallToTheMedium) {
  const Medium &duct = samples::media().at("duct");
  EXPECT_EQ(duct.layer_at(0), 0);
  EXPECT_EQ(duct.layer_at(-1e-300), 1);
  EXPECT_EQ(duct.layer_at(-4), 1);
  EXPECT_THROW(duct.layer_at(-4.001), InputError);
}

TEST(PlaneWave, MatchesFresnelsFormulas) {
  const Medium medium({{1, 1}, {2, 0.25}}, {0});
  // From below, 40° is beyond the critical angle.
  for (const double degrees : {-90., -20., 40., 75., 170.}) {
    const unsigned int from = degrees < 0 ? 0 : 1, to = 1 - from;
    const double angle = degrees * pi / 180, k = medium.material(from).wavenumber.real();
    const double along = k * std::cos(angle), across = k * std::sin(angle);
    const Complex beyond =
        std::sqrt(Complex(std::norm(medium.material(to).wavenumber) - along * along));
    const Complex near = medium.material(from).flux_weight * std::abs(across),
                  far = medium.material(to).flux_weight * beyond,
                  reflection = (near - far) / (near + far);
    const double x = 0.3, y = from == 0 ? 0.7 : -0.7;
    const auto wave = [](Complex phase) { return std::exp(imaginary_unit * phase); };
    const PlaneWave field(medium, degrees);
    EXPECT_LT(std::abs(field({x, y, from}).value - wave(along * x + across * y) -
                       reflection * wave(along * x - across * y)),
              1e-14);
    EXPECT_LT(
        std::abs(field({x, -y, to}).value - (1. + reflection) * wave(along * x + beyond * 0.7)),
        1e-14);
  }
}

TEST(PlaneWave, CannotArriveThroughAWallOrAnAbsorber) {
  EXPECT_THROW(PlaneWave(samples::media().at("surface_wave"), 60), InputError);
  EXPECT_THROW(PlaneWave(samples::media().at("conductor"), 60), InputError);
}

} // namespace
} // namespace layerwave::internal
