#pragma once

#include <layerwave/scene.h>

namespace layerwave::internal {

/// A material or an impedance of a scene. It refers to the scene.
struct NamedLaw {
  /// k²a and 1/a of a material, which are ω²ε and μ or the like; or α and 1.
  std::array<Complex, 2> numbers(const Frequency &frequency) const;
  /// LawInternals::piece().
  std::uint64_t piece(const Frequency &frequency) const;

  std::string name;
  Subject subject;
  std::optional<Substance> substance = {};
  Law alpha = 0;
};

/// Those of the layers, the walls and the obstacles.
std::vector<NamedLaw> laws_of(const Scene &scene);

/// Throws InputError, naming it, for a law that is not that of a causal and passive response, as
/// judged from its values for Re ω ≥ 0, Im ω > 0 and `lowest` ≤ |ω| ≤ `highest`.
void check_causality(const Scene &scene, double lowest, double highest, double unit);

} // namespace layerwave::internal
