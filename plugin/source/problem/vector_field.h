#pragma once

#include <layerwave/vector_field.h>

#include <string_view>

namespace layerwave::internal {

/// One number of a VectorField, by the name of its column.
struct Component {
  std::string_view name;
  /// A real one is quadratic in the field.
  bool is_real;
  Complex (*of)(const VectorField &);
};

/// Those that a physics has, the complex ones first.
std::vector<Component> components_of(Physics physics);

/// The x and the y of the vector that lies in the plane: Z₀H in TE, E in TM, and a fluid's
/// velocity.
std::array<Complex, 2> in_plane(const VectorField &field, Physics physics);
/// Their names.
std::array<std::string_view, 2> names_in_plane(Physics physics);

} // namespace layerwave::internal
