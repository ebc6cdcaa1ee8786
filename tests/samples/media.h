#pragma once

#include "medium/spectrum.h"

#include <map>
#include <random>
#include <string>

// Media that the tests and the benchmarks share.
namespace layerwave::samples {

/// A TM material: k = k₀√ε and a = 1/ε.
inline Material transverse_magnetic(Complex permittivity, double vacuum_wavenumber = 1) {
  return {vacuum_wavenumber * std::sqrt(permittivity), 1. / permittivity};
}

/// n layers between y = 0 and y = -depth, and the two half-spaces among them.
inline Medium stack(unsigned int n, double depth) {
  std::vector<Material> layers;
  std::vector<double> interfaces;
  for (unsigned int j = 0; j < n; ++j) {
    layers.push_back({{3 + std::sin(1.7 * j - 1.5), j % 3 == 1 ? 0.1 : 0}, 1 - 0.2 * (j % 3)});
    if (j > 0)
      interfaces.push_back(-depth * (j - 1) / (n - 2));
  }
  return {layers, interfaces};
}

inline const std::map<std::string, Medium> &media() {
  static const std::map<std::string, Medium> all{
      {"free", Medium(2)},
      {"free_lossy", Medium({4, 1})},
      {"ground", {{{2, 1}, {{4, 0.1}, 0.5}, {3, 0.8}}, {0, -3}}},
      {"slab", {{{1}, {3}, {1}}, {0, -1}}},
      {"twenty_layers", stack(20, 3)},
      {"quasi_static", {{{1e-6, 1}, {3e-6, 0.1}, {{2e-6, 1e-6}, 0.3}}, {0, -1}}},
      {"conductor", {{{1}, {{300, 300}}}, {0}}},
      {"absorber", {{{1}, {{6, 5}}, {2}}, {0, -3}}},
      {"metal_film",
       {{transverse_magnetic(1), transverse_magnetic({-15, 0.5}), transverse_magnetic(2.25)},
        {0, -0.01}}},
      {"surface_wave", {{{1}}, {}, Wall{Wall::impedance, -4, {0, -5}}}},
      {"sea", {{{2, 1}, {{1.8, 0.02}, 0.55}}, {-3}, {}, Wall{Wall::dirichlet, 2}}},
      {"duct", {{{2.3}, {3.1, 0.4}}, {0}, Wall{Wall::neumann, -4}, Wall{Wall::dirichlet, 2}}}};
  return all;
}

/// Uniform numbers that are the same with every standard library.
class Random {
public:
  explicit Random(std::uint64_t seed) : engine(seed) {}

  double uniform(double from, double to) { return from + (to - from) * 0x1p-53 * (engine() >> 11); }
  double logarithmic(double from, double to) { return from * std::pow(to / from, uniform(0, 1)); }
  bool chance(double probability) { return uniform(0, 1) < probability; }
  unsigned int below(unsigned int n) { return engine() % n; }
  Complex complex() { return {uniform(-0.5, 0.5), uniform(-0.5, 0.5)}; }

private:
  std::mt19937_64 engine;
};

/// A passive medium of 1 to 8 layers from y = 0 down: TE, TM or sound, with or without loss,
/// metals and walls. Its wavenumbers are near `wavenumber`, and its layers 0.003 to 2 thick.
inline Medium random_medium(Random &random, double wavenumber) {
  enum Kind { te, tm, sound };
  const auto kind = Kind(random.below(3));
  const bool lossy = random.chance(0.6);
  std::vector<Material> layers(1 + random.below(8));
  std::vector<double> heights{0};
  for (Material &layer : layers) {
    const bool metal = kind != sound && random.chance(0.2);
    const Complex permittivity(metal ? -random.logarithmic(1.5, 100) : random.logarithmic(1, 12),
                               lossy && random.chance(0.6) ? random.logarithmic(1e-4, 5) : 0);
    layer = transverse_magnetic(permittivity, wavenumber);
    if (kind != tm)
      layer.flux_weight = kind == te ? 1 : random.logarithmic(1e-3, 1);
    heights.push_back(heights.back() - (random.chance(0.15) ? random.logarithmic(0.003, 0.2)
                                                            : random.uniform(0.2, 2)));
  }
  const auto wall = [&](double height, const Material &layer) -> std::optional<Wall> {
    if (random.chance(0.65))
      return {};
    const Complex admittance(lossy ? random.uniform(0, 2) : 0, random.uniform(-4, 4));
    // The wall absorbs Re(aα)|u|², so α alone does not make it passive.
    const Complex alpha = wavenumber * admittance * std::abs(layer.flux_weight) / layer.flux_weight;
    return Wall{Wall::Condition(random.below(alpha.real() < 0 ? 2 : 3)), height, alpha};
  };
  const std::optional<Wall> ceiling = wall(0, layers.front());
  return {layers,
          {heights.begin() + 1, heights.end() - 1},
          wall(heights.back(), layers.back()),
          ceiling};
}

} // namespace layerwave::samples
