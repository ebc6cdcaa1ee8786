#include "problem/layout.h"

#include "base/message.h"

#include <layerwave/scene.h>

#include <map>

namespace layerwave {

Medium Scene::medium() const {
  return internal::about({Subject::medium}, [&] {
    std::vector<Material> materials;
    materials.reserve(layers.size());
    for (const Substance &layer : layers)
      materials.push_back(internal::at(internal::message("layer ", materials.size() + 1),
                                       [&] { return layer(frequency); }));
    return Medium(materials, interfaces, floor, ceiling);
  });
}

namespace internal {
namespace {

/// Checks the data of an obstacle's condition, and returns its material.
Material checked(const Obstacle &obstacle, const Frequency &frequency) {
  const auto check = [](Obstacle::Condition condition, Complex alpha) {
    if (condition == Obstacle::impedance && !(std::abs(alpha) <= 1e50))
      throw InputError("the impedance is not finite");
    if (condition == Obstacle::impedance && alpha.real() < 0)
      throw InputError(
          "the impedance has Re α < 0, which is gain under the time convention exp(-iωt)");
  };
  check(obstacle.condition, obstacle.alpha);
  for (const auto &[id, part] : obstacle.parts) {
    if (obstacle.condition == Obstacle::penetrable || part.condition == Obstacle::penetrable)
      throw InputError("only an impenetrable boundary can have parts with other conditions, and "
                       "none of them can be penetrable");
    check(part.condition, part.alpha);
  }
  return obstacle.condition == Obstacle::penetrable
             ? obstacle.substance.value_or(obstacle.material)(frequency)
             : Material{};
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

std::shared_ptr<const Geometry> make_geometry(const Scene &scene) {
  std::vector<Part> parts;
  for (const Obstacle &obstacle : scene.obstacles) {
    std::vector<Complex> offsets(obstacle.copies.empty() ? 1 : 0);
    for (const dealii::Tensor<1, 2> &offset : obstacle.copies)
      offsets.emplace_back(offset[0], offset[1]);
    parts.push_back({outline_of(obstacle.shape), offsets,
                     obstacle.condition == Obstacle::penetrable,
                     obstacle.name.empty() ? message("obstacle ", parts.size() + 1)
                                           : message("obstacle '", obstacle.name, "'")});
    for (const auto &[id, part] : obstacle.parts)
      parts.back().marked_ids.insert(id);
  }
  return std::make_shared<Geometry>(Strata(scene.medium()), std::move(parts),
                                    scene.settings.tolerance);
}

Fingerprint fingerprint(const Scene &scene) {
  const ScatteringProblem::AdditionalData &data = scene.settings;
  Fingerprint print(scene.medium(), data.tolerance, data.method, data.max_iterations,
                    data.extra_refinements);
  for (const Obstacle &obstacle : scene.obstacles) {
    print.add(obstacle.condition, obstacle.alpha, obstacle.copies,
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
    : geometry(std::move(graph)), media{scene.medium()}, region_media{0},
      obstacles(std::make_shared<std::vector<Obstacle>>(scene.obstacles)) {
  for (std::size_t o = 0; o < obstacles->size(); ++o)
    materials.push_back(about({Subject::obstacle, o}, [&] {
      return at(geometry->obstacles[o].name,
                [&] { return checked(scene.obstacles[o], scene.frequency); });
    }));
  // Insides that are alike share a medium, and with it their integrals.
  std::map<std::uint64_t, unsigned int> known;
  for (const Body &body : bodies())
    if (body.inside) {
      const Medium inside({{materials[body.obstacle].wavenumber, 1}}, {},
                          body.on_floor ? scene.floor : std::nullopt,
                          body.on_ceiling ? scene.ceiling : std::nullopt);
      const auto [entry, is_new] = known.try_emplace(Fingerprint(inside).value(), media.size());
      if (is_new)
        media.push_back(inside);
      region_media.push_back(entry->second);
    }
}

const Obstacle &Layout::obstacle_of(unsigned int body) const {
  return (*obstacles)[bodies()[body].obstacle];
}

} // namespace internal
} // namespace layerwave
