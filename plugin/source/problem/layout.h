#pragma once

#include "geometry/geometry.h"
#include "problem/sides.h"

namespace layerwave::internal {

/// Just these layers.
Scene scene_of(const Medium &medium);

/// The scene's obstacles as they are, reliefs too.
std::vector<Part> parts_of(const Scene &scene);

/// The graph of a scene's obstacles. Throws InputError as Geometry does.
std::shared_ptr<const Geometry> make_geometry(const Scene &scene);

/// The scene's layers, with the walls as far out as its reliefs go into them. Sources and probes
/// must lie in this.
Medium with_grooves(const Scene &scene);

/// Of all that a scene's solution depends on, but for its waves.
Fingerprint fingerprint(const Scene &scene);

/// β over an effective index: the vacuum's wavenumber for light, and else the first layer's.
double index_unit(Physics physics, const Frequency &frequency, const Medium &medium);

/// Scene::medium(), with both polarisations if it is for Maxwell's equations.
Medium whole_medium(const Scene &scene);

/// A scene at one frequency: its geometry, with a medium in each region. For Maxwell's equations
/// its media have both polarisations, and its materials and conditions are those of TE.
class Layout {
public:
  /// `graph` is that of this scene at any frequency. Throws InputError, with its subject, for a
  /// material or a condition that is not finite or has gain.
  Layout(const Scene &scene, std::shared_ptr<const Geometry> graph);

  /// As a field u(x, y) exp(i kz z) sees it. Throws InputError for a physics that has none.
  Layout along(Complex axial_wavenumber) const;

  /// That with the materials and conditions of a channel.
  const Layout &of(unsigned int channel) const { return channel == 0 ? *this : *tm; }
  unsigned int n_channels() const { return tm ? 2 : 1; }

  const std::vector<Body> &bodies() const { return geometry->bodies; }
  const Medium &medium() const { return media[0]; }
  const Medium &medium_of(unsigned int region) const { return media[region_media[region]]; }
  /// What fills a region. The layer matters only in region 0.
  const Material &material_in(unsigned int region, unsigned int layer = 0) const {
    const std::optional<unsigned int> body = geometry->fillers[region];
    return body ? fillings[bodies()[*body].part].material : medium().material(layer);
  }

  /// What lies behind an edge that has a field there.
  const Material &behind(const Edge &edge) const {
    return material_in(edge.inside.value_or(0), edge.covered_layer);
  }

  /// None if the edge is penetrable. It includes the edge's sheets.
  std::optional<Condition> condition_on(const Edge &edge) const;
  /// That of the wall which it lies along, if its region's Green's function has one there.
  std::optional<Condition> wall_under(const Edge &edge) const;
  /// The sum of its sheets.
  Sheet sheet_on(const Edge &edge) const;

  Physics physics;
  Frequency frequency;
  /// Each wavenumber is the part across z that this leaves.
  Complex kz = 0;
  double index_unit = 0;
  /// From an effective index to a mode's wavenumber along x, and back.
  Complex wavenumber_of(Complex effective_index) const;
  Complex index_of(Complex wavenumber) const;

  std::size_t n_obstacles = 0;
  /// with_grooves().
  Medium room;
  /// About its shapes and its materials.
  std::vector<std::string> warnings;

  std::shared_ptr<const Geometry> geometry;
  /// The layered medium, then the insides of the penetrable obstacles. An inside has the walls that
  /// cut the body, and so needs no panels on them.
  std::vector<Medium> media;
  /// For each of those, whether its kernel is periodic.
  std::vector<bool> is_periodic;
  /// For each region, its place in `media`.
  std::vector<unsigned int> region_media;
  /// Only for Maxwell's equations: the scalar layout of TM, at the same kz.
  std::shared_ptr<const Layout> tm;

private:
  void add_tm();
  void take_kz(Complex axial_wavenumber);

  /// Whether the conditions of the fillings are still those of TE.
  bool has_dual_conditions = false;
  /// For each part.
  std::vector<Filling> fillings;
};

} // namespace layerwave::internal
