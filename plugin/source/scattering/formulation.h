#pragma once

#include "bem/element.h"
#include "problem/layout.h"

namespace layerwave::internal {

/// The integral equations of one body, for the traces u and q = ∂u/∂n of the total field outside.
///
/// In each region u = incident ± (Du - Sq). An element's first face is the outer one; own_value and
/// own_normal of a face give the traces on its side, and its field is the incident one less u.
class Formulation {
public:
  Formulation(const Layout &scene, unsigned int body_index);

  /// For a edge's panel, or a half of it. `at_corner` if it touches a corner.
  Element element(const Edge &edge, Panel panel, bool at_corner) const;

  /// Whether its condition can take power.
  bool absorbs() const;
  /// Whether it scatters strongly however small it is.
  bool is_soft() const;

private:
  void set_dirichlet(Element &element, const Material &outside) const;
  void set_impedance(Element &element, const Material &outside, Complex alpha,
                     bool at_corner) const;
  void set_penetrable(Element &element, const Edge &edge) const;

  /// The factor by which an interface under a flat side changes the hypersingular kernel.
  Complex hypersingular_factor(const Edge &edge) const;
  /// The weight of the inner against the outer equation for u.
  Complex coupling(const Edge &edge) const;
  void choose_coupling();

  const Layout &layout;
  unsigned int index;
  const Body &body;
  const Obstacle &obstacle;
  const Material &material;
  Complex coupling_constant = 1;
};

} // namespace layerwave::internal
