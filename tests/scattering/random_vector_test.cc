// The random scenes and drawings of light and radar, by Maxwell's equations.
#include "base/message.h"
#include "scattering/random_drawing.h"
#include "scattering/vector_scenes.h"

#include <layerwave/vector_field.h>

#include <numeric>

namespace layerwave::test {
namespace {

struct RandomVector {
  /// A tenth are drawings, and a fifth have junctions.
  explicit RandomVector(unsigned int seed) : random(seed) {
    unsigned int own = seed;
    while (!internal::is_light(internal::physics_of(RandomScene(own).scene)))
      own += 1'000'003;
    RandomScene plain(own);
    RandomDrawing drawing(own);
    if (seed % 5 == 1)
      plain.add_junctions();
    const RandomScene &chosen = seed % 10 == 2 ? drawing : plain;
    scene = as_vector(chosen.scene);
    scene.probes = RandomScene(own).scene.probes;
    description = internal::message("seed ", seed, " at ", scene.settings.tolerance,
                                    chosen.description.str());
    // A screen with an impedance between two materials is refused.
    for (Obstacle &obstacle : scene.obstacles)
      if (internal::outline_of(obstacle.shape)->kind == internal::Outline::screen &&
          obstacle.condition == Obstacle::impedance && !scene.floor)
        obstacle.condition = Obstacle::dirichlet;
  }

  Scene tighter() const {
    Scene other = scene;
    other.settings.tolerance /= 100;
    return other;
  }

  samples::Random random;
  Scene scene;
  std::string description;
};

/// Counts the scenes that are refused, of which a hundredth may be.
void for_each_scene(unsigned int usual_count, const std::function<double(RandomVector &)> &check) {
  unsigned int n_refused = 0;
  for_each_seed(usual_count, [&](unsigned int seed) {
    RandomVector drawn(seed);
    SCOPED_TRACE(drawn.description);
    try {
      const double error = check(drawn) / drawn.scene.settings.tolerance;
      EXPECT_LT(error, 10);
      return error;
    } catch (const AccuracyError &error) {
      std::cout << "refused: seed " << seed << ": " << error.what() << '\n';
      ++n_refused;
      return 0.;
    }
  });
  EXPECT_LE(100 * n_refused, seeds(usual_count).second);
}

/// The largest difference, over the largest scattered field on the boundaries or at the probes.
double difference(const std::vector<Complex> &found, const std::vector<Complex> &expected) {
  double error = 0, size = 0;
  for (std::size_t i = 0; i < found.size(); ++i) {
    error = internal::worse(error, std::abs(found[i] - expected.at(i)));
    size = std::max(size, std::abs(expected[i]));
  }
  return error / std::max(size, 1e-3);
}

TEST(RandomVectorScenes, AreTeAndTmAtAzimuthZero) {
  for_each_scene(4, [](RandomVector &drawn) {
    Scene &scene = drawn.scene;
    const double degrees = drawn.random.uniform(-160, -20);
    scene.waves = both_waves(degrees, 0);
    const auto found = scene.solve().fields(scene.probes);
    const bool has_impedance =
        std::ranges::count(scene.obstacles, Obstacle::impedance, &Obstacle::condition) > 0 ||
        (scene.floor && scene.floor->condition == Wall::impedance);
    double error = 0;
    for (unsigned int wave = 0; wave < (has_impedance ? 1 : 2); ++wave) {
      Scene scalar =
          drawn.tighter().with_polarisation(wave == 0 ? Polarisation::te : Polarisation::tm);
      scalar.waves = {IncidentWave::plane_wave(degrees)};
      // A unit wave of TM has |H| = 1, and the s and p parts turn with the azimuth, not the angle.
      const Complex unit =
          wave == 0 ? 1 : scene.medium().material(0).wavenumber / scene.frequency.vacuum_wavenumber;
      std::vector<Complex> ours, theirs;
      const auto samples = scalar.solve().fields(scene.probes, true)[0];
      for (std::size_t i = 0; i < samples.size(); ++i) {
        const VectorField field(scalar.physics.value_or(Physics::te), scene.frequency,
                                samples[i].scattered, samples[i].scattered_flux);
        for (unsigned int c = 0; c < 6; ++c) {
          ours.push_back(found[wave][i].scattered_vectors[c]);
          theirs.push_back(unit * (c < 3 ? field.electric[c] : field.magnetic[c - 3]));
        }
      }
      error = std::max(error, difference(ours, theirs));
    }
    return error;
  });
}

TEST(RandomVectorScenes, AreReciprocalAndKeepTheirPowerAtAnyAzimuth) {
  for_each_scene(6, [](RandomVector &drawn) {
    Scene &scene = drawn.scene;
    // Two directions in the plane on one cone about z.
    const double along = drawn.random.uniform(-0.95, 0.95);
    std::vector<double> back;
    scene.waves.clear();
    for (int i = 0; i < 2; ++i) {
      const double angle = drawn.random.uniform(-160, -20) * pi / 180,
                   x = std::sqrt(1 - along * along) * std::cos(angle),
                   y = std::sqrt(1 - along * along) * std::sin(angle);
      back.push_back(angle * 180 / pi + 180);
      std::ranges::copy(both_waves(std::atan2(y, std::copysign(std::hypot(x, along), x)) * 180 / pi,
                                   std::atan(along / x) * 180 / pi),
                        std::back_inserter(scene.waves));
    }
    const ScatteringSolution rough = scene.solve(), fine = drawn.tighter().solve();
    const std::array pattern{rough.far_field(back), rough.far_field_p(back)};
    const double unit = std::sqrt(scene.medium().material(0).wavenumber.real());
    std::vector<Complex> forth, reverse;
    for (unsigned int pair = 0; pair < 4; ++pair) {
      forth.push_back(unit * pattern[pair / 2][pair % 2][1]);
      reverse.push_back(unit * pattern[pair % 2][2 + pair / 2][0]);
    }
    // The flux through the boundaries, against the far fields and the modes of the other solve.
    const std::vector<PowerBudget> loose = rough.power(), tight = fine.power();
    double imbalance = 0;
    for (std::size_t wave = 0; wave < tight.size(); ++wave) {
      const PowerBudget &budget = tight[wave];
      double sum = std::reduce(budget.absorbed.begin(), budget.absorbed.end(),
                               budget.up.value_or(0) + budget.down.value_or(0) +
                                   budget.dissipated.value_or(0));
      for (const PowerBudget::Guided &mode : budget.guided)
        sum += mode.left + mode.right;
      imbalance = std::max(imbalance,
                           std::abs(loose[wave].extinction - sum) / std::max(std::abs(sum), 0.1));
    }
    const double asymmetry = difference(forth, reverse),
                 error = difference(scattered_vectors(rough, scene.probes),
                                    scattered_vectors(fine, scene.probes));
    EXPECT_LT(std::max({error, asymmetry, imbalance}), 10 * scene.settings.tolerance)
        << error << " " << asymmetry << " " << imbalance;
    return std::max({error, asymmetry, imbalance});
  });
}

TEST(RandomVectorScenes, AsGratingsShareOutAllThePower) {
  for_each_scene(4, [](RandomVector &drawn) {
    Scene &scene = drawn.scene;
    internal::Box all;
    for (const Obstacle &obstacle : scene.obstacles)
      all = all.merged(internal::bounding_box(obstacle));
    scene.period = all.width() * drawn.random.logarithmic(1.2, 4);
    const Complex p = std::polar(drawn.random.uniform(0, 2), drawn.random.uniform(0, 2 * pi));
    scene.waves = {IncidentWave::plane_wave(drawn.random.uniform(-160, -20))
                       .at_azimuth(drawn.random.uniform(-180, 180))
                       .with_jones_vector(1, p)};
    const ScatteringSolution rough = scene.solve(), fine = drawn.tighter().solve();
    check_shares(rough, fine, scene.settings.tolerance, 0);
    const std::vector<DiffractionOrder> found = rough.orders()[0], expected = fine.orders()[0];
    double error = 0;
    for (std::size_t i = 0; i < found.size(); ++i)
      error = std::max({error, std::abs(found[i].amplitude - expected.at(i).amplitude),
                        std::abs(found[i].amplitude_p - expected[i].amplitude_p)});
    return error;
  });
}

} // namespace
} // namespace layerwave::test
