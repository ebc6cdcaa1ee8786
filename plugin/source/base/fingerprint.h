#pragma once

#include <layerwave/medium.h>

#include <bit>
#include <cstdint>
#include <ranges>
#include <type_traits>

namespace layerwave::internal {

/// Folds a value into a hash, by the finaliser of the generator SplitMix64.
inline std::uint64_t combine_keys(std::uint64_t key, std::uint64_t value) {
  std::uint64_t z = std::rotl(key, 23) * 0x9e3779b97f4a7c15U + value + 1;
  z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9U;
  z = (z ^ (z >> 27U)) * 0x94d049bb133111ebU;
  return z ^ (z >> 31U);
}

/// Of what a medium for Maxwell's equations has beyond its s waves; zero for any other.
std::uint64_t maxwell_key(const Medium &medium);

/// A hash of numbers, media, and ranges of them, by which two inputs are compared.
class Fingerprint {
public:
  template <typename... Parts>
  explicit Fingerprint(const Parts &...parts) {
    add(parts...);
  }

  template <typename... Parts>
  Fingerprint &add(const Parts &...parts) {
    (add_one(parts), ...);
    return *this;
  }

  std::uint64_t value() const { return hash; }

private:
  template <typename Part>
  void add_one(const Part &part) {
    if constexpr (std::is_integral_v<Part> || std::is_enum_v<Part>)
      hash = combine_keys(hash, std::uint64_t(part));
    else if constexpr (std::is_floating_point_v<Part>)
      add(std::bit_cast<std::uint64_t>(part + 0.)); // -0 counts as +0
    else if constexpr (std::is_same_v<Part, Complex>)
      add(part.real(), part.imag());
    else if constexpr (std::is_same_v<Part, Material>)
      add(part.wavenumber, part.flux_weight);
    else if constexpr (std::is_same_v<Part, Sheet>)
      add(part.shunt, part.series);
    else if constexpr (std::is_same_v<Part, Medium>) {
      for (unsigned int j = 0; j < part.n_layers(); ++j)
        add(part.material(j), part.top(j), part.bottom(j), part.sheet_above(j));
      for (const Wall &wall : {part.floor().value_or(Wall{}), part.ceiling().value_or(Wall{})})
        add(wall.condition, wall.alpha);
      add(maxwell_key(part));
    } else if constexpr (std::ranges::sized_range<Part>) {
      add(std::ranges::size(part));
      for (const auto &item : part)
        add(item);
    } else
      add(part[0], part[1]); // a point
  }

  std::uint64_t hash = 0;
};

} // namespace layerwave::internal
