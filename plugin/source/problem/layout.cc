#include "problem/layout.h"

#include "base/message.h"

#include <layerwave/scene.h>

#include "geometry/relief.h"
#include "problem/doubts.h"

namespace layerwave {

Medium Scene::medium() const {
  return internal::about({Subject::medium}, [&] {
    std::vector<Material> materials;
    materials.reserve(layers.size());
    for (const Substance &layer : layers)
      materials.push_back(internal::at(internal::message("layer ", materials.size()),
                                       [&] { return layer(frequency); }));
    const auto with_law = [&](std::optional<Wall> wall, const std::optional<Law> &alpha) {
      if (wall && alpha)
        wall->alpha = (*alpha)(frequency);
      return wall;
    };
    return Medium(materials, interfaces, with_law(floor, floor_alpha),
                  with_law(ceiling, ceiling_alpha));
  });
}

Scene Scene::at(const Frequency &one) const {
  Scene single = *this;
  single.frequency = one;
  single.sweep = std::vector<Frequency>();
  single.pulse.reset();
  single.receiver_offsets.clear();
  return single;
}

namespace internal {
namespace {

Layout::Condition checked(Obstacle::Condition condition, Complex alpha) {
  if (condition == Obstacle::penetrable)
    throw InputError("only an impenetrable boundary can have parts with other conditions, and none "
                     "of them can be penetrable");
  if (condition != Obstacle::impedance)
    return {condition == Obstacle::dirichlet};
  if (!(std::abs(alpha) <= 1e50))
    throw InputError("the impedance is not finite");
  if (alpha.real() < 0)
    throw InputError(
        "the impedance has Re α < 0, which is gain under the time convention exp(-iωt)");
  return {false, alpha};
}

} // namespace

Scene scene_of(const Medium &medium) {
  Scene scene{.floor = medium.floor(), .ceiling = medium.ceiling()};
  for (unsigned int j = 0; j < medium.n_layers(); ++j) {
    scene.layers.emplace_back(medium.material(j));
    if (j > 0)
      scene.interfaces.push_back(medium.top(j));
  }
  return scene;
}

std::string obstacle_name(const Scene &scene, std::size_t index) {
  const std::string &name = scene.obstacles[index].name;
  return name.empty() ? message("obstacle ", index) : message("obstacle '", name, "'");
}

std::vector<Part> parts_of(const Scene &scene) {
  std::vector<Part> parts;
  for (const Obstacle &obstacle : scene.obstacles) {
    const unsigned int index = parts.size();
    Part &part = parts.emplace_back(Part{outline_of(obstacle.shape)});
    part.obstacle = index;
    part.name = obstacle_name(scene, index);
    part.offsets.resize(obstacle.copies.empty() ? 1 : 0);
    for (const dealii::Tensor<1, 2> &offset : obstacle.copies)
      part.offsets.emplace_back(offset[0], offset[1]);
    const bool is_screen = part.outline->kind == Outline::screen;
    if (is_screen && obstacle.condition == Obstacle::penetrable)
      throw InputError(
          part.name +
              " is a screen, which has no inside to be penetrable; give a thin polygon instead",
          {Subject::obstacle, index});
    part.role = is_screen                                    ? Part::screen
                : obstacle.condition == Obstacle::penetrable ? Part::penetrable
                                                             : Part::solid;
    for (const auto &[id, exception] : obstacle.parts)
      part.marked_ids.insert(id);
  }
  return parts;
}

std::shared_ptr<const Geometry> make_geometry(const Scene &scene) {
  std::vector<Complex> sources;
  for (const IncidentWave &wave : scene.waves)
    if (const auto *source = std::get_if<Illumination::Point>(&illumination_of(wave).kind))
      sources.push_back(source->position);
  const Strata strata(scene.medium());
  if (scene.period != 0)
    about({Subject::medium}, [&] { Lattice::checked(scene.medium(), {scene.period}); });
  const std::vector<Part> parts = with_patches(parts_of(scene), strata, sources, scene.period);
  try {
    return std::make_shared<Geometry>(strata, parts, scene.settings.tolerance, scene.period);
  } catch (const InputError &error) {
    if (scene.period == 0)
      throw;
    // A fault within the cell is best told without the repeats.
    amending(
        [](const std::string &text, Subject) {
          return text.find("wholly inside the other") == std::string::npos
                     ? text
                     : text + ", and within one cell of it: shift a holder that fills the period, "
                              "or make it a layer";
        },
        [&] { return Geometry(strata, parts, scene.settings.tolerance).n_vertices; });
    throw InputError(message(error.what(), "; with a period of ", scene.period,
                             ", an obstacle may touch the repeats but not overlap them, so narrow "
                             "it or lengthen the period"),
                     error.subject);
  }
}

Fingerprint fingerprint(const Scene &scene) {
  const ScatteringProblem::AdditionalData &data = scene.settings;
  Fingerprint print(scene.medium(), data.tolerance, data.method, data.max_iterations,
                    data.extra_refinements, scene.period);
  for (const Obstacle &obstacle : scene.obstacles) {
    print.add(outline_of(obstacle.shape)->kind, obstacle.condition,
              obstacle.alpha_law.value_or(obstacle.alpha)(scene.frequency), obstacle.copies,
              obstacle.substance ? (*obstacle.substance)(scene.frequency) : obstacle.material);
    for (const Curve &loop : outline_of(obstacle.shape)->loops)
      for (const Panel &panel : loop)
        print.add(fingerprint(panel), panel.id);
    for (const auto &[id, part] : obstacle.parts)
      print.add(id, part.condition, part.alpha);
  }
  return print;
}

Layout::Layout(const Scene &scene, std::shared_ptr<const Geometry> graph)
    : n_obstacles(scene.obstacles.size()), geometry(std::move(graph)), media{scene.medium()},
      is_periodic{geometry->is_periodic[0]}, region_media{0} {
  if (scene.period != 0)
    about({Subject::medium}, [&] { Lattice::checked(medium(), {scene.period}); });
  for (const Part &part : geometry->parts)
    fillings.push_back(about({Subject::obstacle, part.obstacle}, [&] {
      return at(part.name, [&] { return filling_of(part, scene); });
    }));
  warnings = doubts_about_materials(scene);
  warnings.insert(warnings.begin(), geometry->warnings.begin(), geometry->warnings.end());
  // Insides that are alike share a medium, and with it their integrals.
  std::map<std::uint64_t, unsigned int> known;
  for (const Body &body : bodies())
    if (body.inside && body.cell == 0) {
      const bool repeats = geometry->is_periodic[*body.inside];
      const Medium inside({{fillings[body.part].material.wavenumber, 1}}, {},
                          body.on_floor ? medium().floor() : std::nullopt,
                          body.on_ceiling ? medium().ceiling() : std::nullopt);
      const auto [entry, is_new] =
          known.try_emplace(Fingerprint(inside, repeats).value(), media.size());
      if (is_new) {
        media.push_back(inside);
        is_periodic.push_back(repeats);
      }
      region_media.push_back(entry->second);
    }
}

Layout::Filling Layout::filling_of(const Part &part, const Scene &scene) const {
  if (part.role == Part::stratum)
    return {medium().material(part.layer)};
  if (part.role == Part::ground) {
    const Wall wall = (part.layer == 0 ? medium().ceiling() : medium().floor()).value_or(Wall{});
    return {{},
            Condition{wall.condition == Wall::dirichlet,
                      wall.condition == Wall::impedance ? wall.alpha : 0}};
  }
  const Obstacle &obstacle = scene.obstacles[part.obstacle];
  if (part.role == Part::penetrable && obstacle.parts.empty())
    return {obstacle.substance.value_or(obstacle.material)(scene.frequency)};
  Filling filling{
      {},
      checked(obstacle.condition, obstacle.alpha_law.value_or(obstacle.alpha)(scene.frequency))};
  for (const auto &[id, exception] : obstacle.parts)
    filling.by_id[id] = checked(exception.condition, exception.alpha);
  return filling;
}

std::optional<Layout::Condition> Layout::condition_on(const Edge &edge) const {
  const Filling &filling = fillings[bodies()[edge.body].part];
  const auto own = filling.by_id.find(edge.panel.id);
  return own != filling.by_id.end() ? own->second : filling.condition;
}

} // namespace internal
} // namespace layerwave
