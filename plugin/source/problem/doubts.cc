#include "problem/doubts.h"

#include "base/message.h"
#include "medium/spectrum.h"
#include "problem/frequency.h"
#include "problem/limits.h"
#include "problem/sides.h"

namespace layerwave::internal {
namespace {

/// A region absorbs ∫ Im(ak²) |u|² - Im a |∇u|², which is never negative if NamedLaw::numbers()
/// have no negative imaginary part.
bool absorbs(Complex number) {
  constexpr double rounding = 1e-12;
  return number.imag() >= -rounding * std::abs(number);
}

/// What a wave fails to do at a point, or at the two boundaries of its layer; null if nothing.
const char *fault_of(const Wave &wave, const Medium &medium, const LayeredPoint &point) {
  // Differences over this many radians err by 1e-7, and a mistake by far more than is allowed.
  constexpr double step = 1e-3, allowed = 1e-4;
  const auto [k, a] = medium.material(point.layer);
  const double h = step / std::abs(k);
  const WaveSample u = wave(point);
  const double size = std::abs(u.value) +
                      std::hypot(std::abs(u.gradient[0]), std::abs(u.gradient[1])) / std::abs(k);
  Complex rest = k * k * u.value;
  for (const unsigned int axis : {0, 1}) {
    const auto at = [&](double s) {
      return wave({point.x + (axis == 0 ? s : 0), point.y + (axis == 1 ? s : 0), point.layer});
    };
    const WaveSample change = sum(at(h), -1, at(-h));
    if (std::abs(change.value / (2 * h) - u.gradient[axis]) > allowed * size * std::abs(k))
      return "its gradient is not that of its value";
    rest += change.gradient[axis] / (2 * h);
  }
  if (std::abs(rest) > allowed * size * std::norm(k))
    return "it does not solve the Helmholtz equation of its layer";
  for (const Side side : sides) {
    if (!is_bounded(medium, point.layer, side))
      continue;
    const auto data = [&](unsigned int layer) {
      const WaveSample v = wave({point.x, boundary(medium, point.layer, side), layer});
      return CauchyData{v.value, -slope(side) * medium.material(layer).flux_weight * v.gradient[1]};
    };
    const CauchyData own = cross(data(point.layer), sheet_at(medium, point.layer, side));
    const unsigned int next = side == top ? point.layer - 1 : point.layer + 1;
    const Condition wall =
        condition_of((side == top ? medium.ceiling() : medium.floor()).value_or(Wall{}));
    const CauchyData due = next < medium.n_layers() ? data(next)
                           : wall.is_soft
                               ? CauchyData{0, own.flux}
                               : CauchyData{own.value, imaginary_unit * wall.alpha * a * own.value};
    if (std::abs(own.value - due.value) + std::abs((own.flux - due.flux) / (a * k)) >
        allowed * (size + std::abs(own.value)))
      return "it does not meet the conditions at an interface or a wall, as it would with all its "
             "reflections";
  }
  return nullptr;
}

} // namespace

std::vector<std::string> doubts_about_functions(const Scene &scene) {
  std::vector<std::string> warnings;
  for (std::size_t i = 0; i < scene.waves.size() && !scene.obstacles.empty(); ++i) {
    const auto *function = std::get_if<Wave>(&illumination_of(scene.waves[i]).kind);
    if (function == nullptr)
      continue;
    const Medium medium = scene.medium();
    const Box box = bounding_box(scene.obstacles[0]);
    const double y = std::clamp(box.center().imag() + box.height() / 7,
                                medium.bottom(medium.n_layers() - 1), medium.top(0));
    const LayeredPoint point = locate(medium, box.right, y);
    const double room =
        std::min(height(medium, point.layer, top, y), height(medium, point.layer, bottom, y));
    if (room * std::abs(medium.material(point.layer).wavenumber) < 2e-3)
      continue;
    if (const char *fault = fault_of(layered_wave(medium, *function), medium, point))
      warnings.push_back(message("the function of incident wave ", i,
                                 " is no background of these layers: ", fault));
  }
  return warnings;
}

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
