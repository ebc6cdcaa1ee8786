// The derivatives of the random scenes along random directions, beside differences of fourth order.
#include "base/message.h"
#include "scattering/derivatives.h"
#include "scattering/random_drawing.h"

namespace layerwave::test {
namespace {

/// Its first parameter changes the obstacles alone, and its second everything.
class RandomFamily {
public:
  /// A third are vector scenes if they are of light, and a quarter gratings. A fifth have
  /// junctions, and a tenth are drawings.
  explicit RandomFamily(unsigned int seed) : random(seed) {
    RandomScene plain(seed);
    RandomDrawing drawing(seed);
    if (seed % 5 == 1)
      plain.add_junctions();
    const RandomScene &chosen = seed % 10 == 2 ? drawing : plain;
    base = chosen.scene;
    base.probes = RandomScene(seed).scene.probes;
    length = 1 / base.medium().material(0).wavenumber.real();
    const Physics physics = internal::physics_of(base);
    is_vector = seed % 3 == 0 && internal::is_light(physics);
    for (Obstacle &obstacle : base.obstacles)
      if (is_vector && obstacle.condition == Obstacle::impedance && !obstacle.substance)
        obstacle.condition = Obstacle::dirichlet;
    degrees = random.uniform(-150, -30);
    azimuth = is_vector || (physics == Physics::sound && random.chance(0.5))
                  ? random.uniform(-80, 80)
                  : 0;
    if (seed % 4 == 3) {
      base.period = 2 * pi * length * random.uniform(2.1, 2.6);
      base.probes.clear();
    } else if (!base.ceiling)
      base.far_field_angles = {random.uniform(20, 160)};
    for (auto &direction : directions)
      for (double &part : direction)
        part = random.uniform(-1, 1);
    description = internal::message("seed ", seed, " at ", base.settings.tolerance,
                                    is_vector ? ", vector" : "", ", period ", base.period,
                                    ", azimuth ", azimuth, chosen.description.str());
  }

  Scene operator()(const std::vector<double> &p) const {
    const auto amount = [&](unsigned int i) {
      return p[0] * directions[0][i] + p[1] * directions[1][i];
    };
    const auto global = [&](unsigned int i) { return 1 + p[1] * directions[1][i] / 3; };
    Scene scene = is_vector ? as_vector(base) : base;
    // A map that keeps straight sides, contacts, and the level y = 0. Only the second parameter
    // stretches the other levels along.
    const bool has_one_level = scene.interfaces.size() < 2 && !scene.floor && !scene.ceiling;
    const double stretch = has_one_level ? 1 + amount(0) / 3 : global(0);
    const auto linear = [&](Complex z) {
      return Complex(z.real() * (1 + amount(1) / 6) + z.imag() * amount(2) / 3, z.imag() * stretch);
    };
    for (Obstacle &obstacle : scene.obstacles) {
      internal::Outline outline = *internal::outline_of(obstacle.shape);
      for (internal::Curve &loop : outline.loops)
        for (internal::Panel &panel : loop) {
          std::vector<Complex> monomials = panel.monomials();
          std::ranges::transform(monomials, monomials.begin(), linear);
          const auto place = [&](const internal::Position &end) {
            return internal::Position{linear(end.rounded()) + amount(3) * length};
          };
          panel = {place(panel.start()), place(panel.end()), monomials};
        }
      obstacle.shape = internal::shape_of(outline);
      for (dealii::Tensor<1, 2> &copy : obstacle.copies)
        copy = Point(linear({copy[0], copy[1]}).real(), copy[1] * stretch);
      if (obstacle.substance && &obstacle == scene.obstacles.data()) {
        const internal::Constants &own = internal::constants_of(*obstacle.substance);
        const Complex first = own.laws[0](base.frequency) * (1 + amount(4) / 3),
                      second = own.laws[1](base.frequency) * (1 + amount(5) / 3);
        obstacle.substance = internal::is_light(internal::physics_of(base))
                                 ? Substance::from_permittivity(first, second, own.laws[2])
                             : internal::physics_of(base) == Physics::sound
                                 ? Substance::fluid(first, second, own.laws[2])
                                 : Substance::solid(first, second, own.laws[2]);
      }
    }
    for (double &height : scene.interfaces)
      height *= stretch;
    for (std::optional<Wall> *wall : {&scene.floor, &scene.ceiling})
      if (*wall)
        (*wall)->height *= stretch;
    scene.physics = is_vector ? Physics::vector : internal::physics_of(base);
    scene.frequency.angular *= global(6);
    scene.frequency.vacuum_wavenumber *= global(6);
    scene.period *= global(7);
    scene.waves = {IncidentWave::plane_wave(degrees * global(8))};
    if (azimuth != 0)
      scene.waves[0] = scene.waves[0].at_azimuth(azimuth);
    if (is_vector)
      scene.waves[0] = scene.waves[0].with_jones_vector(0.6, 0.8i);
    return scene;
  }

  Scene base;
  std::string description;

private:
  samples::Random random;
  /// One over the wavenumber.
  double length = 1, degrees = 0, azimuth = 0;
  bool is_vector = false;
  std::array<std::array<double, 9>, 2> directions{};
};

TEST(RandomDerivatives, AgreeWithDifferencesOfFourthOrder) {
  unsigned int n_refused = 0, n_by_reciprocity = 0;
  const unsigned int usual_count = 4;
  for_each_seed(usual_count, [&](unsigned int seed) {
    const RandomFamily family(seed);
    SCOPED_TRACE(family.description);
    const double tolerance = family.base.settings.tolerance;
    // Four in nine try both parameters.
    const std::vector<double> origin(seed % 3 == 1 || seed % 9 == 0 ? 2 : 1);
    const auto make = [&](std::vector<double> p) { return p.resize(2), family(p); };
    try {
      const Jacobian found = derivatives(make, origin);
      EXPECT_TRUE(found.doubts.empty()) << found.doubts[0];
      n_by_reciprocity += origin.size() - found.n_by_differences;
      double error = 0;
      for (std::size_t j = 0; j < origin.size(); ++j)
        error = std::max(error, slope_error(found.slopes[j],
                                            difference(make, origin, j, std::sqrt(tolerance) / 10,
                                                       tolerance / 1000)) /
                                    tolerance);
      EXPECT_LT(error, 100) << found.n_by_differences << " by differences";
      return error;
    } catch (const AccuracyError &error) {
      std::cout << "refused: seed " << seed << ": " << error.what() << '\n';
      ++n_refused;
      return 0.;
    }
  });
  std::cout << n_by_reciprocity << " directions took a reverse solve\n";
  EXPECT_LE(50 * n_refused, seeds(usual_count).second);
  EXPECT_GT(n_by_reciprocity, 0);
}

} // namespace
} // namespace layerwave::test
