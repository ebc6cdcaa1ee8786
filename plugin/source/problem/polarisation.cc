// Scene::with_polarisation(). The E of one polarisation lies as the H of the other does, so a side
// on which u vanishes becomes one on which its slope does.
#include "base/message.h"
#include "problem/constants.h"
#include "problem/sides.h"

#include <layerwave/scene.h>

namespace layerwave {
namespace {

Substance for_both(const Substance &substance) {
  const auto &[kind, laws, physics] = internal::constants_of(substance);
  if (kind == internal::Constants::permittivity)
    return Substance::from_permittivity(laws[0], laws[1], laws[2]);
  if (kind == internal::Constants::index)
    return Substance::from_index(laws[0], laws[1]);
  throw InputError(
      "a material in wavenumbers is for one polarisation; give its index or its permittivity");
}

/// Of a Wall or an Obstacle.
template <typename Side>
void exchange_conditions(typename Side::Condition &condition) {
  if (condition == Side::impedance)
    throw InputError(
        "an impedance α is for one polarisation; give a material, a sheet or a conductor");
  if (condition == Side::dirichlet || condition == Side::neumann)
    condition = condition == Side::dirichlet ? Side::neumann : Side::dirichlet;
}

} // namespace

Scene Scene::with_polarisation(Polarisation polarisation) const {
  const Physics own = internal::physics_of(*this),
                wanted = polarisation == Polarisation::te ? Physics::te : Physics::tm;
  if (!internal::is_light(own))
    throw InputError("only a scene for light or radar has polarisations");
  Scene other = *this;
  other.physics = wanted;
  if ((own == Physics::tm) == (wanted == Physics::tm))
    return other;
  internal::about({Subject::medium}, [&] {
    std::ranges::transform(layers, other.layers.begin(), for_both);
    for (std::optional<Wall> *wall : {&other.floor, &other.ceiling})
      if (*wall)
        exchange_conditions<Wall>((*wall)->condition);
    if (std::ranges::any_of(sheets, [](const SheetLaw &law) {
          return std::holds_alternative<Sheet>(law) && internal::may_exist(law);
        }))
      throw InputError("a sheet's constants are for one polarisation; give its conductivity");
  });
  for (std::size_t i = 0; i < obstacles.size(); ++i)
    internal::about({Subject::obstacle, i}, [&] {
      Obstacle &obstacle = other.obstacles[i];
      const std::optional<internal::SideLaw> law = internal::law_of(obstacle);
      if (!law)
        return;
      if (obstacle.sheet && std::holds_alternative<Sheet>(*obstacle.sheet))
        throw InputError("a sheet's constants are for one polarisation; give its conductivity");
      if (const auto *substance = std::get_if<Substance>(&*law)) {
        obstacle.substance = for_both(*substance);
        obstacle.material = {};
      } else
        exchange_conditions<Obstacle>(obstacle.condition);
      for (auto &[id, part] : obstacle.parts)
        exchange_conditions<Obstacle>(part.condition);
    });
  return other;
}

} // namespace layerwave
