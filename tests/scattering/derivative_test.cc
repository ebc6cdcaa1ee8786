#include "io/refusal.h"
#include "scattering/cylinder.h"
#include "scattering/derivatives.h"

#include <gtest/gtest.h>

namespace layerwave::test {
namespace {

using Reals = std::vector<double>;

/// Each parameter must take a reverse solve, as a Jacobian and as the gradient of one reading.
void check_adjoint(const internal::Family::Maker &make, const Reals &point, double step = 1e-3) {
  const double tolerance = make(point).settings.tolerance;
  const Jacobian all = derivatives(make, point),
                 one = derivatives(make, point, linear_results, true);
  EXPECT_EQ(all.n_by_differences + one.n_by_differences, 0);
  for (std::size_t j = 0; j < point.size(); ++j) {
    const Reals expected = difference(make, point, j, step, tolerance / 1000);
    EXPECT_LT(slope_error(all.slopes[j], expected), 100 * tolerance) << "parameter " << j;
    double slope = 0, size = 0;
    for (std::size_t i = 0; i < expected.size(); ++i) {
      slope += expected[i] * (std::cos(1. + i) + all.value.values[i]);
      size += std::abs(expected[i]);
    }
    EXPECT_NEAR(one.slopes[j][0], slope, 100 * tolerance * size) << "parameter " << j;
  }
}

Scene ridge_of(const Reals &p, double tolerance = 1e-6) {
  Scene scene = ridge(tolerance);
  scene.obstacles = {filled(Shape::polygon(rectangle(-0.1, p[0], 0, p[1])), tm(p[2]))};
  return scene;
}

TEST(Derivatives, OfADiscAreThoseOfItsSeries) {
  const Material host{5, 1};
  const auto disc = [](const Reals &p) {
    return made_of(Shape::circle({0, 0}, p[0]), {Complex(p[1], 0.2), p[2]});
  };
  const Point probe(0.7, 0.4);
  const auto make = [&](const Reals &p) {
    return Scene{.layers = {host},
                 .obstacles = {disc(p)},
                 .waves = {IncidentWave::plane_wave(0)},
                 .settings = accurate_to(1e-10),
                 .probes = {probe}};
  };
  const Reals point{0.3, 9, 0.4};
  const Jacobian found = derivatives(make, point);
  EXPECT_EQ(found.n_solves, 1);
  for (std::size_t j = 0; j < point.size(); ++j) {
    const Reals exact = internal::central_slope(
        [&](double step) {
          Reals p = point;
          p[j] += step;
          return as_reals({Cylinder(host, disc(p), p[0], host, p[0]).scattered(probe)[0]});
        },
        1e-4);
    EXPECT_LT(slope_error(found.slopes[j], exact), 1e-8) << "parameter " << j;
  }
}

TEST(Derivatives, OfAFilmAreAirysByItsThicknessIndexWavelengthAndAngle) {
  const auto make = [](const Reals &p) {
    return Scene{.layers = {tm(1), tm(p[1] * p[1]), tm(2.25)},
                 .interfaces = {0, -p[0]},
                 .frequency = Frequency::wavelength(p[2]),
                 .waves = {IncidentWave::plane_wave(p[3] - 90)},
                 .settings = accurate_to(1e-9)};
  };
  const auto airy = [](const Reals &p) {
    const auto q = [&](double n) {
      return std::sqrt(n * n - std::pow(std::sin(p[3] * pi / 180), 2)) / (n * n);
    };
    const double first = (q(1) - q(p[1])) / (q(1) + q(p[1])),
                 second = (q(p[1]) - q(1.5)) / (q(p[1]) + q(1.5));
    const Complex trip = std::polar(1., 4 * pi / p[2] * p[0] * q(p[1]) * p[1] * p[1]);
    return std::norm((first + second * trip) / (1. + first * second * trip));
  };
  const Reals point{130, 2.1, 633, 40};
  const Jacobian found = derivatives(make, point, [](const Scene &, const Results &results) {
    return Values{results.solution ? results.solution->reflectance()[0].value_or(NAN) : NAN};
  });
  for (std::size_t j = 0; j < point.size(); ++j) {
    const Reals exact = internal::central_slope(
        [&](double step) {
          Reals p = point;
          p[j] += step;
          return Reals{airy(p)};
        },
        1e-4 * point[j]);
    EXPECT_LT(slope_error(found.slopes[j], exact), 1e-7) << "parameter " << j;
  }
}

TEST(Derivatives, HoldAtTheCornersOfARidge) {
  check_adjoint(
      [](const Reals &p) {
        Scene scene = ridge_of(p);
        scene.waves.push_back(IncidentWave::dipole({-0.4, 0.3}, 30));
        scene.far_field_angles = {50, -100};
        scene.gradients = true;
        return scene;
      },
      {0.2, 0.2, 12});
}

TEST(Derivatives, OfAConicalGratingTakeTheOppositeBlochWavenumber) {
  for (const double degrees : {-60., -90.})
    check_adjoint(
        [&](const Reals &p) {
          Scene scene = as_vector(ridge_of({p[0], 0.2, 4 + 10 * p[0]}, 1e-4));
          scene.probes.clear();
          scene.period = 0.9;
          scene.waves = {
              IncidentWave::plane_wave(degrees).at_azimuth(130).with_jones_vector(0.8, 0.6i)};
          return scene;
        },
        {0.2});
}

TEST(Derivatives, OfPortsHoldOverASpectrum) {
  check_adjoint(
      [](const Reals &p) {
        return Scene{.layers = {tm(1), tm(9), tm(2)},
                     .interfaces = {0, -0.25},
                     .frequency = Frequency::wavelength(1),
                     .obstacles = {filled(Shape::circle({p[0], -0.1}, 0.07), tm(1)),
                                   filled(Shape::circle({2, 0.1}, p[0]), tm(6))},
                     .waves = {IncidentWave::nearest_mode(2.5)},
                     .settings = accurate_to(1e-6),
                     .sweep = {Frequency::wavelength(1), Frequency::wavelength(1.1),
                               Frequency::wavelength(1)},
                     .ports = {{-1, false, 2.5}, {1, true, 2.5}}};
      },
      {0.08}, 2e-4);
}

TEST(Derivatives, OfTracesHoldForAMovingAntenna) {
  check_adjoint(
      [](const Reals &p) {
        const auto soil = [](double permittivity) {
          return Substance::permittivity(Polarisation::te, permittivity, 1, 0.005);
        };
        return Scene{
            .layers = {soil(1), soil(6)},
            .interfaces = {0},
            .obstacles = {filled(Shape::circle({0, -0.3 - p[0]}, 0.1 + p[0]), soil(3 + 10 * p[0]))},
            .waves = {IncidentWave::point_source({-0.2, 0}), IncidentWave::point_source({0.1, 0})},
            .settings = accurate_to(1e-4),
            .pulse = Pulse{Pulse::ricker, 4e8, 10e-9, 2e-10},
            .receiver_offsets = {Point(0.1, 0)}};
      },
      {0});
}

TEST(Derivatives, OfAPowerTakeDifferencesAndOneSideAtABound) {
  // A weak absorber takes k₀² Im ε ∫|u|² of the unit wave that passes through it unchanged.
  const auto make = [](const Reals &p) {
    const auto te = [](Complex permittivity) {
      return Substance::permittivity(Polarisation::te, permittivity);
    };
    return Scene{.layers = {te(1)},
                 .frequency = Frequency::wavelength(1),
                 .obstacles = {filled(Shape::circle({0, 0}, 0.2), te({1 + 1e-6, p[0]}))},
                 .waves = {IncidentWave::plane_wave(0)},
                 .settings = accurate_to(1e-5)};
  };
  const Jacobian found = derivatives(make, {0}, [](const Scene &, const Results &results) {
    return Values{results.solution ? results.solution->power()[0].absorbed[0] : NAN};
  });
  EXPECT_EQ(found.n_by_differences, 1);
  EXPECT_NEAR(found.slopes[0][0] / (4 * pi * pi * pi * 0.04), 1, 1e-3);
}

TEST(Derivatives, DoNotExistWhereBodiesWouldPart) {
  const auto refuses = [](const internal::Family::Maker &make, io::Words words) {
    EXPECT_TRUE(io::is_refused([&] { internal::Family(make, {0}, {"lift"}); }, words));
  };
  refuses(
      [](const Reals &p) {
        Scene scene = ridge(1e-4);
        scene.obstacles[0].copies = {Point(0, p[0])};
        return scene;
      },
      {"no derivative by lift", "obstacle 0"});
  refuses(
      [](const Reals &p) {
        Scene scene = ridge(1e-4);
        scene.obstacles = {soft(Shape::circle({-0.1, 1}, 0.1)),
                           soft(Shape::circle({0.1 + p[0], 1}, 0.1))};
        return scene;
      },
      {"no derivative by lift", "obstacle 0 touches obstacle 1"});
}

TEST(Derivatives, AreNaNAtAKink) {
  const Jacobian found = derivatives(
      [](const Reals &p) {
        return ridge_of({0.2, 0.2 + std::max(p[0], 0.), 4}, 1e-4);
      },
      {0});
  ASSERT_EQ(found.doubts.size(), 1);
  EXPECT_NE(found.doubts[0].find("two sides differ"), std::string::npos) << found.doubts[0];
  EXPECT_TRUE(std::isnan(found.slopes[0][0]));
}

} // namespace
} // namespace layerwave::test
