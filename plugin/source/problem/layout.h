#pragma once

#include "geometry/geometry.h"

namespace layerwave {
struct Frequency;
struct Obstacle;
struct Scene;
} // namespace layerwave

namespace layerwave::internal {

/// Just these layers.
Scene scene_of(const Medium &medium);

/// The graph of a scene's obstacles. Throws InputError as Geometry does.
std::shared_ptr<const Geometry> make_geometry(const Scene &scene);

/// Of all that a scene's solution depends on, but for its waves.
Fingerprint fingerprint(const Scene &scene);

/// A scene at one frequency: its geometry, with a medium in each region.
class Layout {
public:
  /// `graph` is that of this scene at any frequency. Throws InputError, with its subject, for a
  /// material or a condition that is not finite or has gain.
  Layout(const Scene &scene, std::shared_ptr<const Geometry> graph);

  const std::vector<Body> &bodies() const { return geometry->bodies; }
  const Medium &medium() const { return media[0]; }
  const Medium &medium_of(unsigned int region) const { return media[region_media[region]]; }
  const Obstacle &obstacle_of(unsigned int body) const;
  /// What fills a penetrable body, and a layer around a body.
  const Material &material_of(unsigned int body) const {
    return materials[bodies()[body].obstacle];
  }
  const Material &surroundings(unsigned int body, unsigned int layer) const {
    const std::optional<unsigned int> parent = bodies()[body].parent;
    return parent ? material_of(*parent) : medium().material(layer);
  }

  std::shared_ptr<const Geometry> geometry;
  /// The layered medium, then the insides of the penetrable obstacles. An inside has the walls that
  /// cut the body, and so needs no panels on them.
  std::vector<Medium> media;
  /// For each region, its place in `media`.
  std::vector<unsigned int> region_media;

private:
  std::shared_ptr<const std::vector<Obstacle>> obstacles;
  std::vector<Material> materials;
};

} // namespace layerwave::internal
