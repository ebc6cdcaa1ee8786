// A scene's physics, and the members that say what holds on a side.
#include "io/refusal.h"
#include "scattering/cylinder.h"
#include "scattering/everyday_scenes.h"

#include <layerwave/modes.h>

namespace layerwave::test {
namespace {

Scene rod(const Substance &host, const Substance &filling) {
  return {.layers = {host},
          .frequency = Frequency::hertz(5e7),
          .obstacles = {filled(Shape::circle({0, 0}, 1), filling)},
          .waves = {IncidentWave::plane_wave(0)}};
}

TEST(Physics, OfTheSceneGivesEachSubstanceItsFluxWeight) {
  Scene scene = rod(Substance::from_index(1), Substance::from_permittivity(4, 2));
  const double k = scene.frequency.vacuum_wavenumber.real();
  for (const auto &[physics, weight] : {std::pair(Physics::te, 0.5), {Physics::tm, 0.25}}) {
    scene.physics = physics;
    const Cylinder series({k}, made_of(scene.obstacles[0].shape, {std::sqrt(8.) * k, weight}), 1);
    EXPECT_LT(relative_error(scene.solve().far_field({30})[0], {series.far_field(30)}), 1e-8);
  }
}

// Love's equation: tan(κh) = μ'γ/μκ for a layer under a free surface.
TEST(Physics, OfShearHasLovesWave) {
  const Scene ground{.layers = {Substance::solid(200, 1800), Substance::solid(500, 2200)},
                     .interfaces = {-10},
                     .ceiling = Wall{Wall::neumann, 0},
                     .frequency = Frequency::hertz(8)};
  const double beta = find_modes(ground.medium()).at(0).propagation_constant().real(),
               omega = 16 * pi, kappa = std::sqrt(std::pow(omega / 200, 2) - beta * beta),
               gamma = std::sqrt(beta * beta - std::pow(omega / 500, 2));
  EXPECT_NEAR(std::tan(10 * kappa), 2200 * 25e4 * gamma / (1800 * 4e4 * kappa), 1e-9);
  // The loss of a solid is in its modulus, so k²μ = ω²ρ stays real.
  const auto [k, modulus] = Substance::solid(200, 1800, 0.5)(ground.frequency);
  EXPECT_LT(std::abs(k * k * modulus / (omega * omega * 1800) - 1.), 1e-14);
  EXPECT_NEAR(20 * std::log10(std::exp(25 * k.imag())), 0.5, 1e-14);
}

TEST(Physics, MayNotBeMixed) {
  const auto refuses = [](const Scene &scene, io::Words words) {
    return io::is_refused([&] { scene.solve(); }, words);
  };
  EXPECT_TRUE(refuses(rod(tm(1), Substance::permittivity(Polarisation::te, 4)),
                      {"obstacle 0", "for TE", "is for TM"}));
  EXPECT_TRUE(refuses(rod(tm(1), Substance::fluid(343, 1.2)), {"for sound"}));
  EXPECT_TRUE(refuses(rod(Substance::fluid(3e8, 1), Substance::solid(2e8, 1)), {"for shear"}));
  EXPECT_TRUE(refuses(rod(Substance::fluid(3e8, 1), Substance::from_index(2)), {"light or radar"}));
  EXPECT_TRUE(refuses(rod(Substance::from_index(1), Substance::from_index(2)),
                      {"layer 0", "TE, TM or vector"}));
  EXPECT_NO_THROW(rod(Material{1}, tm(4)).solve());
}

TEST(Sides, MayNotBeGivenTwiceInDifferentWays) {
  const auto refuses = [](const std::function<void(Scene &, Obstacle &)> &change, io::Words words) {
    Scene scene = rod(Material{1}, Material{2, 3});
    change(scene, scene.obstacles[0]);
    return io::is_refused([&] { scene.solve(); }, words);
  };
  EXPECT_TRUE(refuses(
      [](Scene &, Obstacle &o) {
        o.material = {4, 3};
      },
      {"material and substance"}));
  EXPECT_FALSE(refuses([](Scene &, Obstacle &o) { o.material = {2, 3}; }, {}));
  EXPECT_TRUE(
      refuses([](Scene &, Obstacle &o) { o.condition = Obstacle::dirichlet; }, {"penetrable"}));
  EXPECT_TRUE(refuses([](Scene &, Obstacle &o) { (o = absorbing(o.shape, 1)).alpha_law = 2; },
                      {"alpha and alpha_law"}));
  EXPECT_TRUE(refuses([](Scene &s, Obstacle &) { s.floor_alpha = 2; }, {"no impedance wall"}));
  EXPECT_TRUE(refuses(
      [](Scene &s, Obstacle &) {
        s.floor = {Wall::impedance, -2, 1};
        s.floor_alpha = 2;
      },
      {"both set"}));
}

} // namespace
} // namespace layerwave::test
