#include "sommerfeld/kernel_value.h"

#include "medium/maxwell.h"
#include "special/bessel.h"

#include <cmath>

namespace layerwave::internal {

KernelValue free_space_kernel(Complex wavenumber, double dx, double dy) {
  const double r = std::sqrt(dx * dx + dy * dy);
  const std::array<double, 2> direction{dx / r, dy / r};
  const auto [h0, h1] = hankel(wavenumber * r);
  KernelValue kernel;
  kernel.value = Complex(0, 0.25) * h0;
  // With g = (i/4)H₀ and the direction e, the mixed derivatives are -g'' eeᵀ - (g'/r)(I - eeᵀ), and
  // Bessel's equation gives -g'' = k²g + g'/r.
  const Complex slope = Complex(0, -0.25) * wavenumber * h1;
  const Complex radial = wavenumber * wavenumber * kernel.value + 2 / r * slope;
  for (int i = 0; i < 2; ++i) {
    kernel.target_gradient[i] = slope * direction[i];
    kernel.source_gradient[i] = -kernel.target_gradient[i];
    for (int j = 0; j < 2; ++j)
      kernel.mixed[i][j] = radial * (direction[i] * direction[j]) - (i == j ? slope / r : 0.);
  }
  return kernel;
}

// For Maxwell's equations, with g = (i/4)H₀(κr), the directions e and e₀ at the target and the
// source, and ie for e turned by a right angle:
//
//                        value       along e     along e₀      mixed
//     within a channel   κ²g/k²      ∂ₑg         ∂ₑ₀g          ∂ₑ∂ₑ₀g + kz² g e·e₀
//     between them       0           b ∂ᵢₑg      -b ∂ᵢₑ₀g      -b k² g e·ie₀
//
// Here b is that of the target's channel. Nothing is divided by κ², which may vanish.
KernelValue free_space_kernel(const Medium &medium, const LayeredPoint &target,
                              const LayeredPoint &source) {
  KernelValue g = free_space_kernel(medium.material(target.layer).wavenumber, target.x - source.x,
                                    target.y - source.y);
  if (Maxwell::of(medium) == nullptr)
    return g;
  const Obliquity layer(medium, target.layer);
  if (target.channel == source.channel) {
    for (const unsigned int i : {0, 1})
      g.mixed[i][i] += std::pow(Maxwell::of(medium)->kz, 2) * g.value;
    g.value *= layer.across;
    return g;
  }
  const Complex b = layer.b[target.channel], twist = b * layer.k_square * g.value;
  const ComplexVector turned{b * g.target_gradient[1], -b * g.target_gradient[0]};
  return {0, turned, turned, {{{0, twist}, {-twist, 0}}}};
}

} // namespace layerwave::internal
