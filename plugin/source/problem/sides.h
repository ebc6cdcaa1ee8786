// What holds on each side of a scene, in one form. Only sides.cc reads the members by which Scene,
// Obstacle and Wall say it.
#pragma once

#include "base/fingerprint.h"

#include <layerwave/substance.h>

#include <map>
#include <variant>

namespace layerwave {
struct Obstacle;
struct Scene;
} // namespace layerwave

namespace layerwave::internal {

/// u = 0; ∂u/∂n = iαu with this α, which is zero on a hard side; another material beyond it; or
/// the same field beyond it, but for a sheet.
struct Soft {};
struct Open {};
using SideLaw = std::variant<Soft, Law, Substance, Open>;

/// None for a relief, which only moves a side of the medium. Throws InputError if the obstacle's
/// members contradict each other.
std::optional<SideLaw> law_of(const Obstacle &obstacle);

/// The scene's own; or else that of the first substance which names one.
Physics physics_of(const Scene &scene);

/// For messages: by its name, or else by its place in the list, counted from 0 as in the results.
std::string obstacle_name(const Scene &scene, std::size_t index);

/// An impenetrable side at one frequency.
struct Condition {
  bool is_soft = false;
  Complex alpha = 0;
};
Condition condition_of(const Wall &wall);

/// What fills a body at one frequency. A penetrable one has no condition.
struct Filling {
  Material material = {};
  std::optional<Condition> condition = {};
  /// Exceptions, by Panel::id.
  std::map<unsigned int, Condition> by_id = {};
  Sheet sheet = {};
  /// A screen that is just its sheet has neither a material nor a condition.
  bool is_open = false;
};
Fingerprint fingerprint(const Filling &filling, bool with_material = true);
/// Of each obstacle; a relief has none. Throws InputError, with its subject, for a material or a
/// condition that is not finite, has gain, or is not of the scene's physics.
std::vector<std::optional<Filling>> fillings_of(const Scene &scene);

/// Whether it can differ from zero at any frequency.
bool may_exist(const SheetLaw &law);

/// A material, an impedance or a sheet's conductivity of a scene.
struct NamedLaw {
  /// k²a and 1/a of a material, which are ω²ε and μ or the like; or α or σ, and 1.
  std::array<Complex, 2> numbers(const Frequency &frequency) const;
  /// Those that it is made of.
  std::vector<Law> laws() const;

  std::string name;
  Subject subject;
  SideLaw law;
  Physics physics;
  bool is_conductivity = false;
};
/// Those of the layers, the walls, the sheets and the obstacles.
std::vector<NamedLaw> laws_of(const Scene &scene);

} // namespace layerwave::internal
