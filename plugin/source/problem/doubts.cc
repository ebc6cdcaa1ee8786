#include "problem/doubts.h"

#include "base/message.h"
#include "problem/frequency.h"
#include "problem/sides.h"

namespace layerwave::internal {
namespace {

/// A region absorbs ∫ Im(ak²) |u|² - Im a |∇u|², which is never negative if NamedLaw::numbers()
/// have no negative imaginary part.
bool absorbs(Complex number) {
  constexpr double rounding = 1e-12;
  return number.imag() >= -rounding * std::abs(number);
}

} // namespace

std::vector<std::string> doubts_about_materials(const Scene &scene) {
  std::vector<std::string> warnings;
  for (const NamedLaw &named : laws_of(scene)) {
    for (const Law &law : named.laws())
      if (const LawSource *source = LawSource::of(law))
        std::ranges::copy_if(
            source->warnings, std::back_inserter(warnings),
            [&](const std::string &text) { return std::ranges::count(warnings, text) == 0; });
    // Above the real axis, where a pulse is solved, the signs of a material say nothing of its
    // loss.
    if (std::holds_alternative<Substance>(named.law) && scene.frequency.angular.imag() == 0 &&
        !std::ranges::all_of(named.numbers(scene.frequency), absorbs))
      warnings.push_back(named.name +
                         " damps a plane wave but can give off power in other fields, as Miki's "
                         "model does at low frequencies; a passive material has Im a ≤ 0 and "
                         "Im ak² ≥ 0, which for sound are Im ρ ≥ 0 and Im ρc² ≤ 0");
  }
  return warnings;
}

void add_doubts_about_waves(std::vector<std::string> &warnings, const Medium &medium,
                            const std::vector<IncidentWave> &waves) {
  const auto grazes = [](const IncidentWave &wave) {
    const auto *plane = std::get_if<Illumination::Plane>(&illumination_of(wave).kind);
    return plane != nullptr && std::remainder(plane->degrees, 180) == 0;
  };
  // Between two walls no wave arrives at a small angle.
  if (medium.floor().has_value() != medium.ceiling().has_value() &&
      std::ranges::any_of(waves, grazes))
    warnings.emplace_back(
        "a plane wave along the wall has no reflection, so its fields are half the limit of small "
        "angles, and its cross sections a quarter; for that limit give an angle such as 1e-6");
}

} // namespace layerwave::internal
