#include "problem/sides.h"

#include "base/continuation.h"
#include "base/message.h"
#include "geometry/outline.h"
#include "medium/sheet.h"
#include "problem/constants.h"
#include "problem/frequency.h"

#include <layerwave/scene.h>

#include <utility>

namespace layerwave {
namespace internal {
namespace {

SideLaw law_of(Obstacle::Condition condition, const Law &alpha) {
  if (condition >= Obstacle::penetrable)
    throw InputError("only an impenetrable boundary can have parts with other conditions, and none "
                     "of them can be penetrable");
  if (condition == Obstacle::dirichlet)
    return Soft();
  return SideLaw(std::in_place_type<Law>, condition == Obstacle::impedance ? alpha : 0);
}

/// A number beside its law must be left as it starts, or have the law's value.
void check_agreement(Complex number, Complex initial, Complex of_law, const char *members) {
  if (number != initial && !(std::abs(number - of_law) <= 1e-12 * std::abs(of_law)))
    throw InputError(message(members, " are both set, and differ; set only one of them"));
}

Condition condition_at(const SideLaw &law, const Frequency &frequency) {
  if (std::holds_alternative<Soft>(law))
    return {true};
  const Complex alpha = std::get<Law>(law)(frequency);
  if (!(std::abs(alpha) <= 1e50))
    throw InputError("the impedance is not finite");
  if (alpha.real() < 0 && !Continuation::is_active())
    throw InputError(
        "the impedance has Re α < 0, which is gain under the time convention exp(-iωt)");
  return {false, alpha};
}

Complex conductivity_at(const Law &law, const Frequency &frequency) {
  const Complex sigma = law(frequency);
  if (!((sigma.real() >= 0 || Continuation::is_active()) && std::abs(sigma) <= 1e30))
    throw InputError("a sheet conductivity must be finite with Re σ ≥ 0; below that is gain under "
                     "the time convention exp(-iωt)");
  return sigma;
}

// The tangential E is u in TE, and if/k₀ in TM, where u is Z₀H.
Sheet sheet_of(const SheetLaw &law, const Frequency &frequency, Physics physics) {
  if (!may_exist(law))
    return {};
  if (const auto *constants = std::get_if<Sheet>(&law))
    return *constants;
  const Complex k = frequency.vacuum_wavenumber;
  if (!is_light(physics) || k == 0.)
    throw InputError(
        "a sheet conductivity needs a scene for light or radar, with a wavelength or a frequency");
  const Complex admittance =
      vacuum_permeability * speed_of_light * conductivity_at(std::get<Law>(law), frequency);
  return physics != Physics::tm ? Sheet{-imaginary_unit * k * admittance}
                                : Sheet{0, imaginary_unit * admittance / k};
}

Filling filling_at(const Obstacle &obstacle, const SideLaw &law, const Frequency &frequency,
                   Physics physics) {
  Filling filling{.is_open = std::holds_alternative<Open>(law)};
  if (obstacle.sheet)
    check_sheet(filling.sheet = sheet_of(*obstacle.sheet, frequency, physics));
  if (const auto *substance = std::get_if<Substance>(&law)) {
    const auto [k, a] = filling.material = substance->material(frequency, physics);
    check_agreement(obstacle.material.wavenumber, 1, k, "material and substance");
    check_agreement(obstacle.material.flux_weight, 1, a, "material and substance");
  } else if (!filling.is_open) {
    const Condition own = filling.condition.emplace(condition_at(law, frequency));
    if (obstacle.alpha_law)
      check_agreement(obstacle.alpha, 0, own.alpha, "alpha and alpha_law");
  }
  for (const auto &[id, part] : obstacle.parts)
    filling.by_id[id] = condition_at(
        law_of(filling.condition ? part.condition : Obstacle::penetrable, part.alpha), frequency);
  return filling;
}

std::optional<Wall> wall_at(std::optional<Wall> wall, const std::optional<Law> &alpha,
                            const Frequency &frequency) {
  if (!alpha)
    return wall;
  const Complex value = (*alpha)(frequency);
  if (wall && wall->condition == Wall::impedance)
    check_agreement(std::exchange(wall->alpha, value), 0, value, "a wall's alpha and its law");
  else if (value != 0.)
    throw InputError("floor_alpha or ceiling_alpha is set, but that side has no impedance wall");
  return wall;
}

/// Calls `action`, with the obstacle's name and subject on any error.
template <typename Action>
auto of_obstacle(const Scene &scene, std::size_t index, const Action &action) {
  return about({Subject::obstacle, index},
               [&] { return at([&](Subject) { return obstacle_name(scene, index); }, action); });
}

} // namespace

std::optional<SideLaw> law_of(const Obstacle &obstacle) {
  const Outline::Kind kind = outline_of(obstacle.shape)->kind;
  if (obstacle.sheet && (kind == Outline::relief || obstacle.condition < Obstacle::penetrable))
    throw InputError("a sheet belongs on a penetrable obstacle, on an interface, or on a screen "
                     "with the condition for one");
  if (kind == Outline::relief)
    return {};
  if ((obstacle.substance && obstacle.condition != Obstacle::penetrable) ||
      (obstacle.alpha_law && obstacle.condition != Obstacle::impedance))
    throw InputError("a substance needs the condition 'penetrable', and an alpha_law 'impedance'");
  if (obstacle.condition == Obstacle::sheet_only) {
    if (kind != Outline::screen || !obstacle.sheet)
      throw InputError("the condition of a sheet needs a screen and a conductivity; give a region "
                       "the condition 'penetrable' and its material");
    return Open();
  }
  if (obstacle.condition == Obstacle::penetrable)
    return SideLaw(std::in_place_type<Substance>, obstacle.substance.value_or(obstacle.material));
  return law_of(obstacle.condition, obstacle.alpha_law.value_or(obstacle.alpha));
}

Physics physics_of(const Scene &scene) {
  std::optional<Physics> physics = scene.physics;
  for (std::size_t j = 0; j < scene.layers.size() && !physics; ++j)
    physics = constants_of(scene.layers[j]).physics;
  for (std::size_t i = 0; i < scene.obstacles.size() && !physics; ++i)
    if (const std::optional<Substance> &substance = scene.obstacles[i].substance)
      physics = constants_of(*substance).physics;
  return physics.value_or(Physics::wavenumbers);
}

std::string obstacle_name(const Scene &scene, std::size_t index) {
  const std::string &name = scene.obstacles[index].name;
  return name.empty() ? message("obstacle ", index) : message("obstacle '", name, "'");
}

Condition condition_of(const Wall &wall) {
  return {wall.condition == Wall::dirichlet, wall.condition == Wall::impedance ? wall.alpha : 0};
}

Fingerprint fingerprint(const Filling &filling, bool with_material) {
  const auto &[material, condition, by_id, sheet, is_open] = filling;
  Fingerprint print(with_material ? material : Material(), sheet, condition.has_value(),
                    condition && condition->is_soft, condition ? condition->alpha : 0);
  for (const auto &[id, part] : by_id)
    print.add(id, part.is_soft, part.alpha);
  return print;
}

std::vector<std::optional<Filling>> fillings_of(const Scene &scene) {
  const Physics physics = physics_of(scene);
  std::vector<std::optional<Filling>> fillings(scene.obstacles.size());
  for (std::size_t i = 0; i < fillings.size(); ++i)
    of_obstacle(scene, i, [&] {
      if (const std::optional<SideLaw> law = law_of(scene.obstacles[i]))
        fillings[i] = filling_at(scene.obstacles[i], *law, scene.frequency, physics);
    });
  return fillings;
}

bool may_exist(const SheetLaw &law) {
  const auto *sigma = std::get_if<Law>(&law);
  return sigma ? !sigma->is_constant() || (*sigma)({}) != 0. : exists(std::get<Sheet>(law));
}

std::array<Complex, 2> NamedLaw::numbers(const Frequency &frequency) const {
  return about(subject, [&] {
    return at(name, [&]() -> std::array<Complex, 2> {
      const auto *substance = std::get_if<Substance>(&law);
      if (substance == nullptr)
        return {is_conductivity ? conductivity_at(std::get<Law>(law), frequency)
                                : condition_at(law, frequency).alpha,
                1};
      const auto [k, a] = substance->material(frequency, physics);
      return {k * k * a, 1. / a};
    });
  });
}

std::vector<Law> NamedLaw::laws() const {
  if (const auto *substance = std::get_if<Substance>(&law))
    return {constants_of(*substance).laws.begin(), constants_of(*substance).laws.end()};
  return {std::get<Law>(law)};
}

std::vector<NamedLaw> laws_of(const Scene &scene) {
  const Physics physics = physics_of(scene);
  std::vector<NamedLaw> laws;
  const auto add = [&](const std::string &name, Subject subject, const SideLaw &law) {
    const auto *alpha = std::get_if<Law>(&law);
    if (alpha ? !alpha->is_constant() || (*alpha)({}) != 0.
              : std::holds_alternative<Substance>(law))
      laws.push_back({alpha ? "the impedance of " + name : name, subject, law, physics});
  };
  const auto add_sheet = [&](const std::string &name, Subject subject, const SheetLaw &law) {
    if (const auto *sigma = std::get_if<Law>(&law); sigma && may_exist(law))
      laws.push_back({"the sheet of " + name, subject, *sigma, physics, true});
  };
  for (std::size_t j = 0; j < scene.sheets.size(); ++j)
    add_sheet(message("interface ", j), {Subject::medium}, scene.sheets[j]);
  for (std::size_t j = 0; j < scene.layers.size(); ++j)
    add(message("layer ", j), {Subject::medium}, scene.layers[j]);
  if (scene.floor && scene.floor->condition == Wall::impedance)
    add("the floor", {Subject::medium}, scene.floor_alpha.value_or(scene.floor->alpha));
  if (scene.ceiling && scene.ceiling->condition == Wall::impedance)
    add("the ceiling", {Subject::medium}, scene.ceiling_alpha.value_or(scene.ceiling->alpha));
  for (std::size_t i = 0; i < scene.obstacles.size(); ++i)
    of_obstacle(scene, i, [&] {
      if (const std::optional<SideLaw> law = law_of(scene.obstacles[i]))
        add(obstacle_name(scene, i), {Subject::obstacle, i}, *law);
      add_sheet(obstacle_name(scene, i), {Subject::obstacle, i},
                scene.obstacles[i].sheet.value_or(Sheet()));
      for (const auto &[id, part] : scene.obstacles[i].parts)
        add(obstacle_name(scene, i), {Subject::obstacle, i}, law_of(part.condition, part.alpha));
    });
  return laws;
}

} // namespace internal

Medium Scene::medium() const {
  return internal::about({Subject::medium}, [&] {
    const Physics own = internal::physics_of(*this);
    std::vector<Material> materials(layers.size());
    for (std::size_t j = 0; j < layers.size(); ++j)
      materials[j] = internal::at([j](Subject) { return internal::message("layer ", j); },
                                  [&] { return layers[j].material(frequency, own); });
    std::vector<Sheet> jumps(sheets.size());
    for (std::size_t j = 0; j < sheets.size(); ++j)
      jumps[j] = internal::at([j](Subject) { return internal::message("interface ", j); },
                              [&] { return internal::sheet_of(sheets[j], frequency, own); });
    const Medium bare(materials, interfaces, internal::wall_at(floor, floor_alpha, frequency),
                      internal::wall_at(ceiling, ceiling_alpha, frequency));
    return sheets.empty() ? bare : bare.with_sheets(jumps);
  });
}

} // namespace layerwave
