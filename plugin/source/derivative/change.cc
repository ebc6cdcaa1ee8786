#include "derivative/change.h"

#include "problem/frequency.h"
#include "problem/limits.h"
#include "problem/signal.h"
#include "sweep/farm.h"

namespace layerwave::internal {
namespace {

/// A smooth change has about the same slope toward both neighbours, and a kink or a new fit of a
/// curve has not.
constexpr double most_bend = 1e-2;
/// A panel that is slower than this share of its obstacle only shows the rounding of the steps.
constexpr double at_rest = 1e-9;

/// Laws that agree at all of these are taken to be the same.
std::vector<Frequency> sample_frequencies(const Scene &scene) {
  if (!scene.sweep.empty())
    return {scene.sweep.front(), scene.sweep[scene.sweep.size() / 2], scene.sweep.back()};
  if (!scene.pulse)
    return {scene.frequency};
  const double peak = Signal(*scene.pulse).peak,
               unit = scene.frequency.length_unit > 0 ? scene.frequency.length_unit : 1;
  return {angular_frequency(peak / 2, unit), angular_frequency(peak, unit),
          angular_frequency(2 * peak, unit)};
}

/// Of all but the obstacles' outlines, offsets and materials. None if that cannot be told.
std::optional<std::uint64_t> setting_of(const Scene &scene) {
  Fingerprint print(scene.obstacles.size(), scene.sweep.size(), scene.interpolate);
  for (const Frequency &one : scene.sweep)
    print.add(one.angular, one.vacuum_wavenumber);
  for (const Band &band : scene.bands)
    print.add(band.lowest, band.highest);
  if (scene.pulse)
    print.add(fingerprint(*scene.pulse).value());
  for (const Obstacle &obstacle : scene.obstacles)
    print.add(obstacle.priority, obstacle.copies.size(), outline_of(obstacle.shape)->kind);
  Scene single = scene;
  single.physics = physics_of(scene);
  for (const Frequency &frequency : sample_frequencies(scene)) {
    single.frequency = frequency;
    print.add(frequency.angular, frequency.vacuum_wavenumber, frequency.length_unit);
    for (const std::optional<Filling> &filling : fillings_of(single))
      print.add(fingerprint(filling.value_or(Filling{}), false).value());
    std::vector<Obstacle> obstacles = std::exchange(single.obstacles, {});
    try {
      print.add(identity(single).value());
    } catch (const InputError &) {
      return {};
    }
    single.obstacles = std::move(obstacles);
  }
  return print.value();
}

/// A number of a scene, and the radians of phase that one unit of it is worth.
struct Dial {
  Complex value;
  double weight;
};

/// Those beside the obstacles, in a scene of that size whose waves have that wavenumber.
std::vector<Dial> dials_of(const Scene &single, double size, double k) {
  const Medium medium = single.medium();
  std::vector<Dial> dials;
  for (unsigned int j = 0; j < medium.n_layers(); ++j) {
    const auto [wavenumber, a] = medium.material(j);
    dials.insert(dials.end(), {{wavenumber, size}, {a, 1 / std::abs(a)}});
    const double thickness = medium.top(j) - medium.bottom(j);
    for (const double height : {medium.top(j), medium.bottom(j)})
      if (std::isfinite(height))
        dials.push_back({height, std::max(k, 1 / thickness)});
  }
  if (single.period != 0)
    dials.push_back({single.period, std::max(k, 1 / single.period)});
  for (const dealii::Point<2> &probe : single.probes)
    dials.push_back({{probe[0], probe[1]}, k});
  const double per_degree = k * size * pi / 180;
  for (const IncidentWave &wave : single.waves) {
    const Illumination &sent = illumination_of(wave);
    dials.insert(dials.end(), {{sent.azimuth, per_degree}, {sent.z.value_or(0), k}});
    if (const auto *plane = std::get_if<Illumination::Plane>(&sent.kind))
      dials.push_back({plane->degrees, per_degree});
    else if (const auto *point = std::get_if<Illumination::Point>(&sent.kind))
      dials.push_back({point->position, k});
    else if (const auto *beam = std::get_if<Illumination::Focused>(&sent.kind))
      dials.insert(dials.end(),
                   {{beam->degrees, per_degree}, {beam->focus, k}, {beam->waist, 1 / beam->waist}});
  }
  return dials;
}

std::vector<const Panel *> panels_of(const Obstacle &obstacle) {
  std::vector<const Panel *> panels;
  for (const Curve &loop : outline_of(obstacle.shape)->loops)
    for (const Panel &panel : loop)
      panels.push_back(&panel);
  return panels;
}

/// The nth monomial of a panel's points, less that of another's.
Complex monomial_difference(const Panel &panel, const Panel &other, std::size_t n) {
  const auto term = [n](const Panel &of) {
    return n < of.monomials().size() ? of.monomials()[n] : 0;
  };
  return term(panel) - term(other) + (n == 0 ? panel.start() - other.start() : 0);
}

Complex polynomial(const std::vector<Complex> &monomials, double t) {
  Complex value = 0;
  for (std::size_t n = monomials.size(); n-- > 0;)
    value = value * t + monomials[n];
  return value;
}

/// The largest modulus at five points of [-1, 1].
double peak_of(const std::vector<Complex> &monomials) {
  double peak = 0;
  for (const double t : {-1., -0.45, 0.1, 0.6, 1.})
    peak = std::max(peak, modulus(polynomial(monomials, t)));
  return peak;
}

} // namespace

Scene in_midband(const Scene &scene) {
  const std::vector<Frequency> frequencies = sample_frequencies(scene);
  return scene.at(frequencies[frequencies.size() / 2]);
}

Complex Change::Motion::velocity(std::size_t copy, std::size_t panel, double t) const {
  return polynomial(panels[panel], t) + (copies.empty() ? 0 : copies[copy]);
}

Change::Change(const Scene &scene, const std::array<Neighbour, 2> &neighbours) {
  // Those of the parabola through the three.
  const double s = neighbours[0].step, t = neighbours[1].step;
  steps = {s, t};
  weights = {t / (s * (t - s)), s / (t * (s - t))};
  const std::optional<std::uint64_t> setting = setting_of(scene);
  is_local = setting && setting == setting_of(neighbours[0].scene) &&
             setting == setting_of(neighbours[1].scene);

  const std::vector<Frequency> frequencies = sample_frequencies(scene);
  const Scene single = scene.at(frequencies.back());
  const double k = smallest_wavenumber(single.medium());
  if (!is_local) {
    const Scene &other = neighbours[0].scene;
    const double size = std::max(check_extent(single).size(), 1 / k);
    const std::vector<Dial> dials = dials_of(single, size, k),
                            moved = dials_of(other.at(sample_frequencies(other).back()), size, k);
    for (std::size_t i = 0; i < std::min(dials.size(), moved.size()); ++i)
      rate = std::max(rate, std::abs((moved[i].value - dials[i].value) / s) * dials[i].weight);
  }
  for (const Neighbour &neighbour : neighbours)
    if (neighbour.scene.obstacles.size() != scene.obstacles.size())
      return;
  compare_outlines(scene, neighbours, k);
  for (const Frequency &frequency : frequencies)
    compare_materials({&scene, &neighbours[0].scene, &neighbours[1].scene}, frequency);
}

void Change::compare_outlines(const Scene &scene, const std::array<Neighbour, 2> &neighbours,
                              double wavenumber) {
  const double s = neighbours[0].step, t = neighbours[1].step;
  for (unsigned int o = 0; o < scene.obstacles.size(); ++o) {
    const Obstacle &own = scene.obstacles[o], &one = neighbours[0].scene.obstacles[o],
                   &two = neighbours[1].scene.obstacles[o];
    const std::vector<const Panel *> panels = panels_of(own), first = panels_of(one),
                                     second = panels_of(two);
    if (first.size() != panels.size() || second.size() != panels.size() ||
        one.copies.size() != own.copies.size() || two.copies.size() != own.copies.size()) {
      is_local = false;
      continue;
    }
    Motion motion{o};
    double bend = 0;
    const auto compare = [&](Complex to_first, Complex to_second) {
      return std::array{slope<Complex>(0, to_first, to_second), to_first / s - to_second / t};
    };
    for (std::size_t p = 0; p < panels.size(); ++p) {
      const std::size_t n = std::max({panels[p]->monomials().size(), first[p]->monomials().size(),
                                      second[p]->monomials().size()});
      std::vector<Complex> &velocity = motion.panels.emplace_back(n), kink(n);
      for (std::size_t i = 0; i < n; ++i) {
        const auto both = compare(monomial_difference(*first[p], *panels[p], i),
                                  monomial_difference(*second[p], *panels[p], i));
        velocity[i] = both[0];
        kink[i] = both[1];
      }
      motion.speed = std::max(motion.speed, peak_of(velocity));
      bend = std::max(bend, peak_of(kink));
    }
    for (std::size_t c = 0; c < own.copies.size(); ++c) {
      const auto way = [&](const Obstacle &to) {
        return Complex(to.copies[c][0] - own.copies[c][0], to.copies[c][1] - own.copies[c][1]);
      };
      const auto [velocity, kink] = compare(way(one), way(two));
      motion.speed = std::max(motion.speed, modulus(motion.copies.emplace_back(velocity)));
      bend = std::max(bend, modulus(kink));
    }
    if (motion.speed + bend == 0)
      continue;
    is_local = is_local && bend <= most_bend * motion.speed;
    Box box;
    for (const Panel *panel : panels)
      box = box.merged(panel->box());
    rate = std::max(rate, std::max(motion.speed, bend) * std::max(wavenumber, 2 / box.size()));
    for (std::vector<Complex> &velocity : motion.panels)
      if (peak_of(velocity) <= at_rest * motion.speed)
        velocity.clear();
    motions.push_back(std::move(motion));
  }
}

void Change::compare_materials(const std::array<const Scene *, 3> &scenes,
                               const Frequency &frequency) {
  const Physics physics = physics_of(*scenes[0]);
  for (unsigned int o = 0; o < scenes[0]->obstacles.size(); ++o) {
    std::vector<Substance> substances;
    std::vector<Material> materials;
    for (const Scene *scene : scenes)
      if (const std::optional<SideLaw> law = law_of(scene->obstacles[o]);
          law && std::holds_alternative<Substance>(*law))
        materials.push_back(
            substances.emplace_back(std::get<Substance>(*law)).material(frequency, physics));
    if (materials.size() < 3 ||
        (Fingerprint(materials[0]).value() == Fingerprint(materials[1]).value() &&
         Fingerprint(materials[0]).value() == Fingerprint(materials[2]).value()))
      continue;
    const double size = std::max(bounding_box(scenes[0]->obstacles[o]).size(),
                                 1 / std::abs(materials[0].wavenumber));
    const auto phase = [&](double first, double second) {
      const auto part = [&](Complex Material::*number) {
        return std::abs(first * (materials[1].*number - materials[0].*number) +
                        second * (materials[2].*number - materials[0].*number));
      };
      return part(&Material::wavenumber) * size +
             part(&Material::flux_weight) / std::abs(materials[0].flux_weight);
    };
    const double speed = phase(weights[0], weights[1]), bend = phase(1 / steps[0], -1 / steps[1]);
    is_local = is_local && bend <= most_bend * speed;
    rate = std::max({rate, speed, bend});
    if (std::ranges::count(refills, o, &Refill::obstacle) == 0)
      refills.push_back({o, {substances[0], substances[1], substances[2]}});
  }
}

} // namespace layerwave::internal
