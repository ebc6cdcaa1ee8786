#include "medium/detuning.h"

#include "base/continuation.h"
#include "base/message.h"
#include "medium/spectrum.h"

namespace layerwave::internal {
namespace {

/// Far above the rounding, so that the change is measured well; and so small that a resonance which
/// it leaves altogether, with a change of 100%, is refused at every tolerance.
constexpr double detuning = 512 * epsilon;
/// The relative error in k that the roundings of λ² - k², its root and γd amount to.
constexpr double phase_rounding = epsilon;

} // namespace

Medium detuned(const Medium &medium) {
  const Continuation may_have_gain;
  std::vector<Material> layers;
  std::vector<double> interfaces;
  std::vector<Sheet> sheets;
  for (unsigned int j = 0; j < medium.n_layers(); ++j) {
    layers.push_back(medium.material(j));
    layers.back().wavenumber *= 1 + detuning;
    if (j == 0)
      continue;
    interfaces.push_back(medium.top(j));
    sheets.push_back(medium.sheet_above(j));
  }
  const auto scaled = [](std::optional<Wall> wall) {
    if (wall)
      wall->alpha *= 1 + detuning;
    return wall;
  };
  return Medium(layers, interfaces, scaled(medium.floor()), scaled(medium.ceiling()))
      .with_sheets(sheets);
}

double rounding_from_detuning(double change) {
  return change * phase_rounding / detuning;
}

// A pole at β adds exp(iβx)/β, and δk moves it by δβ = kδk/β, with (k/β)² about the sharpness.
// Below a sharpness of 100 the usual allowance for the rounding of phases covers that.
bool needs_detuned_check(const Medium &medium, double sharpness, double distance,
                         double tolerance) {
  // The estimate is rough, so the check begins a factor of 10 below the tolerance.
  const double gain = sharpness + std::sqrt(sharpness) * largest_wavenumber(medium) * distance;
  return sharpness > 100 && 10 * phase_rounding * gain > tolerance;
}

void check_detuning(double change, double size, double tolerance, std::string_view what) {
  if (const double error = rounding_from_detuning(change); !(error <= tolerance * size))
    throw AccuracyError(message("the medium is at a sharp resonance, where rounding limits ", what,
                                " to a relative error of about ", brief(error / size),
                                "; loosen the tolerance, or add loss"));
}

} // namespace layerwave::internal
