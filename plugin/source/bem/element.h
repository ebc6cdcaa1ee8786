#pragma once

#include "algebra/dense.h"
#include "kernel/kernel.h"

// Nyström discretisation of boundary integral equations, whatever their conditions.
//
// Each panel carries 16 Gauss nodes with one or two unknowns. In a region with the Green's function
// G, the unknowns make a single and a double layer, Sσ = ∫ G σ ds and Dμ = ∫ ∂G/∂n₀ μ ds, and each
// equation is a combination of the limits of such fields and of their normal derivatives. The
// matrix is the fast sum over all nodes, plus sparse corrections where the Gauss rule is not
// accurate (near_corrections.h) and at corners (corner.h).

namespace layerwave::internal {

/// A coefficient for each unknown, or for each equation, of a node.
using Coefficients = std::array<Complex, 2>;

/// A connected part of the plane that has one Green's function.
struct Region {
  std::shared_ptr<const Kernel> kernel;
  /// A region of few panels is cheaper as a dense matrix. If it is periodic it must be narrow, and
  /// the matrix is that of its one near cell.
  bool uses_fmm = true;
};

/// How one side of a panel takes part in the region on that side. The region's field is
/// Σ S(charge·x) + D(dipole·x) over its faces, where x are the unknowns of a node. The face adds
///
///     value × (field + own_value·x) + normal × R(∂field/∂n + own_normal·x)
///
/// to the node's equations, with limits taken from the region and R as Element describes it.
struct Face {
  unsigned int region = 0, layer = 0;
  /// +1 if the region lies toward the panel's normal, -1 if not.
  double side = 1;
  Coefficients charge = {}, dipole = {};
  Coefficients own_value = {}, own_normal = {};
  Coefficients value = {}, normal = {};

  /// On a screen, the traces behind it: those in front less the jumps, for the flux weight in
  /// front. They vanish for the face of a body.
  Face behind() const {
    Face other = *this;
    for (unsigned int c = 0; c < 2; ++c) {
      other.own_value[c] += side * dipole[c];
      other.own_normal[c] -= side * charge[c];
    }
    return other;
  }
  bool has_dipoles() const { return dipole != Coefficients{}; }
  bool needs_normal() const { return normal != Coefficients{}; }
};

/// A panel with its unknowns and equations: 16 of the first component, then 16 of the second.
struct Element {
  static constexpr unsigned int no_zone = -1;

  unsigned int size() const { return n_components * n_nodes; }
  /// Its first face and, if it is a screen, one with the traces on the other side.
  std::vector<Face> open_sides() const;
  /// The same element that far along x.
  Element translated(double distance) const {
    Element other = *this;
    other.panel = panel.translated(distance);
    return other;
  }
  /// Null if it does not border on the region.
  const Face *face_in(unsigned int region) const;
  /// Changes the coefficients so that the unknowns and equations of fluxes are that many times as
  /// large.
  void scale_fluxes(double factor);
  /// Reverses the signs of its unknowns and equations. A mirror reverses Hz, so two elements of
  /// that channel are mirror images only if one of them has had this.
  void negate();

  Panel panel;
  std::vector<Face> faces = {};
  unsigned int n_components = 1;
  /// Whether an unknown, and whether an equation, is a normal derivative times a length in
  /// proportion to the panel's. That makes the equations look alike at every scale.
  std::array<bool, 2> is_flux = {}, balances_flux = {};
  /// What each equation adds of the unknowns at its own node, beside the faces' terms.
  std::array<Coefficients, 2> identity = {};
  /// If so, R is a positive operator of order -1 on the panel, which offsets the order of the
  /// hypersingular operator. Otherwise R is the identity.
  bool regularised = false;
  /// Two elements of one body interact like any others with the same keys. Zero matches nothing.
  /// Discretisation::finish() folds the faces and their kernels into it.
  std::uint64_t key = 0;
  unsigned int body = 0;
  /// Whether it has a field on both sides that does not pass through unchanged. One face then
  /// serves both, if they are one region.
  bool is_screen = false;
  bool is_negated = false;
  /// The corner that it lies next to.
  unsigned int zone = no_zone;
};

/// Adds factor × a face's equations to each of n columns, for the limits of n fields and of their
/// normal derivatives. `speed` is that of the panel's nodes.
void add_equations(DenseView equations, std::size_t n, const Element &element, const Face &face,
                   const double *speed, const Complex *values, const Complex *normal_derivatives,
                   Complex factor);
/// The same for one field.
inline void add_equations(Complex *equations, const Element &element, const Face &face,
                          const double *speed, const Complex *values,
                          const Complex *normal_derivatives) {
  add_equations({equations, 0}, 1, element, face, speed, values, normal_derivatives, 1);
}

/// Σ coefficient × component at each node.
Nodal combine(const Coefficients &coefficients, unsigned int n_components, const Complex *unknowns);

/// ∫ a (φ·charge + ∂φ/∂n·dipole) ds over one face: by reciprocity, how strongly its unknowns send
/// the reverse of the wave φ.
Complex project(const Element &element, const Face &face, const Medium &medium, const Wave &wave,
                const Complex *unknowns);
/// The same from φ and ∂φ/∂n at the nodes.
Complex project(const Element &element, const Face &face, const Medium &medium,
                const std::array<Nodal, 2> &traces, const Complex *unknowns);

/// The single layer of a scaled flux is about a sixth of it.
inline double field_weight(const Element &element, unsigned int component) {
  return element.is_flux[component] ? 1. / 6 : 1;
}

/// The error in the field beside an element from cutting off the Legendre series of its traces.
double interpolation_error(const Element &element, const Complex *unknowns);

/// Adds the terms of an element's equations that are no integrals.
void add_own_terms(DenseView block, const Element &element);

} // namespace layerwave::internal
