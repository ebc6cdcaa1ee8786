#include "scattering/everyday_scenes.h"

#include <boost/math/special_functions/bessel_prime.hpp>
#include <gtest/gtest.h>

namespace layerwave::test {
namespace {

constexpr double tolerance = 1e-7, vacuum_impedance = 376.730313668;
/// Z₀σ.
constexpr Complex admittance{0.02, 0.3};

Scene on_glass(Physics physics) {
  return {.layers = {Substance::from_permittivity(1), Substance::from_permittivity(2.25)},
          .interfaces = {0},
          .frequency = Frequency::wavelength(1),
          .waves = {IncidentWave::plane_wave(-60)},
          .settings = accurate_to(tolerance),
          .probes = {{0, 0.6}, {0.55, 0.1}, {-0.2, -0.1}},
          .physics = physics,
          .sheets = {admittance / vacuum_impedance}};
}

// With the admittances Y = n cos θ in TE and n/cos θ in TM, r = (Y₁ - Y₂ - Z₀σ)/(Y₁ + Y₂ + Z₀σ).
TEST(Sheets, ReflectAsFresnelsFormulaSays) {
  const double first = std::sqrt(0.75), second = std::sqrt(1 - 0.25 / 2.25);
  for (const auto &[physics, one, other] :
       {std::tuple(Physics::te, first, 1.5 * second), {Physics::tm, 1 / first, 1.5 / second}}) {
    const Complex r = (one - other - admittance) / (one + other + admittance);
    const ScatteringSolution solution = on_glass(physics).solve();
    EXPECT_NEAR(solution.reflectance()[0].value_or(0), std::norm(r), 1e-11);
    EXPECT_NEAR(solution.transmittance()[0].value_or(0), std::norm(1. + r) * other / one, 1e-11);
  }
}

// Between equal media the plasmon has 2εk₀/γ = -iZ₀σ, and is odd in H.
TEST(Sheets, HaveTheirPlasmonAmongTheModes) {
  Scene scene = on_glass(Physics::tm);
  scene.layers[1] = scene.layers[0];
  const Complex gamma = 4i * pi / admittance;
  const std::vector<Mode> modes = find_modes(scene.medium());
  ASSERT_EQ(modes.size(), 1);
  EXPECT_LT(std::abs(modes[0].propagation_constant() / std::sqrt(gamma * gamma + 4 * pi * pi) - 1.),
            1e-10);
  EXPECT_LT(std::abs(std::pow(modes[0].value(0.01), 2) / (gamma * std::exp(-0.02 * gamma)) - 1.),
            1e-9);
  EXPECT_LT(std::abs(modes[0].value(0.01) / modes[0].value(-0.01) + 1.), 1e-9);
}

TEST(Sheets, AroundARodAgreeWithItsSeries) {
  namespace math = boost::math;
  for (const Physics physics : {Physics::te, Physics::tm}) {
    Scene scene = on_glass(physics);
    Obstacle rod = filled(Shape::circle({0, 0}, 0.2), Substance::from_permittivity(4));
    rod.sheet = scene.sheets[0];
    scene = {.layers = {scene.layers[0]},
             .frequency = scene.frequency,
             .obstacles = {rod},
             .waves = scene.waves,
             .settings = scene.settings,
             .physics = physics};
    const double k = 2 * pi, x = 0.2 * k;
    double extinction = 0, scattering = 0;
    for (int n = -12; n <= 12; ++n) {
      // The field along z and the tangential one, outside the sheet.
      Complex u = math::cyl_bessel_j(n, 2 * x),
              f = (physics == Physics::te ? 2 : 0.5) * math::cyl_bessel_j_prime(n, 2 * x);
      physics == Physics::te ? f -= 1i *admittance *u : u += 1i * admittance * f;
      const Complex regular = u * math::cyl_bessel_j_prime(n, x) - f * math::cyl_bessel_j(n, x);
      const Complex amplitude =
          -regular /
          (regular + 1i * (u * math::cyl_neumann_prime(n, x) - f * math::cyl_neumann(n, x)));
      extinction -= 4 * amplitude.real();
      scattering += 4 * std::norm(amplitude);
    }
    const PowerBudget budget = scene.solve().power()[0];
    EXPECT_NEAR(budget.scattered, scattering, 10 * tolerance * extinction);
    EXPECT_NEAR(budget.absorbed[0], extinction - scattering, 10 * tolerance * extinction);
  }
}

// The same bodies meet a sheet that is in the Green's function, and one that is made of panels.
TEST(Sheets, OnAnInterfaceAreScreensThatFillThePeriod) {
  for (const Physics physics : {Physics::te, Physics::tm})
    for (const Obstacle &body :
         {filled(Shape::rectangle({0.2, 0.05}, 0.2, 0.1), Substance::from_permittivity(6)),
          absorbing(Shape::rectangle({0.2, -0.05}, 0.2, 0.1), 3. - 1i),
          hard(Shape::circle({0.2, 0.06}, 0.05))}) {
      Scene layers = repeated(on_glass(physics), 0.6);
      layers.obstacles = {body};
      layers.probes.pop_back();
      Scene panels = layers;
      panels.obstacles.push_back({.shape = Shape::screen({{0, 0}, {0.6, 0}}),
                                  .condition = Obstacle::sheet_only,
                                  .sheet = layers.sheets[0]});
      panels.sheets.clear();
      EXPECT_LT(relative_error(totals(layers), totals(panels)), 10 * tolerance)
          << int(physics) << ", " << body.condition;
    }
}

TEST(Sheets, FollowAReliefAndGiveWayToAConductingStrip) {
  for (const Physics physics : {Physics::te, Physics::tm}) {
    const Points tent{{0.1, 0}, {0.25, 0.1}, {0.4, 0}};
    const Obstacle strip{Shape::screen({{0.45, 0}, {0.55, 0}}),
                         physics == Physics::te ? Obstacle::dirichlet : Obstacle::neumann};
    Scene layers = repeated(on_glass(physics), 0.6), panels = layers;
    layers.obstacles = {{Shape::relief(0, tent)}, strip};
    panels.obstacles = {filled(Shape::polygon(tent), layers.layers[1]),
                        strip,
                        {.shape = Shape::screen({{0, 0}, tent[0], tent[1], tent[2], {0.6, 0}}),
                         .condition = Obstacle::sheet_only,
                         .sheet = layers.sheets[0]}};
    panels.sheets.clear();
    EXPECT_LT(relative_error(totals(layers), totals(panels)), 10 * tolerance) << int(physics);
  }
}

TEST(Sheets, AreRefusedWithGainOrWithoutLight) {
  Scene scene = on_glass(Physics::tm);
  scene.sheets = {-1e-4};
  EXPECT_THROW(scene.solve(), InputError);
  scene.sheets = {1e-4, 1e-4};
  EXPECT_THROW(scene.solve(), InputError);
  scene.sheets = {1e-4};
  scene.layers = {Material{1, 1}, Material{2, 1}};
  scene.physics = Physics::wavenumbers;
  EXPECT_THROW(scene.solve(), InputError);
}

} // namespace
} // namespace layerwave::test
