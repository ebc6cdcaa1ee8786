#include "problem/doubts.h"

#include "base/message.h"
#include "problem/frequency.h"
#include "problem/layout.h"

namespace layerwave::internal {
namespace {

/// A region absorbs ∫ Im(ak²) |u|² - Im a |∇u|², which is never negative if Im a ≤ 0 ≤ Im ak².
bool is_passive(const Material &material) {
  constexpr double rounding = 1e-12;
  const Complex a = material.flux_weight, ak2 = a * material.wavenumber * material.wavenumber;
  return a.imag() <= rounding * std::abs(a) && ak2.imag() >= -rounding * std::abs(ak2);
}

} // namespace

std::vector<std::string> doubts_about_materials(const Scene &scene) {
  std::vector<std::string> warnings;
  const auto examine = [&](const Substance &substance, const std::string &name) {
    for (const std::string &warning : LawInternals::warnings(substance))
      if (std::ranges::count(warnings, warning) == 0)
        warnings.push_back(warning);
    if (!is_passive(substance(scene.frequency)))
      warnings.push_back(name +
                         " damps a plane wave but can give off power in other fields, as Miki's "
                         "model does at low frequencies; a passive material has Im a ≤ 0 and "
                         "Im ak² ≥ 0, which for sound are Im ρ ≥ 0 and Im ρc² ≤ 0");
  };
  for (std::size_t j = 0; j < scene.layers.size(); ++j)
    examine(scene.layers[j], message("layer ", j));
  for (std::size_t i = 0; i < scene.obstacles.size(); ++i)
    if (const Obstacle &obstacle = scene.obstacles[i];
        obstacle.condition == Obstacle::penetrable &&
        outline_of(obstacle.shape)->kind != Outline::relief)
      examine(obstacle.substance.value_or(obstacle.material), obstacle_name(scene, i));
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
