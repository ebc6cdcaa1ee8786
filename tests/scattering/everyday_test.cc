#include "scattering/everyday_scenes.h"

#include <gtest/gtest.h>

namespace layerwave::test {
namespace {

Values at_probes(const Scene &scene) {
  return scattered(scene.solve(), scene.probes);
}

// By Cauchy's formula an analytic function is its own mean over a circle. The trapezoidal rule on
// 12 points errs by (radius / distance to the real axis)¹², here 2e-10.
TEST(MetalCorners, GiveAFieldThatIsAnalyticInThePermittivity) {
  const Complex silver = -7.06 + 0.21i;
  Values mean(2);
  for (int j = 0; j < 12; ++j) {
    const Values values = at_probes(triangle(silver + std::polar(0.033, pi * j / 6), 1e-8));
    for (std::size_t i = 0; i < mean.size(); ++i)
      mean[i] += values[i] / 12.;
  }
  EXPECT_LT(relative_error(at_probes(triangle(silver, 1e-8)), mean), 1e-7);
}

// The ratio -4 is in the critical range of 60°, so the tips absorb however faint the loss is. The
// extinction, from the far field, and the absorption, from the boundary, are independent.
TEST(MetalCorners, AbsorbAtTheirTipsAsTheLossVanishes) {
  const auto absorbed = [](double loss) {
    const PowerBudget budget = triangle({-7.06, loss}, 1e-7).solve().power()[0];
    EXPECT_LT(budget.imbalance.value_or(1), 1e-6);
    return budget.absorbed[0] / budget.extinction;
  };
  const double faint = absorbed(1e-3);
  EXPECT_GT(faint, 0.1);
  EXPECT_NEAR(absorbed(1e-4), faint, 1e-2);
}

TEST(Corners, OfASlitInSilverReachElevenDigits) {
  const Values tight = at_probes(slit(1e-11));
  EXPECT_LT(relative_error(at_probes(slit(1e-9)), tight), 1e-8);
  EXPECT_LT(relative_error(at_probes(slit(1e-6)), tight), 1e-5);
}

// Moving each vertex a little keeps the corners from sharing a compression with their mirror
// images.
TEST(Corners, ThatAreSharedAgreeWithThoseThatAreNot) {
  Scene uneven = ridge(1e-9);
  uneven.obstacles[0].shape =
      Shape::polygon({{-0.15, 0}, {0.15, 0}, {0.15 + 1e-10, 0.2}, {-0.15, 0.2 + 1e-10}});
  EXPECT_LT(relative_error(at_probes(uneven), at_probes(ridge(1e-9))), 2e-8);
}

TEST(Corners, OfAPolygonThatAllDifferKeepTheTolerance) {
  EXPECT_LT(relative_error(at_probes(stone(40, 1e-6)), at_probes(stone(40, 1e-9))), 1e-5);
}

TEST(Rows, OfCoupledPillarsTakeFewIterations) {
  const Scene scene = lens(30, 1e-4);
  const ScatteringSolution solution = scene.solve();
  // Each pillar's own inverse alone takes over 150.
  EXPECT_LT(solution.statistics().iterations[0], 20);
  EXPECT_LT(relative_error(scattered(solution, scene.probes), at_probes(lens(30, 1e-6))), 1e-3);

  // Many directions are summed on a grid, and one alone over the panels.
  Values one_by_one, together;
  std::vector<double> degrees(1000);
  for (std::size_t i = 0; i < degrees.size(); ++i)
    degrees[i] = 0.36 * i - 179.9;
  const Values all = solution.far_field(degrees)[0];
  for (std::size_t i = 0; i < degrees.size(); i += 37) {
    one_by_one.push_back(solution.far_field({degrees[i]})[0][0]);
    together.push_back(all[i]);
  }
  EXPECT_LT(relative_error(together, one_by_one), 1e-8);
}

/// Layers and bodies of light, radar or sound. Lengths are drawn in wavelengths of the top layer.
class RandomScene {
public:
  explicit RandomScene(unsigned int seed) : random(seed) {
    polarisation = random.chance(0.6) ? Polarisation::tm : Polarisation::te;
    const double kind = random.uniform(0, 1);
    if (kind < 0.6)
      choose_light();
    else if (kind < 0.8)
      choose_radar();
    else
      choose_sound();
    wavelength = 2 * pi / scene.layers[0](scene.frequency).wavenumber.real();
    for (unsigned int j = 0, n = random.below(3); j < n; ++j) {
      scene.interfaces.push_back(j == 0 ? 0 : -wavelength * random.logarithmic(0.05, 1));
      scene.layers.push_back(any_of(substrates));
    }
    for (unsigned int j = 0, n = 1 + random.below(2); j < n; ++j)
      add_body(j * wavelength * random.uniform(0.75, 1.2));
    scene.probes = {wavelength * Point(-0.6, random.uniform(0.8, 1)),
                    wavelength * Point(1.7, random.uniform(0.8, 1))};
    scene.waves = {IncidentWave::plane_wave(random.uniform(-160, -20)),
                   IncidentWave::point_source(scene.probes[0]),
                   IncidentWave::point_source(scene.probes[1])};
    scene.settings.tolerance = std::pow(10., -3. - random.below(4));
    for (const Substance &layer : scene.layers)
      description << "\nlayer of " << describe(layer);
    for (const double height : scene.interfaces)
      description << "\ninterface at " << height;
  }

  Scene scene;
  /// For the report of a failure.
  std::ostringstream description;

private:
  std::string describe(const Substance &substance) const {
    const auto [k, a] = substance(scene.frequency);
    return (testing::Message() << "k " << k << ", a " << a).GetString();
  }
  Substance any_of(const std::vector<Substance> &list) { return list[random.below(list.size())]; }
  Substance with(Complex permittivity, double conductivity = 0) const {
    return Substance::permittivity(polarisation, permittivity, 1, conductivity);
  }

  void choose_light() {
    const double micrometres = random.logarithmic(0.4, 1.6), electronvolts = 1.24 / micrometres;
    const auto drude = [&](double background, double plasma, double damping) {
      return with(background - plasma * plasma / (electronvolts * Complex(electronvolts, damping)));
    };
    scene.frequency = Frequency::wavelength(micrometres);
    scene.layers = {with(random.chance(0.6) ? 1 : 1.77)};
    // Glass, titania, silicon, silver, gold and aluminium.
    substrates = fillings = {with(2.25),
                             with(5.76),
                             with(micrometres < 1.1 ? 14. + 0.15i : 12.1),
                             drude(3.7, 9.1, 0.03),
                             drude(9.5, 9, 0.15),
                             drude(1, 14, 0.6)};
    fillings.push_back(with(1));
  }

  void choose_radar() {
    scene.frequency = Frequency::hertz(random.logarithmic(1e8, 1e9));
    scene.layers = {with(1)};
    // Dry sand, concrete, wet soil and clay; fresh water and air.
    substrates = fillings = {with(4, 1e-4), with(6.5, 0.005), with(20, 0.02), with(15, 0.2)};
    fillings.insert(fillings.end(), {with(81, 0.01), with(1)});
    has_walls = true;
  }

  void choose_sound() {
    scene.frequency = Frequency::hertz(random.logarithmic(100, 1e4));
    const Substance water = Substance::fluid(1500, 1000), air = Substance::fluid(343, 1.2);
    scene.layers = {random.chance(0.7) ? water : air};
    // Sand, silt and rock.
    substrates = fillings = {water, Substance::fluid(1650, 1900, 0.8),
                             Substance::fluid(1575, 1700, 1), Substance::fluid(3000, 2400, 0.1)};
    fillings.push_back(air);
    has_walls = true;
  }

public:
  /// Puts one of the shapes that have junctions or tips in the place of the first body.
  void add_junctions() {
    const double size = wavelength * random.logarithmic(0.03, 0.25),
                 height = size * random.uniform(0.3, 1), middle = size * random.uniform(-0.5, 0.5);
    const unsigned int form = random.below(5);
    const double y = form < 4 && random.chance(0.5) ? size * random.uniform(-1.5, 0.5) : 0;
    description << "\nin place of the first, junction " << form << " of size " << size << " at "
                << y;
    const auto piece = [&](const Points &vertices) {
      const Substance substance = any_of(fillings);
      description << "; " << describe(substance);
      return filled(Shape::polygon(vertices), substance);
    };
    Obstacle first = scene.obstacles[0];
    first.shape = Shape::polygon(rectangle(-size, size, y, y + height));
    const auto condition = Obstacle::Condition(random.below(3));
    if (form == 0)
      scene.obstacles.push_back(piece(rectangle(middle, size, y + height, y + 1.3 * height)));
    else if (form == 1) {
      first.shape = Shape::polygon({{-size, y}, {0, y}, {middle, y + height}, {-size, y + height}});
      scene.obstacles.push_back(
          piece({{0, y}, {size, y}, {size, y + height}, {middle, y + height}}));
    } else if (form == 2)
      scene.obstacles.push_back({Shape::screen({{middle, y + height}, {0, y + height + size / 2}}),
                                 condition, Complex(2, -1) / wavelength});
    else if (form == 3)
      first = {Shape::screen({{-size, y}, {middle, y}, {size, y + height}}), condition,
               Complex(2, -1) / wavelength};
    else if (scene.interfaces.size() == 1)
      first = {Shape::relief(0, -size, size, [=](double x) {
        return height / 3 * std::sin(2 * pi * x / size) * std::cos(pi * x / (2 * size));
      })};
    scene.obstacles[0] = first;
  }

private:
  /// It floats above or below the first interface, rests on it, or crosses it.
  void add_body(double x) {
    const double size = wavelength * random.logarithmic(0.03, 0.3);
    const unsigned int form = random.below(5);
    const bool rests = form > 1 && random.chance(0.4);
    const Point center(x, rests ? 0 : size * random.uniform(-2, 1.5));
    description << "\nform " << form << " of size " << size << " at " << center;
    const auto outline = [&] {
      if (form == 0)
        return Shape::circle(center, size);
      if (form == 1)
        return Shape::ellipse(center, size, size * random.uniform(0.3, 1), random.uniform(0, 180));
      const double height = size * random.uniform(0.2, 1), top = size * random.uniform(0.4, 1);
      Points vertices =
          form == 2   ? rectangle(-size, size, 0, height)
          : form == 3 ? Points{{-size, 0},
                               {size, 0},
                               {size * random.uniform(-0.5, 0.5), size * random.uniform(0.7, 1)}}
                      : Points{{-size, 0}, {size, 0}, {top, height}, {-top, height}};
      const double angle = rests || random.chance(0.5) ? 0 : random.uniform(0, 2 * pi);
      for (Point &p : vertices)
        p = center + Point(p[0] * std::cos(angle) - p[1] * std::sin(angle),
                           p[0] * std::sin(angle) + p[1] * std::cos(angle));
      for (const Point &p : vertices)
        description << "; " << p;
      return Shape::polygon(vertices);
    };
    Obstacle body = filled(outline(), any_of(fillings));
    // A body of the very stuff around it would scatter nothing.
    const auto is_like_a_layer = [&] {
      return std::ranges::count_if(scene.layers, [&](const Substance &layer) {
               return layer(scene.frequency).wavenumber ==
                      (*body.substance)(scene.frequency).wavenumber;
             }) > 0;
    };
    while (x == 0 && is_like_a_layer())
      body.substance = any_of(fillings);
    if (has_walls && random.chance(0.4))
      body = {body.shape, Obstacle::Condition(random.below(3)), Complex(2, -1) / wavelength};
    description << "; "
                << (body.substance ? describe(*body.substance) : std::to_string(body.condition));
    scene.obstacles.push_back(body);
  }

  samples::Random random;
  Polarisation polarisation;
  std::vector<Substance> substrates, fillings;
  bool has_walls = false;
  double wavelength = 1;
};

/// Checks one scene, and returns the loose solve's error over its tolerance.
double check(const Scene &loose) {
  Scene tight = loose;
  const double tolerance = tight.settings.tolerance /= 100;
  const ScatteringSolution rough = loose.solve(), fine = tight.solve();
  // The traces crowd toward the corners.
  Points points = loose.probes;
  const std::vector<ScatteringSolution::Trace> traces = fine.traces();
  for (std::size_t i = 0; i < traces.size(); i += 1 + traces.size() / 30)
    points.push_back(traces[i].points[8]);
  const auto fields = fine.fields(points), rough_fields = rough.fields(points);
  double worst = 0, size = 0;
  for (std::size_t wave = 0; wave < fields.size(); ++wave) {
    Values expected, found;
    for (std::size_t i = 0; i < points.size(); ++i) {
      expected.push_back(fields[wave][i].scattered);
      found.push_back(rough_fields[wave][i].scattered);
      size = std::max(size, wave > 0 ? std::abs(expected[i]) : 0);
    }
    worst = std::max(worst, relative_error(found, expected) / loose.settings.tolerance);
  }
  EXPECT_LT(worst, 10);
  EXPECT_LE(std::abs(fields[1][1].scattered - fields[2][0].scattered), 10 * tolerance * size);

  const PowerBudget budget = fine.power()[0];
  const double slack = 10 * tolerance *
                       std::max({std::abs(budget.extinction), budget.scattered,
                                 budget.intensity.value_or(0) * loose.probes[0].norm()});
  EXPECT_LT(budget.imbalance.value_or(0), 10 * tolerance);
  for (const double absorbed : budget.absorbed)
    EXPECT_GT(absorbed, -slack);
  return worst;
}

// At these the wedge's constant drifts, or its slow terms alone do not find the fixed point.
TEST(RandomScenes, WithAirInWaterOrJunctionsOfMetalsAreSolved) {
  for (const unsigned int seed : {68, 115, 130, 398}) {
    SCOPED_TRACE(seed);
    check(RandomScene(seed).scene);
  }
}

TEST(RandomScenes, AreReciprocalBalancedAndWithinTheirTolerance) {
  // Their number, and optionally the first seed.
  unsigned int first = 0, count = 12;
  if (const char *setting = std::getenv("LAYERWAVE_SCENES"))
    std::istringstream(setting) >> count >> first;
  std::pair<double, unsigned int> worst;
  for (unsigned int seed = first; seed < first + count; ++seed) {
    RandomScene drawn(seed);
    if (seed % 2 == 1)
      drawn.add_junctions();
    SCOPED_TRACE(testing::Message() << "seed " << seed << drawn.description.str());
    EXPECT_NO_THROW(worst = std::max(worst, {check(drawn.scene), seed}));
  }
  std::cout << count << " scenes, within " << worst.first << " of the tolerance, at seed "
            << worst.second << '\n';
}

} // namespace
} // namespace layerwave::test
