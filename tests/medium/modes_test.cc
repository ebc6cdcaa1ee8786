#include <layerwave/modes.h>

#include "samples/media.h"

#include <boost/math/tools/roots.hpp>
#include <gtest/gtest.h>

namespace layerwave::internal {
namespace {

/// The roots of κd = mπ + Σ atan(aᵢγᵢ/(aκ)), summed over the two claddings.
std::vector<double> slab_roots(const Medium &slab) {
  const long double k = slab.material(1).wavenumber.real(), d = thickness(slab, 1);
  const auto phase = [&](long double beta) {
    const long double kappa = std::sqrt((k - beta) * (k + beta));
    long double total = kappa * d;
    for (const unsigned int j : {0, 2}) {
      const long double outer = slab.material(j).wavenumber.real();
      total -=
          std::atan2(slab.material(j).flux_weight.real() * std::sqrt(beta * beta - outer * outer),
                     slab.material(1).flux_weight.real() * kappa);
    }
    return total / std::numbers::pi_v<long double>;
  };
  const long double lowest =
      std::max(slab.material(0).wavenumber.real(), slab.material(2).wavenumber.real());
  std::vector<double> roots;
  roots.reserve(std::size_t(phase(lowest)) + 1);
  for (int m = 0; m < phase(lowest); ++m)
    roots.push_back(boost::math::tools::bisect([&](long double beta) { return phase(beta) - m; },
                                               lowest, k,
                                               boost::math::tools::eps_tolerance<long double>())
                        .first);
  return roots;
}

TEST(Modes, SlabsMatchTheClosedFormDispersionRelation) {
  for (const double d : {0.05, 1., 7., 100.})
    for (const Medium &slab : {Medium({{1}, {3}, {1}}, {0, -d}),
                               Medium({{1, 1}, {3.5, 1 / 12.25}, {1.45, 1 / 2.1025}}, {0, -d})}) {
      const std::vector<double> roots = slab_roots(slab);
      const std::vector<Mode> modes = find_modes(slab);
      ASSERT_EQ(modes.size(), roots.size()) << d;
      for (std::size_t m = 0; m < roots.size(); ++m)
        EXPECT_LT(std::abs(modes[m].propagation_constant() - roots[m]), 1e-12) << d << ' ' << m;
    }
}

// Chilwell and Hodgkinson (1984): the TM modes of four films at 632.8 nm, to six decimals.
TEST(Modes, OfFourFilmsMatchThePublishedOnes) {
  const double k = 2 * pi / 632.8;
  std::vector<Material> layers;
  for (const double index : {1., 1.66, 1.53, 1.60, 1.66, 1.5})
    layers.push_back(samples::transverse_magnetic(index * index, k));
  const std::vector<Mode> modes = find_modes({layers, {0, -500, -1000, -1500, -2000}});
  const std::vector published{1.620031, 1.594788, 1.554981, 1.501818};
  ASSERT_EQ(modes.size(), published.size());
  for (std::size_t m = 0; m < modes.size(); ++m)
    EXPECT_LT(std::abs(modes[m].propagation_constant() / k - published[m]), 5e-7) << m;
}

TEST(Modes, SurfaceWaveOfAReactiveFloor) {
  const std::vector<Mode> modes = find_modes(samples::media().at("surface_wave"));
  ASSERT_EQ(modes.size(), 1);
  EXPECT_LT(std::abs(modes[0].propagation_constant() - std::sqrt(26.)), 1e-13);
  EXPECT_NEAR(std::abs(modes[0].value(-3.7)), std::sqrt(10.) * std::exp(-1.5), 1e-13);
  EXPECT_LT(std::abs(modes[0].derivative(-3.7) / modes[0].value(-3.7) + 5.), 1e-12);
}

TEST(Modes, PlasmonOfAMetal) {
  const Complex metal(-15, 0.5);
  const std::vector<Mode> modes =
      find_modes({{samples::transverse_magnetic(1), samples::transverse_magnetic(metal)}, {0}});
  ASSERT_EQ(modes.size(), 1);
  EXPECT_LT(std::abs(modes[0].propagation_constant() - std::sqrt(metal / (metal + 1.))), 1e-13);
}

TEST(Modes, OfAStackThatIsTooDeepAreRefused) {
  EXPECT_THROW(find_modes(Medium({{6}, {9}, {7}}, {0, -1e6})), InputError);
}

TEST(Modes, ProfilesAreOrthonormal) {
  const Medium slab({{1, 1}, {3, 0.4}, {1.5, 0.7}}, {0, -4});
  const std::vector<Mode> modes = find_modes(slab);
  ASSERT_GE(modes.size(), 3);
  for (const Mode &other : {modes[0], modes[1], modes[2]}) {
    Complex product = 0;
    constexpr double step = 1e-3;
    for (int i = -20000; i < 16000; ++i) {
      const double y = (i + 0.5) * step;
      product +=
          step * slab.material(slab.layer_at(y)).flux_weight * modes[0].value(y) * other.value(y);
    }
    const bool same = other.propagation_constant() == modes[0].propagation_constant();
    EXPECT_LT(std::abs(product - double(same)), 1e-6);
  }
}

} // namespace
} // namespace layerwave::internal
