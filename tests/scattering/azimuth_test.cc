// Plane waves and beams that leave the plane.
#include "api/solutions.h"
#include "scattering/cylinder.h"
#include "scattering/everyday_scenes.h"
#include "scattering/shares.h"

#include <gtest/gtest.h>

namespace layerwave::test {
namespace {

Scene sediment() {
  return {.layers = {Substance::fluid(1500, 1000), Substance::fluid(1400, 1300, 0.3),
                     Substance::fluid(1900, 2000)},
          .interfaces = {0, -0.7},
          .frequency = Frequency::hertz(1500),
          .settings = accurate_to(1e-7)};
}

TEST(Azimuth, ARodScattersAsItsSeriesSays) {
  const Obstacle rod = made_of(Shape::circle({0, 0}, 0.5), {3.5, 0.4});
  Scene scene{.layers = {Material{5}}, .obstacles = {rod}};
  // At the second the field inside is evanescent, and at the third constant.
  const std::vector<double> azimuths{30, 60, std::asin(0.7) * 180 / pi, 0};
  for (const double azimuth : azimuths)
    scene.waves.push_back(IncidentWave::plane_wave(0).at_azimuth(azimuth));
  const ScatteringSolution solution = scene.solve();
  const auto fields = solution.fields_in_space({{0.9, 0.4, 2}}, true);
  for (std::size_t wave = 0; wave < azimuths.size(); ++wave) {
    const double kz = 5 * std::sin(azimuths[wave] * pi / 180), kappa = std::sqrt(25 - kz * kz);
    const Complex inside = std::sqrt(Complex(3.5 * 3.5 - kz * kz + 1e-10));
    const Cylinder series({kappa}, made_of(rod.shape, {inside, 0.4}), 0.5);
    const Complex expected = series.scattered({0.9, 0.4})[0] * std::exp(2i * kz);
    EXPECT_LT(relative_error({fields[wave][0].scattered, fields[wave][0].scattered_dz},
                             {expected, 1i * kz * expected}),
              1e-8)
        << wave;
    EXPECT_LT(std::abs(solution.far_field({40})[wave][0] - series.far_field(40)), 1e-8);
    const PowerBudget budget = solution.power()[wave];
    EXPECT_NEAR(budget.extinction / budget.intensity.value_or(0), series.width() * kappa / 5, 1e-8);
  }
  EXPECT_EQ(solution.traces()[0].values.size(), azimuths.size());
}

TEST(Azimuth, BareLayersDoNotFeelIt) {
  for (const double loss : {0., 0.5}) {
    Scene scene = sediment();
    scene.layers[0] = Substance::fluid(1500, 1000, loss);
    for (const double azimuth : {0, 35, 90, 200})
      scene.waves.push_back(IncidentWave::plane_wave(-55).at_azimuth(azimuth));
    const ScatteringSolution solution = scene.solve();
    const double phi = 35 * pi / 180;
    const Complex turned =
        solution.fields_in_space({{2 * std::cos(phi), -1, 2 * std::sin(phi)}})[1][0].total;
    EXPECT_LT(std::abs(turned - solution.fields({{2, -1}})[0][0].total), 1e-12);
    for (std::size_t wave = 1; wave < 4; ++wave) {
      EXPECT_LT(std::abs(solution.specular()[wave].reflection - solution.specular()[0].reflection),
                1e-12);
      EXPECT_NEAR(solution.shares()[wave].value_or(PowerShares()).layers.at(1),
                  solution.shares()[0].value_or(PowerShares()).layers.at(1), 1e-12);
    }
  }
}

TEST(Azimuth, AGratingsOrdersLieOnAConeAndTakeAllThePower) {
  Scene scene = sediment();
  scene.period = 1.7;
  scene.obstacles = {hard(Shape::polygon(rectangle(0, 0.5, 0, 0.3)))};
  // The second is beyond the bottom's critical angle along z.
  scene.waves = {IncidentWave::plane_wave(-50).at_azimuth(40),
                 IncidentWave::plane_wave(-20).at_azimuth(75)};
  const ScatteringSolution solution = scene.solve();
  for (std::size_t wave = 0; wave < 2; ++wave) {
    const double theta = (wave == 0 ? 50 : 20) * pi / 180, phi = (wave == 0 ? 40 : 75) * pi / 180;
    double sum = solution.shares()[wave].value_or(PowerShares()).layers.at(1);
    const auto orders = solution.orders();
    for (const DiffractionOrder &order : orders[wave]) {
      const double level = std::cos(order.degrees * pi / 180) * (order.is_up ? 1 : 15 / 19.);
      EXPECT_NEAR(level * std::cos(order.azimuth * pi / 180),
                  std::cos(theta) * std::cos(phi) + order.order / 1.7, 1e-12);
      EXPECT_NEAR(level * std::sin(order.azimuth * pi / 180), std::cos(theta) * std::sin(phi),
                  1e-12);
      sum += order.efficiency;
    }
    EXPECT_NEAR(sum, 1, 1e-6);
  }
  EXPECT_EQ(solution.transmittance()[1], 0);

  scene.settings.tolerance = 1e-5;
  for (int i = 0; i <= 12; ++i)
    scene.sweep.push_back(Frequency::hertz(1494 + i));
  const Response response = scene.spectrum().responses[6];
  EXPECT_NEAR(response.reflectance[0].value_or(0), solution.reflectance()[0].value_or(1), 1e-4);
  EXPECT_NEAR(response.orders[0][0].azimuth, solution.orders()[0][0].azimuth, 1e-10);
  EXPECT_LT(std::abs(response.specular[1].reflection - solution.specular()[1].reflection), 1e-4);
}

TEST(Azimuth, ABeamsSharesClose) {
  Scene scene = sediment();
  scene.obstacles = {absorbing(Shape::circle({0, -0.3}, 0.2), 2)};
  scene.waves = {IncidentWave::beam(-30, 2, {0, 0}).at_azimuth(80),
                 IncidentWave::beam(-70, 2, {0, 0}).at_azimuth(20)};
  const ScatteringSolution solution = scene.solve();
  for (const auto &state : internal::Solutions::states_of(solution))
    EXPECT_LT(internal::independent_shares(*state)[0]
                  .shares.value_or(PowerShares())
                  .imbalance.value_or(1),
              1e-6);
  EXPECT_TRUE(std::isnan(solution.far_field({-90})[0][0].real()));
  EXPECT_GT(std::abs(solution.far_field({-90})[1][0]), 0);
}

TEST(Azimuth, APulseSweepsAlongZ) {
  Scene scene{.layers = {Substance::fluid(343, 1.2)},
              .obstacles = {hard(Shape::circle({0, 0}, 0.2))},
              .waves = {IncidentWave::plane_wave(0).at_azimuth(30)},
              .settings = accurate_to(1e-5),
              .probes = {{-0.5, 0.1}, {-0.5, 0.1}},
              .pulse = Pulse{.center_frequency = 400, .duration = 0.012, .time_step = 1e-4},
              .probes_z = {0, -2 * 343 * 3e-3}};
  const Recording recording = scene.record();
  // In the plane that is a wave in a faster fluid.
  scene.layers = {Substance::fluid(343 / std::cos(pi / 6), 1.2)};
  scene.waves = {IncidentWave::plane_wave(0)};
  const std::vector<double> expected = scene.record().traces[0].scattered;
  const std::vector<double> &early = recording.traces[1].scattered;
  EXPECT_LT(
      relative_error({early.begin(), early.end() - 30}, {expected.begin() + 30, expected.end()}),
      1e-4);

  scene.waves = {IncidentWave::plane_wave(0).at_azimuth(30)};
  scene.obstacles = {filled(Shape::circle({0, 0}, 0.2), Substance::fluid(1500, 1000))};
  EXPECT_THROW(scene.record(), InputError);
}

} // namespace
} // namespace layerwave::test
