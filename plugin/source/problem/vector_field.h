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
std::vector<Component> components_of(Physics physics, bool varies_along_z);

/// The vector that follows from the gradient: Z₀H in TE, E in TM, and a fluid's velocity.
const dealii::Tensor<1, 3, Complex> &derived_vector(const VectorField &field, Physics physics);
/// The names of its components: those in the plane, and z if the field changes along it. For
/// Maxwell's equations they are the six of E and H.
std::vector<std::string_view> derived_names(Physics physics, bool varies_along_z);

/// The samples of one of those in a Recording::Trace.
template <typename Trace>
auto &derived_samples(Trace &trace, std::size_t component, bool is_scattered) {
  if (component < 3)
    return (is_scattered ? trace.scattered_vector : trace.total_vector)[component];
  return (is_scattered ? trace.scattered_magnetic : trace.total_magnetic)[component - 3];
}

} // namespace layerwave::internal
