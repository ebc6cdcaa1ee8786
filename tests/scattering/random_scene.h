#pragma once

#include "api/solutions.h"
#include "problem/limits.h"
#include "scattering/everyday_scenes.h"
#include "scattering/shares.h"

#include <gtest/gtest.h>

#include <chrono>

namespace layerwave::test {

/// Layers and bodies of light, radar, sound or shear waves. Lengths are drawn in wavelengths of the
/// top layer.
class RandomScene {
public:
  explicit RandomScene(unsigned int seed, bool is_sound = false) : random(seed) {
    polarisation = random.chance(0.6) ? Polarisation::tm : Polarisation::te;
    const double kind = is_sound ? 0.9 : random.uniform(0, 1);
    if (kind < 0.6)
      choose_light();
    else if (kind < 0.8)
      choose_radar();
    else if (kind < 0.95)
      choose_sound();
    else
      choose_shear();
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

protected:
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
    // Every plasmon spectrum passes through these, where the resonances of all shapes crowd.
    const double crowded = -random.uniform(0.5, 3);
    fillings.insert(fillings.end(), {with(1), with({crowded, random.logarithmic(0.02, 0.5)})});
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

  void choose_shear() {
    scene.frequency = Frequency::hertz(random.logarithmic(1, 50));
    // Clay, gravel, sandstone and concrete.
    substrates = fillings = {Substance::solid(180, 1700, 0.9), Substance::solid(450, 2000, 0.5),
                             Substance::solid(1400, 2300), Substance::solid(2200, 2400)};
    scene.layers = {Substance::solid(300, 1900)};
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

  /// One more wave: the first mode, if there is one that hardly fades over the bodies, or a beam.
  void add_beam_or_mode() {
    const std::vector<Mode> modes = find_modes(scene.medium());
    const bool is_mode = !modes.empty() &&
                         modes[0].propagation_constant().imag() * wavelength < 0.3 &&
                         random.chance(0.5);
    const double degrees = random.uniform(-150, -30),
                 waist = wavelength * random.logarithmic(0.5, 5);
    scene.waves.push_back(is_mode ? IncidentWave::numbered_mode(0, degrees > -90)
                                  : IncidentWave::beam(degrees, waist, {0, 0}));
    description << "\n"
                << internal::describe(internal::illumination_of(scene.waves.back())) << ", waist "
                << waist;
  }

  /// Ends the stack with a perfect conductor, which is the first interface if that is the only one
  /// and all bodies lie above it. Otherwise it lies below the bodies.
  void add_floor() {
    const auto condition = random.chance(0.5) ? Wall::dirichlet : Wall::neumann;
    double lowest = scene.interfaces.empty() ? 0 : scene.interfaces.back();
    bool all_stand = scene.interfaces.size() == 1;
    for (const Obstacle &obstacle : scene.obstacles) {
      const internal::Box box = internal::bounding_box(obstacle);
      lowest = std::min(lowest, box.bottom);
      all_stand &= box.bottom >= 0;
    }
    if (all_stand) {
      scene.interfaces.clear();
      scene.layers.pop_back();
    }
    const double height = all_stand ? 0 : lowest - wavelength * random.logarithmic(0.02, 0.5);
    scene.floor = {condition, height};
    description << "\nfloor " << condition << " at " << height;
  }

protected:
  /// With which each arc takes at most half of the sides beside it.
  static double largest_radius(const Points &vertices) {
    double radius = internal::infinity;
    for (std::size_t i = 0, n = vertices.size(); i < n; ++i) {
      const auto a = vertices[(i + 1) % n] - vertices[i],
                 b = vertices[(i + n - 1) % n] - vertices[i];
      radius = std::min(radius, std::min(a.norm(), b.norm()) / 2 *
                                    std::tan(std::acos(a * b / (a.norm() * b.norm())) / 2));
    }
    return radius;
  }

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
      if (!random.chance(rests ? 0.5 : 0.2))
        return Shape::polygon(vertices);
      const double radius = largest_radius(vertices) * random.logarithmic(0.03, 1);
      description << "; rounded by " << radius;
      return Shape::rounded_polygon(vertices, radius);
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

/// The first seed and their number. LAYERWAVE_SCENES may give the number, and then the first.
inline std::pair<unsigned int, unsigned int> seeds(unsigned int count) {
  unsigned int first = 0;
  if (const char *setting = std::getenv("LAYERWAVE_SCENES"))
    std::istringstream(setting) >> count >> first;
  return {first, count};
}

/// Runs `check` on each seed. It returns the scene's error over its tolerance. Prints the largest,
/// and the times, which no test asserts.
inline void for_each_seed(unsigned int usual_count,
                          const std::function<double(unsigned int)> &check) {
  const auto [first, count] = seeds(usual_count);
  std::pair<double, unsigned int> worst;
  std::vector<std::pair<double, unsigned int>> times;
  for (unsigned int seed = first; seed < first + count; ++seed) {
    const auto start = std::chrono::steady_clock::now();
    worst = std::max(worst, {check(seed), seed});
    times.emplace_back(
        std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count(), seed);
  }
  std::ranges::sort(times, std::greater());
  std::cout << count << " scenes, within " << worst.first << " of the tolerance, at seed "
            << worst.second << "; the median took " << times[count / 2].first << " s";
  for (const auto &[seconds, seed] : std::span(times).first(std::min(count, 5U)))
    std::cout << ", seed " << seed << " " << seconds << " s";
  std::cout << '\n';
}

/// The shares of a tight solve, each from its own fluxes, must add up to 1, and those of a loose
/// one agree with them. Those of the first `n_needed` waves after a plane one must exist.
inline void check_shares(const ScatteringSolution &rough, const ScatteringSolution &fine,
                         double loose, std::size_t n_needed) {
  const auto listed = [](const PowerShares &shares) {
    std::vector<double> all{shares.up.value_or(0), shares.down.value_or(0), shares.floor,
                            shares.ceiling};
    for (const auto *list : {&shares.layers, &shares.obstacles, &shares.sheets})
      all.insert(all.end(), list->begin(), list->end());
    for (const PowerBudget::Guided &mode : shares.guided)
      all.insert(all.end(), {mode.left, mode.right});
    return all;
  };
  const auto found = rough.shares();
  std::vector<internal::FoundShares> expected;
  for (const auto &state : internal::Solutions::states_of(fine))
    std::ranges::move(internal::independent_shares(*state), std::back_inserter(expected));
  for (std::size_t wave = 0; wave < found.size(); ++wave) {
    const std::optional<PowerShares> &one = found[wave], &other = expected[wave].shares;
    if (!one || !other || !expected[wave].is_closed) {
      EXPECT_TRUE(wave == 0 ? !other : wave > n_needed)
          << "wave " << wave << " has no shares" << (one ? " when tight" : "")
          << "; their sum misses 1 by " << other.value_or(PowerShares()).imbalance.value_or(NAN);
      continue;
    }
    const std::vector<double> coarse = listed(*one), exact = listed(*other);
    EXPECT_LT(other->imbalance.value_or(0), loose / 10) << "wave " << wave;
    for (std::size_t i = 0; i < exact.size(); ++i)
      EXPECT_NEAR(coarse.at(i), exact[i], 10 * loose) << "wave " << wave << ", share " << i;
  }
}

/// A random scene that once failed, from tests/scattering/scenes/.
inline Scene written_out(const std::string &name) {
  Scene scene = read_scene(LAYERWAVE_SOURCE_DIR "/tests/scattering/scenes/" + name + ".prm");
  for (std::size_t i = 0; i < scene.probes.size() && scene.period == 0; ++i)
    scene.waves.push_back(IncidentWave::point_source(scene.probes[i]));
  return scene;
}

} // namespace layerwave::test
