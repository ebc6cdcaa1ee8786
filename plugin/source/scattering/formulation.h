#pragma once

#include "bem/element.h"
#include "problem/layout.h"

namespace layerwave::internal {

/// The integral equations of a layout, for the traces u and q = ∂u/∂n of the total field.
///
/// In each region u = incident ± (Du - Sq). An element's first face is the outer one; own_value and
/// own_normal of a face give the traces on its side, and its field is the incident one less u.
class Formulation {
public:
  /// Throws InputError for two flux weights that admit no solution.
  /// For Maxwell's equations it is that of channel 0; or, given that, of channel 1.
  explicit Formulation(const Layout &scene, const Formulation *first = nullptr);

  /// For an edge's panel, or a half of it. `at_corner` if it touches a corner.
  Element element(const Edge &edge, Panel panel, bool at_corner) const;

  /// Whether the singular terms at a corner of this edge are a small part of the field.
  bool is_mild(const Edge &edge) const;

private:
  /// Adds the face of one side of an impenetrable edge, with an unknown and an equation of its own.
  void add_wall(Element &element, const Edge &edge, Condition condition, double side,
                bool at_corner) const;
  void set_screen(Element &element, const Edge &edge, Condition condition, bool at_corner) const;
  void set_stretch(Element &element, const Edge &edge, Condition condition, Condition wall,
                   bool at_corner) const;
  void set_sheet(Element &element, const Edge &edge, const Sheet &sheet, bool at_corner) const;
  void set_coupled_walls(Element &element, const Edge &edge, Complex series, bool at_corner) const;
  void set_penetrable(Element &element, const Edge &edge, Complex shunt) const;
  /// Whether it has Müller's system.
  bool is_matched(const Edge &edge) const;
  /// The factor by which an interface under a flat side changes the hypersingular kernel.
  Complex hypersingular_factor(const Edge &edge) const {
    return hypersingular_factor(edge, layout);
  }
  static Complex hypersingular_factor(const Edge &edge, const Layout &of_channel);
  /// The weight of the inner against the outer equation for u.
  Complex coupling(const Edge &edge) const;
  void choose_weights(std::span<const Edge> cluster);
  /// How far from cancelling the terms of an edge's equations for u are at short waves, from 0
  /// to 1.
  double margin(const Edge &edge, const Formulation *first) const;
  void choose_sizes(std::span<const Edge> cluster, const Formulation *first);

  const Layout &layout;
  unsigned int channel;
  /// The layout of the other channel, if kz couples the two.
  const Layout *other;
  /// For each cluster, the weight of a region with a real wavenumber, against the flux weights of
  /// the layers; and for each region, a factor on that.
  std::vector<Complex> cluster_weights;
  std::vector<Complex> sizes;
  /// For each cluster, whether it has Müller's own weights.
  std::vector<bool> is_mueller;
};

} // namespace layerwave::internal
