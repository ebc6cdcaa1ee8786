// Where the power ends, and what it puts into the modes.
#include "api/solutions.h"
#include "scattering/everyday_scenes.h"
#include "scattering/shares.h"

#include <layerwave/green_function.h>

#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <gtest/gtest.h>

namespace layerwave::test {
namespace {

template <typename Function>
auto integral(const Function &f, double from, double to, double tolerance = 1e-10) {
  return boost::math::quadrature::gauss_kronrod<double, 31>::integrate(f, from, to, 12, tolerance);
}

/// Each from its own fluxes.
PowerShares shares_of(const ScatteringSolution &solution, std::size_t wave = 0) {
  const std::optional<PowerShares> shares =
      internal::independent_shares(*internal::Solutions::states_of(solution)[0]).at(wave).shares;
  return shares ? *shares : throw std::runtime_error("the wave has no shares");
}

Scene stack(Polarisation polarisation, double wavelength, const Values &permittivities,
            std::vector<double> interfaces) {
  Scene scene{.interfaces = std::move(interfaces),
              .frequency = Frequency::wavelength(wavelength),
              .settings = accurate_to(1e-8)};
  for (const Complex epsilon : permittivities)
    scene.layers.push_back(Substance::permittivity(polarisation, epsilon));
  return scene;
}

/// Silicon on that much oxide on a wafer, with three grooves.
Scene coupler(double oxide) {
  Scene scene = stack(Polarisation::te, 1.55, {1, 12.08, 2.085, 12.08}, {0, -0.22, -0.22 - oxide});
  scene.obstacles = {filled(Shape::polygon(rectangle(0, 0.315, -0.07, 0)), scene.layers[0])};
  scene.obstacles[0].copies = {Point(0, 0), Point(0.63, 0), Point(1.3, 0)};
  return scene;
}

TEST(Shares, OfAFlatCellAreThoseOfTransferMatrices) {
  const Values epsilon{1, 3.6 + 0.4i, 14. + 0.8i, -23. + 0.5i};
  const std::array<double, 2> thicknesses{0.25, 0.2};
  Scene scene = stack(Polarisation::tm, 0.8, epsilon, {0, -0.25, -0.45});
  scene.waves = {IncidentWave::plane_wave(-70)};
  // From the metal upward, with the admittances Y = κ/ε and the downward power Re(ū v).
  const auto kappa = [&](int j) {
    return 2 * pi / 0.8 * std::sqrt(epsilon[j] - std::pow(std::cos(70 * pi / 180), 2));
  };
  Complex u = 1, v = kappa(3) / epsilon[3];
  std::array<double, 4> down{0, 0, 0, v.real()};
  for (const int j : {2, 1}) {
    const Complex phase = kappa(j) * thicknesses[j - 1], y = kappa(j) / epsilon[j];
    std::tie(u, v) = std::pair(u * std::cos(phase) - 1i * v / y * std::sin(phase),
                               v * std::cos(phase) - 1i * u * y * std::sin(phase));
    down[j] = (std::conj(u) * v).real();
  }
  const Complex incoming = (u + v / kappa(0)) / 2.;
  const double incident = std::norm(incoming) * kappa(0).real();
  // A period makes no difference, nor does a body of air in the air.
  for (const bool is_grating : {false, true}) {
    scene.period = is_grating ? 0.6 : 0;
    if (is_grating)
      scene.obstacles = {filled(Shape::circle({0, 0.2}, 0.1), tm(1))};
    const ScatteringSolution solution = scene.solve();
    const PowerShares shares = shares_of(solution);
    for (const int j : {1, 2, 3})
      EXPECT_NEAR(shares.layers[j], (down[j] - (j < 3 ? down[j + 1] : 0)) / incident, 1e-8) << j;
    EXPECT_LT(std::abs(solution.specular()[0].reflection - (u / incoming - 1.)), 1e-8);
    EXPECT_LT(shares.imbalance.value_or(1), 1e-8);
  }
}

TEST(Shares, OfASourceAreTheVolumeIntegralsOfItsLoss) {
  const Medium medium({{3. + 0.8i}, {5. + 0.5i}, {2. + 1i}}, {0, -0.4});
  const GreenFunction green(medium, 1e-11);
  for (const double height : {0., 0.3}) {
    const ScatteringSolution solution =
        solve(medium, {}, {IncidentWave::point_source({0.2, height})}, 1e-8);
    const double in_film =
        2 *
        integral(
            [&](double t) {
              return 2 * t *
                     integral(
                         [&](double y) {
                           return std::norm(green.value({0.2 + t * t, y}, {0.2, height}));
                         },
                         -0.4, 0, 1e-7);
            },
            0, 4.5, 1e-7) *
        std::pow(5. + 0.5i, 2).imag();
    const PowerShares shares = shares_of(solution);
    EXPECT_NEAR(shares.layers[1] * shares.incident / in_film, 1, 1e-6) << height;
    EXPECT_NEAR(shares.incident, green.value({0.2 + 1e-9, height}, {0.2, height}).imag(), 1e-8);
  }
}

TEST(Shares, OfABeamAreFresnelsOverItsAngles) {
  Scene scene = stack(Polarisation::te, 1, {1, 4. + 1i}, {0});
  constexpr double width = 2 * pi * 1.5;
  scene.waves = {IncidentWave::beam(-60, 1.5, {0.3, 0.2})};
  const auto weight = [](double phi) {
    return std::pow(width * std::exp(-std::pow(width * std::sin(phi) / 2, 2)) * std::cos(phi), 2) /
           2;
  };
  const double power = integral(weight, -pi / 2, pi / 3),
               reflected = integral(
                   [&](double phi) {
                     const double sine = std::sin(pi / 3 - phi);
                     const Complex kappa = std::sqrt(3. + 1i + sine * sine);
                     return weight(phi) * std::norm((sine - kappa) / (sine + kappa));
                   },
                   -pi / 2, pi / 3);
  const ScatteringSolution solution = scene.solve();
  EXPECT_NEAR(solution.incident_power()[0] / power, 1, 1e-10);
  EXPECT_NEAR(solution.reflectance()[0].value_or(0), reflected / power, 1e-8);
  EXPECT_NEAR(solution.transmittance()[0].value_or(0), 1 - reflected / power, 1e-8);
}

TEST(Shares, CountAModeThatHardlyLeaksOrFadesAsGuided) {
  // The last has loss in the oxide's place.
  for (const double oxide : {0.3, 0.6, 1., 2., 0.}) {
    SCOPED_TRACE(oxide);
    Scene scene = coupler(oxide > 0 ? oxide : 2);
    if (oxide == 0)
      scene.layers[2] = scene.layers[3] = Substance::permittivity(Polarisation::te, 2.085 + 1e-10i);
    scene.settings.tolerance = 1e-7;
    scene.waves = {IncidentWave::beam(-80, 1.5, {0.8, 0}), IncidentWave::point_source({-1, 0.1}),
                   IncidentWave::nearest_mode(2.83)};
    const ScatteringSolution solution = scene.solve();
    for (std::size_t wave = 0; wave < 3; ++wave) {
      const PowerShares shares = shares_of(solution, wave);
      EXPECT_LT(shares.imbalance.value_or(1), 1e-6) << wave;
      ASSERT_EQ(shares.guided.size(), oxide == 0 || oxide >= 1 ? 1U : 0U);
      for (const PowerBudget::Guided &mode : shares.guided)
        EXPECT_NEAR(mode.right, std::norm(solution.ports({{3, true, 2.83}})[wave][0].amplitude),
                    1e-6);
    }
  }
}

TEST(Shares, OfWallsAndSheetsAreTheirFluxes) {
  Scene scene = stack(Polarisation::tm, 1, {1. + 0i, 2.25}, {0});
  scene.floor = {Wall::impedance, -0.3, 4};
  scene.ceiling = {Wall::impedance, 0.4, 3};
  scene.sheets = {Law(2e-3)};
  scene.settings.tolerance = 1e-7;
  scene.obstacles = {{Shape::relief(0, {{-0.2, 0}, {0, 0.1}, {0.2, 0}})}};
  scene.waves = {IncidentWave::dipole({0.5, 0.2}, 30)};
  const ScatteringSolution solution = scene.solve();
  const PowerShares shares = shares_of(solution);
  // Every mode of this duct has faded at the ends of these lines.
  EXPECT_NEAR(shares.floor, solution.flux({{-15, -0.3}, {15, -0.3}})[0] / shares.incident, 1e-6);
  EXPECT_NEAR(shares.ceiling, solution.flux({{15, 0.4}, {-15, 0.4}})[0] / shares.incident, 1e-6);
  EXPECT_NEAR(shares.sheets[0] + shares.floor + shares.ceiling, 1, 1e-6);
}

TEST(LeakyModes, AreTheZerosOfASlabsRoundTrip) {
  // Each half-space reflects (κ - κ')/(κ + κ') back into a slab of lower index.
  const Medium medium({{9}, {6}, {9}}, {0, -4});
  const std::vector<Mode> modes = find_leaky_modes(medium);
  EXPECT_TRUE(find_modes(medium).empty());
  ASSERT_EQ(modes.size(), 7U);
  for (int m = 0; m < 7; ++m) {
    const Complex beta = modes[m].propagation_constant(), inside = std::sqrt(36. - beta * beta),
                  outside = std::sqrt(81. - beta * beta);
    EXPECT_LT(std::abs((inside - outside) / (inside + outside) * std::exp(4i * inside) -
                       (m % 2 == 0 ? 1. : -1.)),
              1e-10)
        << m;
  }
  // Its loss falls as the square of its tail at the wafer, far below the rounding of β.
  const Complex thin = find_leaky_modes(coupler(0.8).medium())[0].propagation_constant(),
                thick = find_leaky_modes(coupler(3).medium())[0].propagation_constant();
  const double gamma = std::sqrt(std::norm(thick) - std::pow(2 * pi / 1.55, 2) * 2.085);
  EXPECT_NEAR(thick.imag() / thin.imag() * std::exp(2 * gamma * 2.2), 1, 1e-4);
}

TEST(Ports, GiveSymmetricSParametersAndTheFieldDownstream) {
  Scene plasmon = stack(Polarisation::tm, 0.8, {1, -24. + 1.5i}, {0});
  plasmon.obstacles = {{Shape::relief(0, {{0, 0}, {0.05, -0.1}, {0.3, 0}})}};
  for (auto [scene, index] : {std::pair(coupler(0.4), 2.83), {plasmon, 1.02}}) {
    // The first port lies within the relief's patch.
    const std::vector<Port> ports{{-0.01, false, index}, {2.5, true, index}};
    scene.settings.tolerance = 1e-6;
    scene.waves = {IncidentWave::nearest_mode(index, true, -0.01),
                   IncidentWave::nearest_mode(index, false, 2.5)};
    const ScatteringSolution solution = scene.solve();
    const auto s = solution.ports(ports);
    EXPECT_LT(std::abs(s[0][1].amplitude - s[1][0].amplitude), 1e-5);
    EXPECT_GT(std::abs(s[0][1].amplitude), 0.3);
    EXPECT_LT(shares_of(solution).imbalance.value_or(1), 1e-5);
    EXPECT_THROW(solution.ports({{0.1, true, index}}), InputError);
  }
  // Far along a duct of one mode, the field is that mode, √2 sin πy.
  const Medium duct({{4}}, {}, Wall{Wall::dirichlet, 0}, Wall{Wall::dirichlet, 1});
  const ScatteringSolution solution =
      solve(duct, {soft(Shape::circle({0, 0.3}, 0.1)), hard(Shape::circle({12, 0.4}, 0.2))},
            {IncidentWave::point_source({-1, 0.6})}, 1e-9);
  const auto between = solution.ports({{6, true, 0.6}, {6, false, 0.6}})[0];
  EXPECT_LT(std::abs((between[0].amplitude + between[1].amplitude) *
                         std::sqrt(2 * solution.incident_power()[0] / std::sqrt(16 - pi * pi)) -
                     solution.fields({{6, 0.5}})[0][0].total),
            1e-8);
}

TEST(Ports, SeeWhatAPrismCouplesWithoutAnObstacle) {
  Scene scene = stack(Polarisation::te, 1, {4, 1, 2.89, 1}, {0, -0.35, -0.65});
  const Mode mode = find_leaky_modes(scene.medium())[0];
  const Complex beta = mode.propagation_constant();
  scene.waves = {IncidentWave::beam(-std::acos(beta.real() / (4 * pi)) * 180 / pi, 4, {0, 0})};
  const ScatteringSolution solution = scene.solve();
  const Complex amplitude = solution.ports({{40, true, beta / (2 * pi)}})[0][0].amplitude;
  EXPECT_NEAR(
      std::abs(amplitude * mode.value(-0.5) * std::sqrt(solution.incident_power()[0] / beta) /
               solution.fields({{40, -0.5}})[0][0].total),
      1, 1e-6);
  EXPECT_LT(shares_of(solution).imbalance.value_or(1), 1e-7);
}

TEST(Ports, OfACouplerAgreeInItsTwoDirections) {
  // The mode that a beam excites is, by reciprocity, the overlap of that beam with the mode's
  // radiation.
  Scene scene = coupler(2);
  constexpr double k = 2 * pi / 1.55, waist = 1.5;
  scene.waves = {IncidentWave::beam(-80, waist, {0.8, 0}),
                 IncidentWave::nearest_mode(2.83, false, 3)};
  const ScatteringSolution solution = scene.solve();
  using Rule = boost::math::quadrature::gauss<double, 200>;
  std::vector<double> degrees, weights;
  for (std::size_t i = 0; i < 200; ++i) {
    degrees.push_back(100 + (i % 2 == 0 ? 79 : -79) * Rule::abscissa()[i / 2]);
    weights.push_back(79 * pi / 180 * Rule::weights()[i / 2]);
  }
  const Values pattern = solution.far_field(degrees)[1];
  Complex overlap = 0;
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    const double phi = (degrees[i] - 100) * pi / 180;
    overlap += weights[i] * pattern[i] * k * waist / (2 * std::sqrt(pi)) * std::cos(phi) *
               std::exp(-std::pow(k * waist * std::sin(phi) / 2, 2) +
                        0.8i * k * std::cos(degrees[i] * pi / 180));
  }
  const std::vector<double> powers = solution.incident_power();
  EXPECT_NEAR(2 * pi * k * std::norm(overlap) / (powers[0] * powers[1]) /
                  std::norm(solution.ports({{3, true, 2.83}})[0][0].amplitude),
              1, 1e-4);
}

TEST(Shares, InASpectrumAreThoseOfSingleSolves) {
  Scene scene = stack(Polarisation::tm, 1, {1, 6, 2.25, -20. + 1i}, {0, -0.2, -0.4});
  scene.obstacles = {filled(Shape::circle({0, 0.2}, 0.1), tm(4. + 1i))};
  scene.waves = {IncidentWave::electric_dipole({0.3, 0.1}, {1, 1i, 0})};
  scene.ports = {{1, true, 1.9}};
  scene.flux_lines = {{{{-1, 0.5}, {1, 0.5}}}};
  scene.probes = {{0, 0.25}};
  scene.far_field_angles = {60};
  scene.vector_fields = true;
  scene.settings.tolerance = 1e-5;
  for (int i = 0; i < 60; ++i)
    scene.sweep.push_back(Frequency::wavelength(1 + 0.002 * i));
  const Spectrum spectrum = scene.spectrum();
  const auto found = std::ranges::find(spectrum.responses, true, &Response::is_interpolated);
  ASSERT_NE(found, spectrum.responses.end());
  const ScatteringSolution single =
      scene.at(scene.sweep[found - spectrum.responses.begin()]).solve();
  const PowerShares shares = found->shares[0].value_or(PowerShares()), expected = shares_of(single);
  EXPECT_NEAR(shares.layers.at(3), expected.layers[3], 1e-4);
  EXPECT_NEAR(shares.obstacles.at(0), expected.obstacles[0], 1e-4);
  EXPECT_LT(std::abs(found->ports[0][0].amplitude - single.ports(scene.ports)[0][0].amplitude),
            1e-4);
  EXPECT_NEAR(found->fluxes[0][0] / single.flux(scene.flux_lines[0].vertices)[0], 1, 1e-4);
  EXPECT_LT(std::abs(found->total_far_field[0][0] / single.total_far_field({60})[0][0] - 1.), 1e-4);
  EXPECT_LT(std::abs(found->probes[0][0].total_flux[1] /
                         single.fields(scene.probes, true)[0][0].total_flux[1] -
                     1.),
            1e-4);
}

} // namespace
} // namespace layerwave::test
