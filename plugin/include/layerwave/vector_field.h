#pragma once

#include <layerwave/substance.h>

#include <deal.II/base/tensor.h>

namespace layerwave {

/// The physical vectors of a field u. What its physics does not have is NaN.
struct VectorField {
  /// From u and a ∇u, as a ScatteringSolution::Sample has them.
  VectorField(Physics physics, const Frequency &frequency, Complex value,
              const dealii::Tensor<1, 3, Complex> &flux);
  /// From E and Z₀H, as a Sample has them for Physics::vector.
  explicit VectorField(const std::array<Complex, 6> &vectors);

  /// E. In TE its z component is u.
  dealii::Tensor<1, 3, Complex> electric;
  /// Z₀H, which has the unit of E. In TM its z component is u.
  dealii::Tensor<1, 3, Complex> magnetic;
  /// Of the fluid or the solid, in m/s if the materials are in SI units.
  dealii::Tensor<1, 3, Complex> velocity;
  /// The mean flow of power. For light it is Re(E × conj(Z₀H)), which is 1 for a unit plane wave in
  /// vacuum; for sound and shear waves it is in W/m²; and else it is Im(a ū ∇u).
  dealii::Tensor<1, 3> intensity;
};

} // namespace layerwave
