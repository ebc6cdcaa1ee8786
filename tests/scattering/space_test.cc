// Points of space against closed forms.
#include "scattering/everyday_scenes.h"

#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <boost/math/special_functions/bessel.hpp>
#include <boost/math/tools/roots.hpp>
#include <gtest/gtest.h>

#include <unistd.h>

namespace layerwave::test {
namespace {

using Place = dealii::Point<3>;
using Places = std::vector<Place>;
using Exact = std::function<Complex(const Place &probe, const Place &source)>;
using boost::math::cyl_bessel_j, boost::math::cyl_bessel_k, boost::math::cyl_neumann;

IncidentWave point_at(const Place &place) {
  return IncidentWave::point_source({place[0], place[1]}).at_z(place[2]);
}

Scene heard_at(Scene scene, const Places &probes) {
  scene.probes.clear();
  scene.probes_z.clear();
  for (const Place &probe : probes) {
    scene.probes.emplace_back(probe[0], probe[1]);
    scene.probes_z.push_back(probe[2]);
  }
  return scene;
}

Complex spherical(Complex k, const Place &probe, const Place &source) {
  return std::exp(1i * k * probe.distance(source)) / (4 * pi * probe.distance(source));
}

Complex hankel_zero(double x) {
  return {cyl_bessel_j(0, x), cyl_neumann(0, x)};
}

/// By differences of sixth order.
Complex derivative(const std::function<Complex(double)> &f) {
  constexpr double h = 2e-3;
  return (45. * (f(h) - f(-h)) - 9. * (f(2 * h) - f(-2 * h)) + f(3 * h) - f(-3 * h)) / (60 * h);
}

template <typename Function>
double root_between(const Function &f, double low, double high) {
  return boost::math::tools::bisect(f, low, high, boost::math::tools::eps_tolerance<double>())
      .first;
}

/// Each probe is held to the size of its own field.
void expect_field(Scene scene, const Place &source, const Places &probes, const Exact &exact,
                  double allowed) {
  scene.waves = {point_at(source)};
  const auto found = heard_at(scene, probes).solve().fields_in_space(probes)[0];
  for (std::size_t i = 0; i < probes.size(); ++i) {
    const Complex expected = exact(probes[i], source);
    EXPECT_LT(std::abs(found[i].total - expected),
              allowed * std::max(std::abs(expected), std::abs(found[i].scattered)))
        << "at " << probes[i];
  }
}

/// Of a dipole, with its gradient.
void expect_dipole(Scene scene, const Place &source, const Places &probes, const Exact &exact,
                   double allowed) {
  const double theta = 0.6, phi = 2.2;
  const Place moment(std::cos(theta) * std::cos(phi), std::sin(theta),
                     std::cos(theta) * std::sin(phi));
  scene.waves = {IncidentWave::dipole({source[0], source[1]}, theta * 180 / pi)
                     .at_azimuth(phi * 180 / pi)
                     .at_z(source[2])};
  const auto found = scene.solve().fields_in_space(probes, true)[0];
  const auto field = [&](const Place &probe) {
    return derivative([&](double s) { return exact(probe, source + s * moment); });
  };
  for (std::size_t i = 0; i < probes.size(); ++i) {
    EXPECT_LT(std::abs(found[i].total / field(probes[i]) - 1.), allowed) << "at " << probes[i];
    Values slopes;
    for (unsigned int axis = 0; axis < 3; ++axis)
      slopes.push_back(
          derivative([&](double s) { return field(probes[i] + s * Place::unit_vector(axis)); }));
    EXPECT_LT(
        relative_error({found[i].total_gradient[0], found[i].total_gradient[1], found[i].total_dz},
                       slopes),
        allowed)
        << "at " << probes[i];
  }
}

/// Between rigid walls at y = 0 and 1, by its modes.
constexpr double duct_wavenumber = 7.3;
Scene duct(double tolerance) {
  return {.layers = {Material{duct_wavenumber}},
          .floor = Wall{Wall::neumann, 0},
          .ceiling = Wall{Wall::neumann, 1},
          .settings = accurate_to(tolerance)};
}
Complex duct_field(const Place &probe, const Place &source) {
  const double rho = std::hypot(probe[0] - source[0], probe[2] - source[2]);
  Complex sum = 0;
  for (int m = 0; m * pi * rho < 40 || m < 4; ++m) {
    const double square = std::pow(duct_wavenumber, 2) - std::pow(m * pi, 2);
    sum += (m == 0 ? 1 : 2) * std::cos(m * pi * probe[1]) * std::cos(m * pi * source[1]) *
           (square > 0 ? 0.25i * hankel_zero(std::sqrt(square) * rho)
                       : cyl_bessel_k(0, std::sqrt(-square) * rho) / (2 * pi));
  }
  return sum;
}

/// The same, closed by a rigid block at x > 0.
Scene closed_duct(double tolerance) {
  Scene scene = duct(tolerance);
  scene.obstacles = {hard(Shape::polygon(rectangle(0, 0.5, -0.2, 1.2)))};
  return scene;
}
Complex closed_duct_field(const Place &probe, const Place &source) {
  return duct_field(probe, source) + duct_field(probe, {-source[0], source[1], source[2]});
}

TEST(Space, AFloorHasAnImage) {
  for (const auto condition : {Wall::neumann, Wall::dirichlet}) {
    const Complex k = 5. + 0.001i;
    const Scene scene{.layers = {Material{k}}, .floor = Wall{condition, 0}};
    const Exact exact = [&](const Place &probe, const Place &source) {
      return spherical(k, probe, source) +
             (condition == Wall::neumann ? 1. : -1.) *
                 spherical(k, probe, {source[0], -source[1], source[2]});
    };
    const Places probes{{0.3, 2, 1}, {0.31, 1.2, 1}, {2, 0.1, -3}, {-80, 7, 300}, {0.9, 40, 2}};
    expect_field(scene, {0.3, 0.7, 1}, probes, exact, 1e-10);
    expect_dipole(scene, {0.3, 0.7, 1}, {probes.begin(), probes.begin() + 3}, exact, 1e-8);
  }
}

TEST(Space, ADuctIsTheSumOfItsImagesAndOfItsModes) {
  expect_field(duct(1e-10), {0, 0.3, 0}, {{0.2, 0.5, 0}, {3, 0, 4}, {0, 1, -700}}, duct_field,
               1e-10);
  Scene lossy = duct(1e-10);
  const Complex k = duct_wavenumber + 0.2i;
  lossy.layers = {Material{k}};
  expect_field(
      lossy, {0, 0.3, 0}, {{0, 0.9, 0}, {1e-6, 0.3, 0}, {3, 0, 4}},
      [&](const Place &probe, const Place &source) {
        Complex sum = 0;
        for (int n = -100; n <= 100; ++n)
          for (const double sign : {1, -1})
            sum += spherical(k, probe, {source[0], 2 * n + sign * source[1], source[2]});
        return sum;
      },
      1e-10);
}

// The modes are sin(qd) at the depth d, with a q cot(qH) = -a'γ'. What they leave out falls like
// 1/r².
TEST(Space, APekerisGuideIsTheSumOfItsModes) {
  constexpr double k = 0.42, bottom = 0.37, weight = 1 / 1.5, depth = 100;
  const Scene scene{.layers = {Material{k, 1}, Material{bottom, weight}},
                    .interfaces = {-depth},
                    .ceiling = Wall{Wall::dirichlet, 0}};
  const double steepest = std::sqrt(k * k - bottom * bottom);
  const auto decay = [&](double q) { return std::sqrt(steepest * steepest - q * q); };
  expect_field(
      scene, {0, -36, 0}, {{6e4, -46, 8e4}, {0, -80, 1.4e5}},
      [&](const Place &probe, const Place &source) {
        Complex sum = 0;
        for (int m = 1; (m - 0.5) * pi < steepest * depth; ++m) {
          const double q = root_between(
              [&](double s) {
                return s * std::cos(s * depth) + weight * decay(s) * std::sin(s * depth);
              },
              (m - 0.5) * pi / depth, std::min(m * pi / depth, steepest));
          const double norm = depth / 2 - std::sin(2 * q * depth) / (4 * q) +
                              weight * std::pow(std::sin(q * depth), 2) / (2 * decay(q));
          sum += 0.25i * std::sin(q * probe[1]) * std::sin(q * source[1]) / norm *
                 hankel_zero(std::sqrt(k * k - q * q) * std::hypot(probe[0], probe[2]));
        }
        return sum;
      },
      1e-5);
}

TEST(Space, AWallAcrossADuctHasAnImage) {
  for (const double tolerance : {1e-4, 1e-9})
    for (const Places &probes :
         {Places{{-2, 0.6, 0}}, Places{{-0.7, 0.8, 90}, {-0.7, 0.3, 0.5}, {0, 0.1, -2}}})
      expect_field(closed_duct(tolerance), {-0.7, 0.3, 0}, probes, closed_duct_field,
                   10 * tolerance);
  expect_dipole(closed_duct(1e-7), {-0.7, 0.3, 0}, {{-2, 0.6, 0}, {-0.3, 0.3, 3}},
                closed_duct_field, 1e-6);
}

TEST(Space, ASourceAndAProbeMayShareASideOrACorner) {
  for (const double y : {0.3, 0.})
    expect_field(closed_duct(1e-6), {0, y, 0},
                 {{0, y, 0.4}, {0, y, -25}, {0, 0.8, 0.2}, {-1, 0.5, 1}}, closed_duct_field, 1e-5);
}

// Macdonald's field of a half-plane (1915), as the geometrical waves and an integral along the
// edge's complex rays. The loss hides the screen's other end.
TEST(Space, ALongScreenIsAHalfPlane) {
  const Complex k = 2 * pi * (1. + 0.05i);
  for (const auto condition : {Obstacle::neumann, Obstacle::dirichlet}) {
    const Scene scene{.layers = {Material{k}},
                      .obstacles = {{Shape::screen({{0, 0}, {30, 0}}), condition}},
                      .settings = accurate_to(1e-6)};
    const Exact exact = [&](const Place &probe, const Place &source) {
      const auto angle = [](const Place &p) { return pi - std::atan2(p[1], -p[0]); };
      const double r = std::hypot(probe[0], probe[1]), r0 = std::hypot(source[0], source[1]);
      const auto wave = [&](double cosine) {
        const double way =
            std::sqrt(r * r + r0 * r0 + std::pow(probe[2] - source[2], 2) + 2 * r * r0 * cosine);
        return std::exp(1i * k * way) / (4 * pi * way);
      };
      const auto part = [&](double phi) {
        return (std::cos(phi / 2) > 0 ? wave(-std::cos(phi)) : 0) -
               boost::math::quadrature::gauss_kronrod<double, 61>::integrate(
                   [&](double s) {
                     return wave(std::cosh(s)) * std::cos(phi / 2) * std::cosh(s / 2) /
                            (pi * (std::cosh(s) + std::cos(phi)));
                   },
                   0, 12, 15, 1e-11);
      };
      return part(angle(probe) - angle(source)) +
             (condition == Obstacle::neumann ? 1. : -1.) * part(angle(probe) + angle(source));
    };
    expect_field(scene, {1, 1.5, 0}, {{1.2, -1, 0}, {0.5, -2, 4}, {-2, 0.4, -1}, {1, 1.5, 2}},
                 exact, 1e-5);
  }
}

// On the axis of a slow rod its one mode takes a²u²/2β of the power, for ∫ a u² dA = 1.
TEST(Space, ARodGuidesItsShareAlongZ) {
  constexpr double k = 5, inside = 7, a = 0.6, radius = 0.4;
  const Scene scene{.layers = {Material{k}},
                    .obstacles = {made_of(Shape::circle({0, 0}, radius), {inside, a})},
                    .waves = {point_at({0, 0, 0})},
                    .settings = accurate_to(1e-5)};
  const auto outer = [&](double q) { return std::sqrt(inside * inside - k * k - q * q); };
  const double q = root_between(
      [&](double s) {
        return a * s * cyl_bessel_j(1, s * radius) * cyl_bessel_k(0, outer(s) * radius) -
               outer(s) * cyl_bessel_k(1, outer(s) * radius) * cyl_bessel_j(0, s * radius);
      },
      0.1, 4.8);
  const double j0 = cyl_bessel_j(0, q * radius), j1 = cyl_bessel_j(1, q * radius),
               ratio = cyl_bessel_k(1, outer(q) * radius) / cyl_bessel_k(0, outer(q) * radius),
               norm =
                   pi * radius * radius * (a * (j0 * j0 + j1 * j1) + j0 * j0 * (ratio * ratio - 1)),
               beta = std::sqrt(inside * inside - q * q);
  const ScatteringSolution solution = scene.solve();
  const PowerShares shares = solution.shares()[0].value_or(PowerShares());
  EXPECT_NEAR(shares.axial * shares.incident / (a * a / (2 * beta * norm)), 1, 1e-4);
  EXPECT_NEAR(shares.up.value_or(0), shares.down.value_or(1), 1e-4);
  // Far along the rod that mode is all that is left.
  const Complex far = solution.fields_in_space({{0, 0, 3000}})[0][0].total;
  EXPECT_LT(std::abs(far / (1i * a * std::exp(3000i * beta) / (2 * beta * norm)) - 1.), 1e-3);
}

TEST(Space, ThePowerOfASourceIsThatOfItsModesOrItsImage) {
  Scene scene = closed_duct(1e-6);
  const Places sources{{-0.7, 0.3, 0}, {0, 0.3, 1}};
  scene.waves = {point_at(sources[0]), point_at(sources[1])};
  const ScatteringSolution solution = scene.solve();
  for (std::size_t s = 0; s < 2; ++s) {
    const PowerShares shares = solution.shares()[s].value_or(PowerShares());
    ASSERT_EQ(shares.guided.size(), 3U);
    for (int m = 0; m < 3; ++m) {
      const auto [beta, left, right] = shares.guided[m];
      EXPECT_NEAR(left * shares.incident,
                  (m == 0 ? 1 : 2) * std::pow(std::cos(0.3 * m * pi), 2) *
                      (1 + cyl_bessel_j(0, 2 * beta * sources[s][0])) / 4,
                  1e-5 * shares.incident);
      EXPECT_NEAR(right, 0, 1e-5);
    }
    EXPECT_LT(shares.imbalance.value_or(1), 1e-5);
  }

  const Scene floor{.layers = {Material{2}},
                    .floor = Wall{Wall::neumann, 0},
                    .waves = {point_at({0, 0.4, 0}), point_at({0, 0, 0}),
                              IncidentWave::dipole({0, 0}, 0).at_azimuth(60).at_z(0)},
                    .settings = accurate_to(1e-7)};
  const ScatteringSolution bare = floor.solve();
  for (std::size_t s = 0; const double factor : {1 + std::sin(1.6) / 1.6, 2., 2.}) {
    EXPECT_NEAR(bare.purcell_factor()[s].value_or(0), factor, 1e-7);
    EXPECT_NEAR(bare.shares()[s++].value_or(PowerShares()).up.value_or(0), 1, 1e-6);
  }
  EXPECT_LT(std::abs(bare.total_far_field({30})[0][0] - std::cos(0.4) / (2 * pi)), 1e-12);
}

TEST(Space, TheSharesCloseAmongLossyThings) {
  Scene scene = t_barrier(1e-4);
  scene.frequency = Frequency::hertz(80);
  scene.obstacles.push_back(absorbing(Shape::circle({-3, 1.5}, 0.5), 0.8 - 0.2i));
  scene.waves = {point_at({-2, 0.5, 0}),
                 IncidentWave::dipole({-2, 0.5}, 30).at_azimuth(50).at_z(0)};
  for (const std::optional<PowerShares> &found : scene.solve().shares()) {
    const PowerShares shares = found.value_or(PowerShares());
    EXPECT_LT(shares.imbalance.value_or(1), 1e-3);
    EXPECT_GT(std::min({shares.floor, shares.obstacles.at(1), shares.up.value_or(0)}), 0.01);
  }
}

TEST(Space, ManySourcesCostOneAndAgreeWithEach) {
  Scene scene = t_barrier(1e-5);
  scene.frequency = Frequency::hertz(100);
  scene.obstacles.push_back(filled(Shape::circle({10, 1.5}, 0.6), Substance::fluid(250, 3)));
  scene.waves.clear();
  for (int i = 0; i < 6; ++i)
    scene.waves.push_back(point_at({-2. - i, 0.3, 2. * i}));
  const auto together = scene.solve().fields(scene.probes);
  scene.waves = {scene.waves[4]};
  const auto alone = scene.solve().fields(scene.probes)[0][0];
  EXPECT_LT(relative_error({together[4][0].total, together[4][0].scattered},
                           {alone.total, alone.scattered}),
            1e-4);
}

// Paths of different depths agree only if no pole lies between them.
TEST(Space, APorousBodyMayHaveANegativeDensity) {
  Scene scene = t_barrier(1e-6);
  scene.obstacles = {made_of(Shape::circle({0, 1}, 0.3), {4. + 9i, std::polar(0.7, -2.6)})};
  scene.waves = {point_at({-0.4, 1, 0})};
  const ScatteringSolution solution = scene.solve();
  const Complex deep = solution.fields_in_space({{0.4, 1.1, 0}})[0][0].scattered,
                shallow = solution.fields_in_space({{0.4, 1.1, 0}, {0.4, 1.1, 30}})[0][0].scattered;
  EXPECT_LT(relative_error({deep}, {shallow}), 1e-5);
  scene.obstacles[0].material = {9i, -0.7};
  EXPECT_THROW(scene.solve(), InputError);
}

TEST(IncoherentLine, IsTheSumOfItsPoints) {
  Scene scene{.layers = {Material{3}},
              .waves = {IncidentWave::incoherent_line({0, 1})},
              .settings = accurate_to(1e-6),
              .probes = {{2, 1}, {30, 1}, {0, 1}}};
  const auto free = scene.solve().fields(scene.probes)[0];
  EXPECT_NEAR(std::norm(free[0].total) * 16 * pi * 2, 1, 1e-5);
  EXPECT_NEAR(std::norm(free[1].total) * 16 * pi * 30, 1, 1e-5);
  EXPECT_TRUE(std::isnan(free[2].total.real()) && std::isnan(free[0].scattered.real()));

  // The loss ends the sum, and the trapezoidal rule is exact for a field without short waves.
  scene.layers = {Material{3. + 0.06i}};
  scene.floor = {Wall::impedance, 0, 0.3 - 0.4i};
  scene.obstacles = {{Shape::screen({{1, 0}, {1, 2}}), Obstacle::neumann}};
  scene.probes = {{4, 0.5}};
  const auto mean = scene.solve().fields(scene.probes)[0][0];
  Places along;
  for (int i = 0; i < 500; ++i)
    along.emplace_back(4, 0.5, 0.25 * (i + 0.5));
  scene.waves = {point_at({0, 1, 0})};
  double total = 0, background = 0;
  const auto fields = scene.solve().fields_in_space(along);
  for (const auto &u : fields[0]) {
    total += std::norm(u.total) / 2;
    background += std::norm(u.total - u.scattered) / 2;
  }
  EXPECT_NEAR(std::norm(mean.total) / total, 1, 2e-5);
  EXPECT_NEAR(scene.decibels(mean, 0).insertion_loss, 10 * std::log10(background / total), 1e-4);
}

/// Air at a rigid corner, which a block makes on a rigid floor. Its far edges are heard only after
/// 10 ms.
Scene corner_of_air() {
  return {.layers = {Substance::fluid(343, 1.2)},
          .floor = Wall{Wall::neumann, 0},
          .obstacles = {hard(Shape::polygon(rectangle(0, 0.3, 0, 2.2)))},
          .waves = {point_at({-0.3, 0.2, 0})},
          .settings = accurate_to(1e-4)};
}

TEST(Space, APulseIsThatOfItsImages) {
  Scene scene = corner_of_air();
  scene.pulse = {.center_frequency = 500, .duration = 0.009, .time_step = 1e-4};
  scene.receiver_offsets = {Point(0, 0)};
  scene.receiver_offsets_z = {0.8};
  scene.vector_fields = true;
  const Recording recording = scene.record();
  const Recording::Trace &trace = recording.traces.at(0);
  EXPECT_EQ(trace.z, 0.8);
  Values pressure, velocity;
  for (const double time : recording.times) {
    pressure.emplace_back();
    velocity.emplace_back();
    for (const double x : {0., 0.6})
      for (const double y : {0., 0.4}) {
        const double r = std::hypot(x, y, 0.8), tau = time - r / 343 - std::sqrt(2) / 500,
                     zeta = std::pow(500 * pi * tau, 2), wave = std::exp(-zeta) / (4 * pi * r);
        pressure.back() += (1 - 2 * zeta) * wave;
        velocity.back() += 0.8 / r * ((1 - 2 * zeta) / 343 + tau / r) * wave / 1.2;
      }
  }
  EXPECT_LT(relative_error({trace.total.begin(), trace.total.end()}, pressure), 1e-3);
  EXPECT_LT(relative_error({trace.total_vector[2].begin(), trace.total_vector[2].end()}, velocity),
            1e-3);
}

TEST(Space, ASpectrumAndItsBandsAreThoseOfSingleSolves) {
  Scene scene = heard_at(corner_of_air(), {{1, 0.5, 2}});
  scene.obstacles = {hard(Shape::circle({0.3, 0}, 0.4))};
  for (const IncidentWave &wave : {scene.waves[0], IncidentWave::incoherent_line({-0.3, 0.2})}) {
    Scene swept = scene;
    swept.waves = {wave};
    const Band band = Band::octaves(200, 200, true)[0];
    for (int i = 0; i <= 20; ++i)
      swept.sweep.push_back(Frequency::hertz(std::lerp(band.lowest, band.highest, i / 20.)));
    const Spectrum spectrum = swept.spectrum();
    EXPECT_LT(spectrum.statistics.n_solved, 21U);
    double mean = 0;
    for (int i = 0; i <= 20; ++i)
      mean += std::norm(spectrum.responses[i].probes[0][0].total) *
              (i % 20 == 0 ? 1 : 2 + 2 * (i % 2)) / 60;
    const auto single = swept.at(swept.sweep[7]).solve().fields_in_space({{1, 0.5, 2}})[0][0];
    EXPECT_LT(relative_error({spectrum.responses[7].probes[0][0].total}, {single.total}), 1e-3);
    swept.sweep.clear();
    swept.bands = {band};
    EXPECT_NEAR(swept.levels().values[0][0][0].level, 10 * std::log10(mean), 5e-3);
  }
}

TEST(Space, AnInterruptedIntegralGoesOnFromItsJournal) {
  Scene scene = heard_at(closed_duct(1e-6), {{-1, 0.5, 3}});
  scene.waves = {point_at({-0.7, 0.3, 0})};
  SweepOptions options{.journal = std::filesystem::temp_directory_path() /
                                  ("layerwave_space_" + std::to_string(getpid()))};
  options.progress = [](std::size_t done, std::size_t, std::size_t) {
    if (done > 8)
      throw std::runtime_error("stop");
  };
  EXPECT_THROW(scene.solve_with(options), std::runtime_error);
  std::size_t n_resumed = 0;
  options.progress = [&](std::size_t, std::size_t, std::size_t resumed) { n_resumed = resumed; };
  const Complex found = scene.solve_with(options).fields_in_space({{-1, 0.5, 3}})[0][0].total;
  std::filesystem::remove(options.journal);
  EXPECT_GT(n_resumed, 8U);
  EXPECT_LT(relative_error({found}, {closed_duct_field({-1, 0.5, 3}, {-0.7, 0.3, 0})}), 1e-5);
}

TEST(Space, WhatItCannotSolveIsRefused) {
  const auto refusal = [](const Scene &scene) {
    try {
      scene.solve();
    } catch (const InputError &error) {
      return std::string(error.what());
    }
    return std::string();
  };
  const auto expect = [&](Scene scene, std::vector<IncidentWave> waves, const char *words) {
    scene.waves = std::move(waves);
    EXPECT_NE(refusal(scene).find(words), std::string::npos) << refusal(scene);
  };
  const IncidentWave point = point_at({-1, 0.5, 0});
  expect(ridge(1e-6), {point}, "vector");
  expect(ridge(1e-6), {IncidentWave::plane_wave(-60).at_azimuth(10)}, "vector");
  expect(heard_at(duct(1e-6), {{0, 0, 1e5}}), {point}, "limit of 10000");
  expect(duct(1e-6), {point, IncidentWave::point_source({0, 0.5})}, "a scene of its own");
  expect(heard_at(duct(1e-6), {{0, 0, 0}}), {IncidentWave::incoherent_line({1, 0.5})}, "add loss");
  expect(duct(1e-6), {IncidentWave::dipole({0, 0.5}, 0).at_azimuth(30)}, "give its position a z");
  expect(duct(1e-6), {IncidentWave::plane_wave(0).at_azimuth(90)}, "runs along z");
  expect(closed_duct(1e-6), {point_at({0.2, 0.5, 0})}, "impenetrable");
}

} // namespace
} // namespace layerwave::test
