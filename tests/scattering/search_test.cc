// Waveguide modes and resonances, against published values, series and spectra.
#include "search/search.h"

#include "scattering/cylinder_series.h"
#include "scattering/random_drawing.h"
#include "scattering/vector_scenes.h"

namespace layerwave::test {
namespace {

using internal::find_resonances;
using internal::find_waveguide_modes;
using internal::FoundPole;

Scene guide(const std::vector<double> &indices, std::vector<double> interfaces, double wavelength,
            double tolerance) {
  Scene scene{.interfaces = std::move(interfaces),
              .frequency = Frequency::wavelength(wavelength),
              .settings = accurate_to(tolerance)};
  for (const double n : indices)
    scene.layers.push_back(Substance::from_index(n));
  scene.physics = Physics::vector;
  return scene;
}

std::vector<FoundPole> sure(const internal::SearchResult &result) {
  for (const auto &[value, cause] : result.doubts)
    ADD_FAILURE() << value << ": " << cause;
  return result.poles;
}

std::vector<FoundPole> bare_modes(const Scene &scene, double low, double high, double loss) {
  return sure(
      find_waveguide_modes(scene, {.low = low, .high = high, .limit = loss, .describes = false}));
}

TEST(Search, FindsBienstmansLeakyWire) {
  Scene scene = guide({1, 1.45, 3.5}, {0, -1}, 1.55, 1e-7);
  scene.obstacles = {
      filled(Shape::polygon(rectangle(-0.25, 0.25, 0, 0.22)), Substance::from_index(3.5))};
  const std::vector<FoundPole> modes = bare_modes(scene, 2.3, 2.5, 1e-5);
  ASSERT_EQ(modes.size(), 1U);
  EXPECT_NEAR(modes[0].value.real(), 2.412372, 5e-7);
  EXPECT_NEAR(modes[0].value.imag(), 2.9135e-8, 3e-11);
}

TEST(Search, FindsTheRibOfTheBenchmarks) {
  for (const auto &[slab, index] : {std::pair(0., 3.412022), {0.5, 3.413132}}) {
    Scene scene =
        slab > 0 ? guide({1, 3.44, 3.4}, {slab, 0}, 1.15, 1e-6) : guide({1, 3.4}, {0}, 1.15, 1e-6);
    scene.obstacles = {
        filled(Shape::polygon(rectangle(-1.5, 1.5, slab, 1)), Substance::from_index(3.44))};
    const std::vector<FoundPole> modes = bare_modes(scene, 3.4119, 3.414, 0);
    ASSERT_FALSE(modes.empty());
    EXPECT_NEAR(modes[0].value.real(), index, 3e-6);
  }
}

TEST(Search, FindsWhitesSixHoles) {
  Scene scene = guide({1.45}, {}, 1.45, 1e-8);
  for (int i = 0; i < 6; ++i)
    scene.obstacles.push_back(
        filled(Shape::circle({6.75 * std::cos(i * pi / 3), 6.75 * std::sin(i * pi / 3)}, 2.5),
               Substance::from_index(1)));
  const std::vector<FoundPole> modes = bare_modes(scene, 1.445, 1.446, 1e-6);
  ASSERT_EQ(modes.size(), 2U);
  EXPECT_NEAR(modes[1].value.real(), 1.4453953, 2e-7);
  EXPECT_NEAR(modes[1].value.imag(), 3.15e-8, 1e-9);
}

/// A third are modes of fibres, guided, lossy or leaky; the others are resonances in TE and in TM.
TEST(RandomSearches, CountThePolesOfCylinders) {
  for_each_seed(6, [](unsigned int seed) {
    samples::Random random(seed);
    const bool is_guide = seed % 3 == 2;
    const double core = random.uniform(2, 3.5), ring = random.uniform(1, 1.5),
                 around = seed % 4 == 1 && is_guide ? 3.6 : random.uniform(1, 1.5);
    Cylinders body{{random.uniform(0.1, 0.28)},
                   {Complex(core * core, seed % 5 == 0 ? 0.02 : 0), around * around}};
    if (seed % 2 == 1) {
      body.radii.push_back(body.radii[0] * random.uniform(1.2, 1.45));
      body.permittivities.insert(body.permittivities.begin() + (is_guide ? 1 : 0), ring * ring);
    }
    Scene scene = guide({around}, {}, 1, 1e-6);
    scene.physics = is_guide ? Physics::vector : seed % 3 == 0 ? Physics::te : Physics::tm;
    for (std::size_t i = 0; i < body.radii.size(); ++i)
      scene.obstacles.push_back(filled(Shape::circle({0, 0}, body.radii[i]),
                                       Substance::from_permittivity(body.permittivities[i])));
    const double low =
                     is_guide ? random.uniform(1.52, (1.5 + core) / 2) : random.uniform(0.4, 0.85),
                 high = is_guide ? random.uniform(low + 0.1, core - 0.02)
                                 : low * random.uniform(1.1, 1.3),
                 limit = is_guide ? random.logarithmic(1e-3, 0.1) : random.logarithmic(3, 100);
    SCOPED_TRACE(testing::Message()
                 << "seed " << seed << " from " << low << " to " << high << " by " << limit);
    const std::vector<FoundPole> poles = sure((is_guide ? find_waveguide_modes : find_resonances)(
        scene, {.low = low, .high = high, .limit = limit, .describes = false}));

    const Complex tilt(1, -0.5 / limit), below(0, is_guide ? -0.01 : 0.01);
    const std::array corners{low + below, high + below,
                             is_guide ? Complex(high, limit) : high * tilt,
                             is_guide ? Complex(low, limit) : low * tilt};
    std::size_t expected = 0;
    std::vector<double> misses(poles.size(), 1);
    for (int order = 0; order < 12; ++order) {
      const auto f = [&](Complex z) {
        return body.determinant(order, 2 * pi * (is_guide ? 1 : z), is_guide ? 2 * pi * z : 0,
                                int(seed % 3));
      };
      double angle = 0;
      for (std::size_t i = 0; i < 4; ++i)
        angle += turning(f, corners[i], corners[(i + 1) % 4]);
      expected += (order == 0 ? 1 : 2) * std::lround(std::abs(angle) / (2 * pi));
      // One step of Newton's method.
      for (std::size_t i = 0; i < poles.size(); ++i)
        misses[i] = std::min(
            misses[i], 1e-7 / std::abs(f(poles[i].value * (1 + 1e-7)) / f(poles[i].value) - 1.));
    }
    EXPECT_EQ(poles.size(), expected);
    const double worst = internal::largest(misses) / scene.settings.tolerance;
    EXPECT_LT(worst, 10);
    return worst;
  });
}

/// The dipolar plasmon of a thin wire near its resonance carries its power against its phase.
TEST(Search, FindsABackwardPlasmon) {
  const Cylinders wire{{0.02}, {Complex(-2.8, 0.02), 2.25}};
  Scene scene = guide({1.5}, {}, 1, 1e-6);
  scene.obstacles = {
      filled(Shape::circle({0, 0}, 0.02), Substance::from_permittivity(wire.permittivities[0]))};
  const std::vector<FoundPole> modes = bare_modes(scene, 3, 8, 0.7);
  ASSERT_FALSE(modes.empty());
  for (const FoundPole &mode : modes) {
    EXPECT_LT(mode.value.imag(), 0);
    double least = 1;
    for (int order = 0; order < 3; ++order)
      least = std::min(least, std::abs(wire.determinant(order, 2 * pi, 2 * pi * mode.value, 2) /
                                       wire.determinant(order, 2 * pi, 2.02 * pi * mode.value, 2)));
    EXPECT_LT(least, 1e-3);
  }
}

/// Near one line the amplitude is a + b/(ω - ωp), which three frequencies fix.
TEST(Search, AResonanceIsTheLineOfASpectrum) {
  Scene scene = guide({1, 1.5}, {0}, 1.6, 1e-9);
  scene.physics = Physics::te;
  scene.period = 0.7;
  scene.obstacles = {
      filled(Shape::polygon(rectangle(-0.2, 0.2, 0, 0.25)), Substance::from_index(3.5))};
  const std::vector<FoundPole> found = sure(find_resonances(scene, {0.9, 1, 100, 0.1}));
  ASSERT_EQ(found.size(), 1U);
  const Complex pole = found[0].value;
  std::array<double, 3> w{};
  std::array<Complex, 3> r;
  for (int i = 0; i < 3; ++i) {
    w[i] = pole.real() + (i - 1) * pole.imag();
    Scene lit = scene.at(Frequency::wavelength(1.6 / w[i]));
    lit.waves = {IncidentWave::plane_wave(-std::acos(0.1 / lit.frequency.vacuum_wavenumber.real()) *
                                          180 / pi)};
    r[i] = lit.solve().orders()[0].at(0).amplitude;
  }
  const Complex ratio = (r[1] - r[0]) / (r[2] - r[1]);
  EXPECT_LT(std::abs((ratio * w[0] - w[2]) / (ratio - 1.) - pole), 2e-3 * std::abs(pole.imag()));

  // At normal incidence its symmetry binds it.
  const std::vector<FoundPole> bound =
      sure(find_resonances(scene, {.low = 0.9, .high = 1, .limit = 100, .describes = false}));
  ASSERT_EQ(bound.size(), 1U);
  EXPECT_TRUE(bound[0].is_bound());
  EXPECT_GT(bound[0].quality(), 1e9);
}

/// A film on a mirror has modes of its own, which sink below the real axis too. Its image doubles
/// the film and the rod, and those resonances that are odd about the mirror are the same.
TEST(Search, ARodOverAFilmOnAMirrorRingsAsItsImageDoes) {
  Scene half = guide({1, 2}, {0.2}, 1, 1e-7), whole = guide({1, 2, 1}, {0.2, -0.2}, 1, 1e-7);
  half.floor = Wall{Wall::dirichlet, 0};
  half.physics = whole.physics = Physics::te;
  half.obstacles =
      whole.obstacles = {filled(Shape::circle({0, 0.5}, 0.25), Substance::from_index(3.5))};
  whole.obstacles.push_back(filled(Shape::circle({0, -0.5}, 0.25), Substance::from_index(3.5)));
  const std::vector<FoundPole> odd = sure(find_resonances(half, {0.8, 1, 15})),
                               all = sure(find_resonances(
                                   whole,
                                   {.low = 0.8, .high = 1, .limit = 15, .describes = false}));
  ASSERT_FALSE(odd.empty());
  for (const FoundPole &pole : odd) {
    EXPECT_TRUE(pole.field);
    EXPECT_TRUE(std::ranges::any_of(
        all, [&](const FoundPole &other) { return std::abs(other.value - pole.value) < 1e-6; }));
  }
}

/// For equal densities, n n_g is the mean of the materials' n², weighted by the power.
TEST(Search, ASoundChannelHasTheGroupIndexOfItsConfinement) {
  const Scene scene{
      .layers = {Substance::fluid(1500, 1000)},
      .frequency = Frequency::hertz(1000),
      .obstacles = {filled(Shape::ellipse({0, 0}, 0.7, 0.5), Substance::fluid(1000, 1000))},
      .settings = accurate_to(1e-7)};
  const std::vector<FoundPole> modes = sure(find_waveguide_modes(scene, {1.01, 1.5}));
  ASSERT_GE(modes.size(), 2U);
  for (const FoundPole &mode : modes) {
    EXPECT_NEAR(mode.value.real() * mode.group_index, 1 + 1.25 * mode.field->figures.confinement[0],
                1e-3);
    EXPECT_NEAR(std::abs(mode.field->overlap(*modes[0].field)),
                mode.field == modes[0].field ? 1 : 0, 1e-3);
  }
  const std::vector<FoundPole> nearest =
      sure(find_waveguide_modes(scene, {.low = 1.25, .count = 1, .describes = false}));
  ASSERT_EQ(nearest.size(), 1U);
  EXPECT_NEAR(nearest[0].value.real(), modes[0].value.real(), 1e-6);
}

} // namespace
} // namespace layerwave::test
