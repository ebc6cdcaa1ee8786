#pragma once

#include "base/fingerprint.h"
#include "geometry/box_tree.h"
#include "geometry/panel_rule.h"
#include "medium/layered_point.h"

#include <cstdint>
#include <optional>

// Points and vectors of the plane are complex numbers here.
namespace layerwave::internal {

inline double dot(Complex a, Complex b) {
  return a.real() * b.real() + a.imag() * b.imag();
}

/// |z| without the guard against overflow, which costs ten times as much.
inline double modulus(Complex z) {
  return std::sqrt(dot(z, z));
}

/// 1/z, likewise.
inline Complex reciprocal(Complex z) {
  return std::conj(z) / dot(z, z);
}

/// A point as a vertex plus an offset, so that distances far below the rounding of the
/// coordinates keep their digits.
struct Position {
  Complex anchor, offset = 0;

  Complex rounded() const { return anchor + offset; }
  Position operator+(Complex step) const { return {anchor, offset + step}; }
  Complex operator-(const Position &other) const {
    return (anchor - other.anchor) + (offset - other.offset);
  }
};

/// A smooth arc: a polynomial in t ∈ [-1, 1]. Its normal points to the right of its direction, out
/// of a counter-clockwise loop.
class Panel {
public:
  /// How a new vertex is held: rounded like any coordinate, or exactly, relative to one end.
  enum class Vertex { rounded, from_start, from_end };

  /// The terms of `monomials` from t² on give the shape; the first two follow from the ends.
  Panel(const Position &from, const Position &to, std::vector<Complex> monomials = {});

  const Position &start() const { return first; }
  const Position &end() const { return last; }
  double length() const { return arc_length; }
  /// The arc stays this close to its chord: Σ |cₙ| over the monomials of degree n ≥ 2.
  double sag() const { return chord_distance; }
  Box box() const;
  /// The cₙ in displacement(t) = Σ cₙtⁿ.
  const std::vector<Complex> &monomials() const { return coefficients; }

  /// The point at t, less the start.
  Complex displacement(double t) const;
  Complex velocity(double t) const;
  Complex normal(double t) const;
  Position at(double t) const { return first + displacement(t); }
  /// The point with that displacement in plain coordinates, inside `layer`.
  LayeredPoint rounded(Complex displacement, const Medium &medium, unsigned int layer) const;

  /// The complex t at which the polynomial takes that displacement, if Newton's method finds one
  /// near [-1, 1].
  std::optional<Complex> preimage(Complex displacement) const;
  /// The parameter of the point nearest to that displacement.
  double foot(Complex target) const;
  double distance(const Position &point) const;

  /// The parts before and after t.
  std::array<Panel, 2> split(double t = 0, Vertex vertex = Vertex::rounded) const;
  Panel reversed() const;
  /// The same panel that far along x.
  Panel translated(double distance) const;
  /// The same shape between other ends.
  Panel moved(Complex from, Complex to) const;

  /// Equal for panels that are horizontal translates of each other and may share their integrals.
  std::uint64_t translation_hash = 0;
  /// The user's name for the part of the boundary that it belongs to.
  unsigned int id = 0;
  /// That of its points. For Maxwell's equations each panel of a side stands once in each.
  unsigned int channel = 0;
  /// Rounded x are multiples of this, if it is not zero, so that translates round alike.
  double snap_step = 0;
  /// Within these distances of the start and the end, gradients take the density as continuous.
  /// Its jump, of the size of the error, would be divided by the distance otherwise.
  std::array<double, 2> seams{};

private:
  Position first, last;
  std::vector<Complex> coefficients;
  double arc_length = 0, chord_distance = 0;
};

/// A hash of the panel's ends and shape.
inline std::uint64_t fingerprint(const Panel &panel) {
  return Fingerprint(panel.start().anchor, panel.end().anchor, panel.monomials()).value();
}

/// The multiple of `snap_step` nearest to x; x itself for a step of zero.
double snapped_to(double x, double snap_step);

/// Sets the seams where one panel runs smoothly into the next.
void join(Panel &before, Panel &after);

/// A Gauss rule laid on a panel.
struct Nodes {
  Nodes(const Panel &panel, unsigned int n);

  unsigned int size() const { return rule->size(); }
  /// The share of the arc length.
  double weight(unsigned int j) const { return rule->weights[j] * speed[j]; }

  const PanelRule *rule;
  std::array<Complex, n_fine_nodes> displacement, normal;
  std::array<double, n_fine_nodes> speed{};
};

} // namespace layerwave::internal
