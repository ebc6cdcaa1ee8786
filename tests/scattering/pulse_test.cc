#include "io/refusal.h"
#include "scattering/everyday_scenes.h"

namespace layerwave::test {
namespace {

constexpr double speed = 1500, center = 100;

double ricker(double t) {
  const double x = std::pow(pi * center * (t - std::sqrt(2.) / center), 2);
  return (1 - 2 * x) * std::exp(-x);
}

double gaussian(double t) {
  return std::exp(-2 * std::pow(pi * center * (t - 1 / center), 2));
}

/// The signal convolved with the Green's function 1/(2π√(t² - r²/c²)), with t = (r/c) cosh θ.
double cylindrical(const std::function<double(double)> &signal, double r, double t) {
  constexpr double step = 2e-3;
  double sum = signal(t - r / speed) / 2;
  for (int i = 1; r / speed * std::cosh(i * step) < t + 2 / center; ++i)
    sum += signal(t - r / speed * std::cosh(i * step));
  return sum * step / (2 * pi);
}

Scene in_water(double tolerance, const IncidentWave &wave = IncidentWave::point_source({0, 0})) {
  return {.layers = {Substance::fluid(speed, 1000)},
          .waves = {wave},
          .settings = {.tolerance = tolerance},
          .probes = {{30, 40}},
          .pulse = Pulse{.center_frequency = center, .duration = 0.1, .time_step = 1e-3}};
}

/// Of one field of the first trace, over the largest exact value.
double miss(const Recording &recording, const std::function<double(double)> &exact,
            std::vector<double> Recording::Trace::*field = &Recording::Trace::total) {
  const std::vector<double> &got = recording.traces[0].*field;
  Values expected;
  for (const double t : recording.times)
    expected.emplace_back(exact(t));
  return relative_error({got.begin(), got.end()}, expected);
}

TEST(Pulses, InFreeSpaceFollowTheirClosedForm) {
  for (const double tolerance : {1e-3, 1e-6, 1e-9, 1e-12}) {
    Scene scene = in_water(tolerance);
    EXPECT_LT(miss(scene.record(), [](double t) { return cylindrical(ricker, 50, t); }),
              10 * tolerance);
    scene.pulse = {Pulse::gaussian, center, 0.1, 1e-3};
    EXPECT_LT(miss(scene.record(), [](double t) { return cylindrical(gaussian, 50, t); }),
              10 * tolerance);
  }
}

TEST(Pulses, OfADipoleAreTheDerivative) {
  const auto exact = [](double t) {
    return -0.6 * (cylindrical(ricker, 50.001, t) - cylindrical(ricker, 49.999, t)) / 0.002;
  };
  EXPECT_LT(miss(in_water(1e-7, IncidentWave::dipole({0, 0}, 0)).record(), exact), 1e-6);
}

TEST(Pulses, PassThroughTheirSamples) {
  Scene scene = in_water(1e-7);
  Pulse pulse{Pulse::sampled, 0, 0.1, 1e-3};
  for (int i = -30; i < 140; ++i)
    pulse.samples.push_back({i * 3e-4, ricker(i * 3e-4)});
  for (const double highest : {0., 1600.}) {
    pulse.highest_frequency = highest;
    scene.pulse = pulse;
    EXPECT_LT(miss(scene.record(), [](double t) { return cylindrical(ricker, 50, t); }), 1e-6);
  }
  pulse.samples[70][0] += 1e-5;
  scene.pulse = pulse;
  EXPECT_EQ(scene.record().statistics.warnings.size(), 1);
  pulse.samples[5][0] += 1e-4;
  scene.pulse = pulse;
  EXPECT_TRUE(io::is_refused([&] { scene.record(); }, {"equal steps"}));
}

// The ends of the chirp are at 3e-8 of its peak, which leaves a floor under its whole spectrum.
TEST(Pulses, OfSamplesCostOnlyWhatTheToleranceNeeds) {
  const auto chirp = [](double t) {
    const double s = t / 0.03 - 1;
    return std::abs(s) > 1 ? 0 : std::exp(-17.3 * s * s) * std::sin(2 * pi * (6 * s + 1.5 * s * s));
  };
  Scene scene = in_water(1e-6);
  scene.pulse = Pulse{Pulse::sampled, 0, 0.12, 5e-4};
  for (int i = 0; i <= 1200; ++i)
    scene.pulse->samples.push_back({i * 5e-5, chirp(i * 5e-5)});
  const Recording recording = scene.record();
  EXPECT_LT(miss(recording, [&](double t) { return cylindrical(chirp, 50, t); }), 1e-5);
  // Up to half the sampling rate they would be thousands.
  EXPECT_LT(recording.statistics.n_solved, 250);
}

TEST(Pulses, OfAPlaneWaveAreReflectedAsFresnelSays) {
  Scene scene = in_water(1e-7, IncidentWave::plane_wave(-60));
  scene.layers.push_back(Substance::fluid(2000, 1800));
  scene.interfaces = {0};
  // The pulse has passed this probe long before it reaches the origin.
  scene.probes = {{-40, 70}};
  const double along = 0.5 / speed, down = std::sqrt(0.75) / speed;
  const double upper = down / 1000, lower = std::sqrt(1 / 4e6 - along * along) / 1800;
  const auto exact = [&](double t) {
    return ricker(t + 40 * along + 70 * down) +
           (upper - lower) / (upper + lower) * ricker(t + 40 * along - 70 * down);
  };
  EXPECT_LT(miss(scene.record(), exact), 1e-6);
  scene.waves = {IncidentWave::plane_wave(-20)};
  EXPECT_TRUE(io::is_refused([&] { scene.record(); }, {"critical angle", "layer 1"}));
}

TEST(Pulses, KeepTheirToleranceOnATailWhosePeakHasPassed) {
  for (const double tolerance : {1e-3, 1e-5, 1e-7})
    for (const double early : {1.6, 2., 2.3}) {
      Scene scene = in_water(tolerance, IncidentWave::plane_wave(0));
      const double lead = early / center;
      scene.probes = {{-lead * speed, 0}};
      EXPECT_LT(miss(scene.record(), [&](double t) { return ricker(t + lead); }), 10 * tolerance)
          << tolerance << " " << early;
    }
}

TEST(Pulses, DoNotWrapAroundInADuctThatRingsOn) {
  Scene scene = in_water(1e-6);
  scene.floor = {Wall::neumann, -50};
  scene.ceiling = {Wall::neumann, 50};
  const auto images = [](double t) {
    double sum = 0;
    for (int n = -3; n <= 3; ++n)
      sum += cylindrical(ricker, std::hypot(30, (n % 2 == 0 ? 40 : -40) + 100 * n), t);
    return sum;
  };
  EXPECT_LT(miss(scene.record(), images), 1e-5);
}

TEST(Pulses, KeepTheirDigitsInADuctThatPassesOnlyTheirHighestFrequencies) {
  Scene scene = in_water(1e-4);
  scene.floor = {Wall::dirichlet, -0.94};
  scene.ceiling = {Wall::dirichlet, 0.94};
  scene.probes = {{25, 0}};
  const auto images = [](double t) {
    double sum = 0;
    for (int n = -100; n <= 100; ++n)
      sum += (n % 2 == 0 ? 1 : -1) * cylindrical(ricker, std::hypot(25, 1.88 * n), t);
    return sum;
  };
  EXPECT_LT(miss(scene.record(), images), 1e-3);
}

TEST(Pulses, AreSilentBeforeTheFirstArrivalAndReciprocal) {
  // The last source is too far for its echo to arrive at all.
  const auto ground = Substance::permittivity(Polarisation::te,
                                              Law::formula("4 + 2/(1 - 1i*omega*1e-10)"), 1, 0.01);
  Scene scene{.layers = {Substance::permittivity(Polarisation::te, 1), ground},
              .interfaces = {0},
              .obstacles = {soft(Shape::polygon(rectangle(-0.05, 0.05, -0.3, -0.2)))},
              .waves = {IncidentWave::point_source({-0.1, 0}),
                        IncidentWave::point_source({0.15, 0}), IncidentWave::point_source({12, 0})},
              .settings = accurate_to(1e-5),
              .pulse = Pulse{Pulse::ricker, 7e8, 8e-9, 2e-11, true},
              .receiver_offsets = {Point(0.25, 0), Point(-0.25, 0)}};
  const Recording recording = scene.record();
  const std::vector<double> &echo = recording.traces[0].scattered,
                            &back = recording.traces[3].scattered;
  const double peak = std::ranges::max(echo);
  EXPECT_GT(peak, 1);
  for (std::size_t i = 0; i < echo.size(); ++i) {
    // Down to the top of the bar and up again, at the front's speed of c/2.
    EXPECT_LT(recording.times[i] < 0.4 / 1.5e8 ? std::abs(echo[i]) : 0, 1e-4 * peak);
    EXPECT_NEAR(echo[i], back[i], 1e-4 * peak);
    EXPECT_NEAR(recording.traces[5].scattered[i], 0, 1e-4 * peak);
  }
}

TEST(Pulses, OfACurrentAreInVoltsPerMetreInAnyUnitOfLength) {
  constexpr double light = 299792458, millimetres = 50 / speed * light * 1e3;
  Scene scene = in_water(1e-7);
  scene.frequency.length_unit = 1e-3;
  scene.layers = {Substance::permittivity(Polarisation::te, 0.5, 2)};
  scene.probes = {{millimetres, 0}};
  scene.pulse = {Pulse::ricker, center, 0.1, 1e-3, true};
  const auto exact = [](double t) {
    return -8e-7 * pi * (cylindrical(ricker, 50, t + 1e-7) - cylindrical(ricker, 50, t - 1e-7)) /
           2e-7;
  };
  EXPECT_LT(miss(scene.record(), exact), 1e-6);
}

TEST(Pulses, RefuseByNameWhatIsNotCausal) {
  Scene scene = in_water(1e-3);
  scene.obstacles = {
      {.shape = Shape::circle({9, 0}, 1), .condition = Obstacle::penetrable, .name = "rock"}};
  const auto with_density = [](const char *text) {
    return Substance::fluid(1700, Law::formula(text));
  };
  for (const Substance &rock :
       {Substance::fluid(1700, 1800, 0.5), Substance(Material{2, 1}), with_density("1800 + 1e-4i"),
        with_density("1800 + abs(f)"), with_density("1800 - 300/(1 + 1i*f/80)")}) {
    scene.obstacles[0].substance = rock;
    EXPECT_TRUE(io::is_refused([&] { scene.record(); }, {"'rock'", "not causal"}));
  }
  // Kjartansson's constant Q, and Miki's ground.
  scene.obstacles[0].substance = Substance::fluid(Law::formula("1700*(-i*f/100)^0.01"), 1800);
  scene.floor = {Wall::impedance, -5};
  scene.floor_alpha = Law::formula("omega/343/(1 + 10.07*(-i*f/200)^-0.632)");
  EXPECT_GT(std::ranges::max(scene.record().traces[0].scattered), 0);
  scene.floor_alpha = 0.1;
  EXPECT_TRUE(io::is_refused([&] { scene.record(); }, {"floor", "not causal"}));
}

} // namespace
} // namespace layerwave::test
