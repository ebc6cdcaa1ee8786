// Maxwell's equations along the axis, against series, Fresnel's formulas, images and identities.
#include "io/refusal.h"
#include "scattering/vector_scenes.h"

#include <layerwave/vector_green.h>

#include <boost/math/special_functions/bessel_prime.hpp>
#include <boost/math/special_functions/hankel.hpp>

#include <gtest/gtest.h>

#include <numeric>

namespace layerwave::test {
namespace {

constexpr double k0 = 2 * pi;

Scene in_layers(const std::vector<Complex> &permittivities, std::vector<double> interfaces,
                double tolerance = 1e-8) {
  Scene scene{.interfaces = std::move(interfaces),
              .frequency = Frequency::wavelength(1),
              .settings = accurate_to(tolerance)};
  for (const Complex epsilon : permittivities)
    scene.layers.push_back(Substance::from_permittivity(epsilon));
  scene.physics = Physics::vector;
  return scene;
}

Obstacle body(const Shape &shape, Complex epsilon, Complex mu = 1) {
  return filled(shape, Substance::from_permittivity(epsilon, mu));
}

/// The scattered Ez and Hz of a rod in vacuum, for an incident wave toward +x in the plane with
/// those two. The rod holds Eτ = Z Hz + iβ Ez and Hτ = Y Ez + iβ Hz for the harmonic n, by
/// `inside`.
template <typename Inside>
std::array<Complex, 2> rod_series(double radius, double kz, std::array<Complex, 2> incident,
                                  const Point &point, const Inside &inside) {
  using boost::math::cyl_bessel_j, boost::math::cyl_bessel_j_prime, boost::math::cyl_hankel_1;
  const double kappa = std::sqrt(k0 * k0 - kz * kz), x = kappa * radius;
  std::array<Complex, 2> sum{};
  for (int n = -16; n <= 16; ++n) {
    const auto [z, y, twist] = inside(n);
    // What a wave with that value and slope misses of the two conditions: [condition][Ez or Hz].
    const auto misses = [&, z = z, y = y, twist = twist](Complex value, Complex slope) {
      const Complex turn = (-n * kz / (radius * kappa * kappa) - twist) * value;
      return std::array{turn, -1i * k0 / kappa * slope - z * value,
                        1i * k0 / kappa * slope - y * value, turn};
    };
    const auto j = misses(cyl_bessel_j(n, x), cyl_bessel_j_prime(n, x)),
               h = misses(cyl_hankel_1(n, x),
                          (cyl_hankel_1(n - 1, x) - cyl_hankel_1(n + 1, x)) / 2.);
    const Complex first = j[0] * incident[0] + j[1] * incident[1],
                  second = j[2] * incident[0] + j[3] * incident[1],
                  wave = -std::polar(1., n * (pi / 2 + std::atan2(point[1], point[0]))) *
                         cyl_hankel_1(n, kappa * point.norm()) / (h[0] * h[3] - h[1] * h[2]);
    sum[0] += wave * (first * h[3] - second * h[1]);
    sum[1] += wave * (second * h[0] - first * h[2]);
  }
  return sum;
}

TEST(Vector, ARodScattersAsItsSeriesSays) {
  const double radius = 0.3, azimuth = 50, kz = k0 * std::sin(azimuth * pi / 180), epsilon = 3,
               mu = 1.5, square = k0 * k0 * epsilon * mu - kz * kz, x = std::sqrt(square) * radius;
  const Complex zeta = 0.3 - 0.2i;
  const auto inside = [&](bool is_wall, int n) -> std::array<Complex, 3> {
    const double ratio = k0 * boost::math::cyl_bessel_j_prime(n, x) /
                         (boost::math::cyl_bessel_j(n, x) * std::sqrt(square));
    if (is_wall)
      return {-zeta, 1. / zeta, 0};
    return {-1i * mu * ratio, 1i * epsilon * ratio, -n * kz / (radius * square)};
  };
  for (const bool is_wall : {false, true}) {
    Scene scene = in_layers({1}, {});
    const Shape rod = Shape::circle({0, 0}, radius);
    scene.obstacles = {is_wall ? Obstacle{rod, Obstacle::impedance, k0 / zeta}
                               : body(rod, epsilon, mu)};
    scene.waves = {IncidentWave::plane_wave(0).at_azimuth(azimuth).with_jones_vector(3, 4i)};
    const Six found = scene.solve().fields({{0.4, 0.5}})[0][0].scattered_vectors;
    const double cosine = std::cos(azimuth * pi / 180);
    const auto [ez, hz] = rod_series(radius, kz, {0.6 * cosine, 0.8i * cosine}, {0.4, 0.5},
                                     [&](int n) { return inside(is_wall, n); });
    EXPECT_LT(relative_error({found[2], found[5]}, {ez, hz}), 1e-8) << is_wall;
  }
}

TEST(Vector, ABodyThatFillsThePeriodIsALayer) {
  for (const Complex epsilon : {Complex(5), Complex(-9, 1)}) {
    Scene film = in_layers({1, epsilon, 2.25}, {0.1, 0}), grating = in_layers({1, 2.25}, {0});
    grating.period = 0.8;
    // Two halves, so that it has junctions.
    grating.obstacles = {body(Shape::polygon(rectangle(0, 0.3, 0, 0.1)), epsilon),
                         body(Shape::polygon(rectangle(0.3, 0.8, 0, 0.1)), epsilon)};
    film.waves =
        grating.waves = {IncidentWave::plane_wave(-50).at_azimuth(130).with_jones_vector(1, 2i),
                         IncidentWave::plane_wave(90).at_azimuth(30).with_jones_vector(1, 1)};
    const ScatteringSolution flat = film.solve(), solved = grating.solve();
    for (const std::size_t wave : {0, 1}) {
      const Six found = solved.fields({{2.1, 0.05}})[wave][0].total_vectors,
                expected = flat.fields({{2.1, 0.05}})[wave][0].total_vectors;
      EXPECT_LT(relative_error({found.begin(), found.end()}, {expected.begin(), expected.end()}),
                1e-7);
      EXPECT_NEAR(solved.transmittance()[wave].value_or(0), flat.transmittance()[wave].value_or(1),
                  1e-7);
    }
    // From below the first boundary is the same in both.
    EXPECT_LT(std::abs(solved.specular()[1].reflection - flat.specular()[1].reflection), 1e-7);
    EXPECT_LT(std::abs(solved.specular()[1].reflection_p - flat.specular()[1].reflection_p), 1e-7);
  }
}

TEST(Vector, AnInterfaceReflectsAsFresnelSays) {
  Scene scene = in_layers({1, 2.25}, {0});
  scene.waves = both_waves(-35, 70);
  const ScatteringSolution solution = scene.solve();
  const double c = std::sin(35 * pi / 180), root = std::sqrt(1.25 + c * c);
  const Complex s = solution.specular()[0].reflection, p = solution.specular()[1].reflection_p;
  EXPECT_LT(std::abs(s - (c - root) / (c + root)), 1e-14);
  EXPECT_LT(std::abs(p - (2.25 * c - root) / (2.25 * c + root)), 1e-14);
  EXPECT_LT(std::abs(solution.specular()[1].transmission_p - 3 * c / (2.25 * c + root)), 1e-14);
  const auto matrix = mueller_matrix({{{s, 0}, {0, p}}});
  const auto [psi, delta] = ellipsometry(s, p);
  EXPECT_NEAR(matrix[0][1] / matrix[0][0], -std::cos(psi * pi / 90), 1e-14);
  EXPECT_NEAR(matrix[2][2] / matrix[0][0], std::sin(psi * pi / 90) * std::cos(delta * pi / 180),
              1e-14);
}

TEST(Vector, AGratingKeepsItsPowerAtAWoodAnomaly) {
  for (const bool has_substrate : {false, true}) {
    Scene scene = has_substrate ? in_layers({1, 2.25}, {0}) : in_layers({1}, {});
    const double theta = 60 * pi / 180, phi = 40 * pi / 180, kz = std::cos(theta) * std::sin(phi);
    scene.period = 1 / (std::sqrt(1 - kz * kz) - std::cos(theta) * std::cos(phi));
    scene.obstacles = {body(Shape::polygon(rectangle(0, 0.6, 0, 0.3)), 4),
                       {Shape::screen({{0.8, 0.2}, {1.1, 0.4}})}};
    scene.waves = both_waves(-60, 40);
    const ScatteringSolution solution = scene.solve();
    for (const std::size_t wave : {0, 1})
      EXPECT_NEAR(solution.reflectance()[wave].value_or(0) +
                      solution.transmittance()[wave].value_or(0),
                  1, 1e-7);
  }
}

TEST(Vector, AConductingFloorIsAnImage) {
  Scene over = in_layers({2}, {}), twice = over;
  over.floor = Wall{Wall::dirichlet, 0};
  over.obstacles = {body(Shape::polygon(rectangle(0, 0.3, 0, 0.2)), Complex(-12, 1)),
                    {Shape::polygon({{0.6, 0}, {0.9, 0}, {0.8, 0.2}})}};
  twice.obstacles = {body(Shape::polygon(rectangle(0, 0.3, -0.2, 0.2)), Complex(-12, 1)),
                     {Shape::polygon({{0.6, 0}, {0.8, -0.2}, {0.9, 0}, {0.8, 0.2}})}};
  over.waves = {IncidentWave::plane_wave(-40).at_azimuth(55).with_jones_vector(1, 1)};
  twice.waves = {over.waves[0],
                 IncidentWave::plane_wave(40).at_azimuth(55).with_jones_vector(-1, 1)};
  const std::vector<Complex> parts = scattered_vectors(twice.solve(), {{0.45, 0.1}});
  std::vector<Complex> sum(6);
  std::transform(parts.begin(), parts.begin() + 6, parts.begin() + 6, sum.begin(), std::plus());
  EXPECT_LT(relative_error(scattered_vectors(over.solve(), {{0.45, 0.1}}), sum), 1e-7);
}

// With many rods the regions take the FMM, and the preconditioner its ports.
TEST(Vector, ARowOfHolesIsSmoothThroughItsLightLine) {
  Scene scene = in_layers({4, 6}, {-0.2}, 1e-7);
  scene.obstacles = {body(Shape::circle({0, 0}, 0.15), 1)};
  for (int i = 0; i < 12; ++i)
    scene.obstacles[0].copies.push_back(Point(0.4 * i, 0));
  std::vector<std::vector<Complex>> fields;
  for (const double change : {-2e-5, 0., 2e-5}) {
    scene.waves = both_waves(-45, std::asin(std::sqrt(0.5) * (1 + change)) * 180 / pi);
    fields.push_back(scattered_vectors(scene.solve(), {{0.42, 0.03}, {1, 0.5}}));
  }
  for (std::size_t i = 0; i < fields[0].size(); ++i)
    fields[0][i] = (fields[0][i] + fields[2][i]) / 2.;
  EXPECT_LT(relative_error(fields[1], fields[0]), 1e-6);
}

// Many directions go through a grid, and a few are summed node by node.
TEST(Vector, ThePatternOfARowIsTheSameInBulk) {
  Scene scene = in_layers({1, 2.25}, {0}, 1e-6);
  for (int i = 0; i < 6; ++i)
    scene.obstacles.push_back(body(Shape::circle({0.7 * i, 0.2 + 0.01 * i}, 0.1), 4));
  scene.waves = both_waves(-60, 45);
  const ScatteringSolution solution = scene.solve();
  std::vector<double> degrees(1000);
  for (std::size_t i = 0; i < degrees.size(); ++i)
    degrees[i] = 0.36 * i + 0.1;
  const auto all = solution.far_field_p(degrees);
  for (const std::size_t i : {100, 400, 700})
    EXPECT_LT(std::abs(all[1][i] / solution.far_field_p({degrees[i]})[1][0] - 1.), 1e-8);
}

TEST(Vector, AWideBeamIsAPlaneWaveAndBringsItsPower) {
  Scene scene = in_layers({1, 2.25}, {0});
  const auto turned = [](const IncidentWave &wave) {
    return wave.at_azimuth(60).with_jones_vector(1, 2i);
  };
  scene.waves = {turned(IncidentWave::plane_wave(-65)),
                 turned(IncidentWave::beam(-65, 3000, {0, 0})),
                 turned(IncidentWave::beam(-65, 2, {0, 0}))};
  const ScatteringSolution solution = scene.solve();
  const auto samples = solution.fields({{0.1, -0.2}});
  const Six plane = samples[0][0].total_vectors, beam = samples[1][0].total_vectors;
  EXPECT_LT(relative_error({beam.begin(), beam.end()}, {plane.begin(), plane.end()}), 1e-4);
  Scene vacuum = in_layers({1}, {});
  vacuum.waves = {scene.waves[2]};
  EXPECT_NEAR(vacuum.solve().flux({{-20, 0}, {20, 0}})[0] / solution.incident_power()[2], 1, 1e-7);
}

TEST(Vector, ADipoleOverAMirrorEmitsAsItsImageSays) {
  Scene scene = in_layers({1}, {});
  scene.floor = Wall{Wall::dirichlet, 0};
  scene.power_shares = true;
  for (const auto dipole : {IncidentWave::electric_dipole, IncidentWave::magnetic_dipole})
    for (const std::array<Complex, 3> &moment : {std::array<Complex, 3>{0, 2, 0}, {1, 0, 1i}})
      scene.waves.push_back(dipole({0, 0.2}, moment).at_z(1));
  const ScatteringSolution solution = scene.solve();
  const double x = 2 * k0 * 0.2, upright = 3 * (std::sin(x) / x - std::cos(x)) / (x * x),
               level = 1.5 * std::sin(x) / x - upright / 2;
  for (std::size_t wave = 0;
       const double expected : {1 + upright, 1 - level, 1 - upright, 1 + level}) {
    EXPECT_NEAR(solution.purcell_factor()[wave].value_or(0), expected, 1e-8) << wave;
    EXPECT_NEAR(solution.shares()[wave++].value_or(PowerShares()).up.value_or(0), 1, 1e-7);
  }
}

TEST(Vector, DipolesBesideAWireAreReciprocalAndShareOutTheirPower) {
  Scene scene = in_layers({1, 4, 2.25}, {0, -0.2}, 1e-4);
  scene.obstacles = {body(Shape::circle({0, 0.15}, 0.08), Complex(-18, 2))};
  scene.probes = {{0.2, 0.3}, {-0.15, -0.1}};
  scene.probes_z = {0, 0.7};
  const std::array<Complex, 3> m{1, 0.5, -2}, n{0.3, -1, 1};
  scene.waves = {IncidentWave::electric_dipole(scene.probes[0], m).at_z(0),
                 IncidentWave::magnetic_dipole(scene.probes[1], n).at_z(0.7)};
  const ScatteringSolution solution = scene.solve();
  const auto samples = solution.fields_in_space({{0.2, 0.3, 0}, {-0.15, -0.1, 0.7}});
  const Complex forth = std::inner_product(n.begin(), n.end(), &samples[0][1].scattered_vectors[3],
                                           Complex()),
                back = std::inner_product(m.begin(), m.end(),
                                          samples[1][0].scattered_vectors.begin(), Complex());
  // Lorentz: E·J - H·M is symmetric in the two sources.
  EXPECT_LT(std::abs(forth + back), 1e-3 * std::abs(back));
  // The emitted power comes from a path below the real axis, and its shares from that axis.
  for (const std::optional<PowerShares> &shares : solution.shares()) {
    const PowerShares all = shares.value_or(PowerShares());
    double sum = all.up.value_or(0) + all.down.value_or(0) + all.obstacles.at(0);
    for (const PowerBudget::Guided &mode : all.guided)
      sum += mode.left + mode.right;
    EXPECT_NEAR(sum, 1, 1e-3);
    EXPECT_GT(all.obstacles[0], 1e-3);
  }
}

TEST(Vector, RefusesWhatItDoesNotSolveByName) {
  Scene scene = in_layers({1, 4, 1}, {0, -0.2});
  scene.obstacles = {body(Shape::circle({0, 0.5}, 0.1), 2)};
  for (const auto &[wave, words] :
       {std::pair(IncidentWave::point_source({1, 1}), "dipoles with a moment"),
        {IncidentWave::numbered_mode(0), "TE or TM"},
        {IncidentWave::electric_dipole({0, 0.6}, {1, 0, 0}), "lift it"}}) {
    scene.waves = {wave};
    EXPECT_TRUE(io::is_refused([&] { scene.solve(); }, {words}));
  }
  scene.waves = both_waves(-90, 0);
  EXPECT_TRUE(
      io::is_refused([&] { scene.with_polarisation(Polarisation::te).solve(); }, {"'vector'"}));
}

} // namespace
} // namespace layerwave::test
