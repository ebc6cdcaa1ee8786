#pragma once

#include <layerwave/substance.h>

#include <array>

namespace layerwave::internal {

/// What a Substance keeps.
struct Constants {
  /// The laws are k and a; ε, μ and σ; n and μ; or a speed, ρ and the decibels per wavelength.
  enum Kind { plain, permittivity, index, fluid, solid };

  Kind kind;
  std::array<Law, 3> laws;
  /// The one physics that it is for, if there is just one.
  std::optional<Physics> physics = {};
};

inline bool is_light(std::optional<Physics> physics) {
  return physics == Physics::te || physics == Physics::tm || physics == Physics::vector;
}

/// As users spell them, in the order of Physics.
inline constexpr std::array<std::string_view, 6> physics_names{"wavenumbers", "TE",    "TM",
                                                               "sound",       "shear", "vector"};

/// Throws InputError unless a substance may stand in a scene of that physics.
void check_physics(const Constants &constants, Physics physics);

} // namespace layerwave::internal
