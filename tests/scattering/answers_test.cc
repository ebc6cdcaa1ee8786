// Vectors, fluxes, polarisations, decibels and surveys, against closed forms.
#include "scattering/everyday_scenes.h"

#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <boost/math/special_functions/hankel.hpp>
#include <gtest/gtest.h>

namespace layerwave::test {
namespace {

constexpr double light_speed = 299792458, vacuum_impedance = 376.730313668;

template <typename Function>
auto integral(const Function &f, double from, double to) {
  return boost::math::quadrature::gauss_kronrod<double, 61>::integrate(f, from, to, 10, 1e-10);
}

Complex hankel(int order, double x) {
  return boost::math::cyl_hankel_1(order, x);
}

VectorField total_at(const Scene &scene, const Point &point) {
  const ScatteringSolution::Sample sample = scene.solve().fields({point}, true)[0][0];
  return {scene.physics.value_or(Physics::wavenumbers), scene.frequency, sample.total,
          sample.total_flux};
}

/// The E along a unit moment, at right angles to it in vacuum: (1 + ∂²/k²) (i/4) H₀(kr).
Complex broadside(double phase) {
  return 0.25i * (hankel(0, phase) - hankel(1, phase) / phase);
}

TEST(VectorFields, OfAPlaneWaveHaveTheImpedanceOfItsMaterial) {
  for (const Physics physics : {Physics::te, Physics::tm}) {
    const Scene scene{.layers = {Substance::from_permittivity(8, 2)},
                      .frequency = Frequency::wavelength(0.7),
                      .waves = {IncidentWave::plane_wave(0)},
                      .physics = physics};
    const VectorField field = total_at(scene, {0.3, 0.1});
    EXPECT_LT(std::abs(physics == Physics::te ? field.magnetic[1] + 2. * field.electric[2]
                                              : 2. * field.electric[1] - field.magnetic[2]),
              1e-13);
    EXPECT_NEAR(field.intensity[0], physics == Physics::te ? 2 : 0.5, 1e-13);
  }
  const Scene air{.layers = {Substance::fluid(343, 1.2)},
                  .frequency = Frequency::hertz(500, 1e-2),
                  .waves = {IncidentWave::plane_wave(90)},
                  .physics = Physics::sound};
  EXPECT_LT(std::abs(total_at(air, {3, 0}).velocity[1] * 343. * 1.2 - 1.), 1e-13);
  EXPECT_NEAR(total_at(air, {3, 0}).intensity[1] * 2 * 343 * 1.2, 1, 1e-13);
}

TEST(VectorFields, InsideABodyTakeTheBackgroundInItsOwnMaterial) {
  Scene scene = ridge(1e-6);
  const ScatteringSolution::Sample inside = scene.solve().fields({{0, 0.1}}, true)[0][0];
  scene.obstacles.clear();
  const ScatteringSolution::Sample bare = scene.solve().fields({{0, 0.1}}, true)[0][0];
  for (const unsigned int axis : {0, 1}) {
    EXPECT_LT(
        std::abs(inside.total_flux[axis] - inside.scattered_flux[axis] - bare.total_gradient[axis]),
        1e-12);
    EXPECT_LT(std::abs(inside.total_flux[axis] * 12.25 - inside.total_gradient[axis]), 1e-12);
  }
}

TEST(ElectricDipoles, HaveTheFieldAndThePowerOfTheirMoment) {
  Scene scene{.layers = {Substance::from_index(1)},
              .frequency = Frequency::wavelength(2 * pi / 3),
              .waves = {IncidentWave::electric_dipole({0, 0}, {0, 2i, 0})},
              .physics = Physics::tm};
  EXPECT_LT(std::abs(total_at(scene, {0.7, 0}).electric[1] - 2i * broadside(2.1)), 1e-12);
  EXPECT_NEAR(scene.solve().incident_power()[0], 4. / 8, 1e-12);
  scene.physics = Physics::te;
  EXPECT_THROW(scene.solve(), InputError);
  scene.layers = {Substance::from_permittivity(0.5, 2)};
  scene.waves = {IncidentWave::electric_dipole({0, 0}, {0, 0, 3})};
  EXPECT_LT(std::abs(total_at(scene, {0.7, 0}).electric[2] - 1.5i * hankel(0, 2.1)), 1e-12);
}

TEST(ElectricDipoles, ThatTurnAreTheSumOfTwoAndEmitWhatLeavesThem) {
  Scene scene = ridge(1e-7);
  scene.obstacles[0].substance = tm(12.25 + 2i);
  const Point place(0.3, 0.1);
  scene.waves = {IncidentWave::electric_dipole(place, {1, 1i, 0}),
                 IncidentWave::electric_dipole(place, {1, 0, 0}),
                 IncidentWave::electric_dipole(place, {0, 1, 0})};
  const ScatteringSolution solution = scene.solve();
  const auto far = solution.total_far_field({-50});
  EXPECT_LT(std::abs(far[0][0] - far[1][0] - 1i * far[2][0]), 1e-7);
  // The first line crosses the interface and the ridge; the second passes through its corners.
  const double emitted = solution.incident_power()[0], absorbed = solution.power()[0].absorbed[0];
  EXPECT_NEAR(solution.flux({{0.2, -0.1}, {0.5, 0}, {0.3, 0.3}, {0.2, -0.1}})[0] / emitted, 1,
              1e-6);
  EXPECT_NEAR(solution.flux({{-0.15, 0}, {0.15, 0.2}, {0, 0.4}, {-0.3, 0.1}, {-0.15, 0}})[0] +
                  solution.flux({{0.15, 0.2}, {-0.15, 0}, {0, -0.2}, {0.2, 0}, {0.15, 0.2}})[0],
              -absorbed, 1e-6 * emitted);
  EXPECT_NEAR(solution.shares()[0].value_or(PowerShares()).obstacles.at(0), absorbed / emitted,
              1e-6);
  EXPECT_TRUE(std::isnan(solution.flux({{0.3, 0}, {0.3, 1}})[0]));
}

TEST(Polarisations, GiveFresnelsCoefficientsAndTheEllipsometricAngles) {
  const Complex n(3.88, 0.02);
  const Scene te{.layers = {Substance::refractive_index(Polarisation::te, 1),
                            Substance::refractive_index(Polarisation::te, n)},
                 .interfaces = {0.3},
                 .frequency = Frequency::wavelength(0.633),
                 .waves = {IncidentWave::plane_wave(-20)}};
  const Specular s = te.solve().specular()[0],
                 p = te.with_polarisation(Polarisation::tm).solve().specular()[0];
  const double sine = std::sin(70 * pi / 180), cosine = std::cos(70 * pi / 180);
  const Complex inside = std::sqrt(n * n - sine * sine);
  EXPECT_LT(std::abs(s.transmission - 2 * cosine / (cosine + inside)), 1e-13);
  // A bare substrate's ε follows from ψ and Δ in closed form, here with the loss of exp(+jωt).
  const auto [psi, delta] = ellipsometry(s.reflection, p.reflection);
  const Complex rho = std::polar(std::tan(psi * pi / 180), delta * pi / 180);
  EXPECT_LT(std::abs(sine * sine * (1. + std::pow(sine / cosine * (1. - rho) / (1. + rho), 2)) -
                     std::conj(n * n)),
            1e-11);
  EXPECT_NEAR(delta, 179.2, 0.1);

  Scene mirror{.layers = {Substance::from_index(1)},
               .floor = Wall{Wall::dirichlet, -1},
               .frequency = te.frequency,
               .waves = te.waves,
               .physics = Physics::te};
  EXPECT_LT(
      std::abs(mirror.with_polarisation(Polarisation::tm).solve().specular()[0].reflection - 1.),
      1e-13);
  mirror.floor = {Wall::impedance, -1, 2};
  EXPECT_THROW(mirror.with_polarisation(Polarisation::tm), InputError);
}

TEST(Bands, AreTheMeansOfASourceAndItsImage) {
  const Scene scene{.layers = {Substance::fluid(343, 1.2)},
                    .floor = Wall{Wall::neumann, 0},
                    .waves = {IncidentWave::point_source({0, 3})},
                    .settings = accurate_to(1e-7),
                    .probes = {{10, 6}},
                    .bands = Band::octaves(63, 2000, false)};
  const BandLevels levels = scene.levels();
  ASSERT_EQ(levels.values.size(), 6U);
  for (int b = 0; b < 6; ++b) {
    const double k = 2 * pi / 343 * std::pow(10, 1.8 + 0.3 * b), low = k / std::pow(10, 0.15),
                 high = k * std::pow(10, 0.15);
    const double heard = integral(
        [](double x) {
          return std::norm(hankel(0, x * std::hypot(10, 3)) + hankel(0, x * std::hypot(10, 9)));
        },
        low, high);
    const Decibels found = levels.values[b][0][0];
    EXPECT_NEAR(found.level, 10 * std::log10(heard / 16 / (high - low)), 1e-5) << b;
    EXPECT_NEAR(
        found.transmission_loss,
        10 * std::log10(integral([](double x) { return std::norm(hankel(0, x)); }, low, high) /
                        heard),
        1e-5);
  }
  EXPECT_THROW(Band::octaves(110, 400, true), InputError);
}

/// The trace of a response to the derivative of a Gaussian at 1 GHz, from its Fourier integral.
template <typename Function>
double synthesised(const Function &response, double time) {
  constexpr double zeta = 2 * pi * pi * 1e18;
  return integral(
      [&](double omega) {
        return (-1i * omega * std::sqrt(std::numbers::e * pi / 2) / zeta *
                std::exp(-omega * omega / (4 * zeta) + 1i * omega * (1e-9 - time)) *
                response(omega / light_speed))
                   .real() /
               pi;
      },
      0, 12 * std::sqrt(zeta));
}

TEST(Surveys, PairReceiversWithCurrentsInTheirPlane) {
  const Scene scene{.layers = {Substance::from_index(1)},
                    .waves = {IncidentWave::electric_dipole({-0.2, 0}, {0, 1, 0}),
                              IncidentWave::dipole({-0.3, 0}, 180)},
                    .settings = accurate_to(1e-6),
                    .pulse = Pulse{Pulse::gaussian_derivative, 1e9, 4e-9, 2e-10, true},
                    .physics = Physics::tm,
                    .vector_fields = true,
                    .receivers = {{0.2, 0}, {0.3, 0}}};
  const Recording recording = scene.record();
  ASSERT_EQ(recording.traces.size(), 2U);
  for (const auto &[wave, receiver, scattered, total] : recording.traces)
    for (std::size_t i = 0; i < recording.times.size(); ++i)
      EXPECT_NEAR(
          recording.traces[wave].total_vector[1][i],
          synthesised([r = 2 * receiver[0]](
                          double k) { return 1i * k * vacuum_impedance * broadside(k * r); },
                      recording.times[i]),
          5e-3)
          << wave << ' ' << i;
}

TEST(Surveys, SendPulsedBeams) {
  Scene scene{.layers = {Substance::from_index(1)},
              .waves = {IncidentWave::beam(-70, 0.3, {0.1, 0.2})},
              .settings = accurate_to(1e-6),
              .probes = {{0.1, 0.2}},
              .pulse = Pulse{Pulse::gaussian_derivative, 1e9, 3e-9, 2e-10},
              .physics = Physics::te};
  const Recording recording = scene.record();
  // At the focus the amplitudes add up to erf(kw/2), and a pulse has that factor again.
  for (std::size_t i = 0; i < recording.times.size(); ++i)
    EXPECT_NEAR(
        recording.traces[0].total[i],
        synthesised([](double k) { return std::pow(std::erf(0.15 * k), 2); }, recording.times[i]),
        1e-5)
        << i;
  scene.layers = {Substance::from_index(2), Substance::from_index(1)};
  scene.interfaces = {0};
  EXPECT_THROW(scene.record(), InputError);
}

} // namespace
} // namespace layerwave::test
