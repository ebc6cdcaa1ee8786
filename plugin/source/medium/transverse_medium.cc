#include "medium/transverse_medium.h"

#include "base/continuation.h"
#include "medium/maxwell.h"

namespace layerwave::internal {

Complex transverse_wavenumber(Complex k, Complex kz) {
  const Complex square = (k - kz) * (k + kz);
  // No kernel takes κ = 0, and within the rounding of k² another value is as good.
  if (std::abs(square) < epsilon * std::norm(k))
    return std::sqrt(epsilon) * std::abs(k);
  // Rounding must not give it gain.
  const bool is_real = square.imag() <= 0 && square.imag() > -8 * epsilon * std::norm(k);
  return continued_root(is_real ? Complex(square.real(), 0) : square);
}

Medium transverse_medium(const Medium &medium, Complex kz) {
  if (kz == 0.)
    return medium;
  std::vector<Material> layers;
  std::vector<double> interfaces;
  std::vector<Sheet> sheets;
  for (unsigned int j = 0; j < medium.n_layers(); ++j) {
    const auto [k, a] = medium.material(j);
    layers.push_back({transverse_wavenumber(k, kz), a});
    if (j == 0)
      continue;
    interfaces.push_back(medium.top(j));
    sheets.push_back(medium.sheet_above(j));
  }
  const Medium seen =
      Medium(layers, interfaces, medium.floor(), medium.ceiling()).with_sheets(sheets);
  const Maxwell *maxwell = Maxwell::of(medium);
  return maxwell != nullptr
             ? Maxwell::join(seen, transverse_medium(maxwell->p, kz), maxwell->k0, kz)
             : seen;
}

} // namespace layerwave::internal
