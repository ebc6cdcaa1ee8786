#pragma once

#include "geometry/panel.h"

#include <functional>
#include <span>
#include <string>

// From a parametrised curve to polynomial panels, and the predicates on them.
//
// A curve is given only by its points z(t). On an interval it is interpolated at 33 Chebyshev
// points, z ≈ Σ cₙTₙ, and the fit stands if its last eight cₙ are at the rounding of the
// coordinates. Otherwise the interval is divided: at a corner, if the failure stays in one place as
// the interval shrinks, or else in the middle. So corners need not be declared, and all later
// geometry, with its normals and its subdivisions, is computed from polynomials, whatever the
// solver's tolerance.
//
// The predicates rest on one bound: a panel lies within Panel::sag() of its chord, and halving it
// divides the sag by about four. A question is answered for the chords where the sags cannot change
// the answer, and passed to the halves otherwise. Inside and outside follow from the parity of a
// ray's crossings.
namespace layerwave::internal {

/// Panels, each of which starts where the one before it ends.
using Curve = std::vector<Panel>;

/// Curves that are resolved to rounding.
struct Outline {
  /// Closed curves with the region that they bound on their left; or one open curve. That of a
  /// relief runs toward +x, and starts and ends at the height of its base.
  enum Kind { region, screen, relief };

  std::vector<Curve> loops;
  Kind kind = region;
  /// Whether its curves may meet at their vertices.
  bool may_meet = false;
  /// What its maker found doubtful.
  std::vector<std::string> warnings = {};
  /// Of straight sides, as they were given.
  std::vector<Complex> vertices = {};
};

/// A fault of a drawing that has a place, which a picture can mark.
struct DrawingError : InputError {
  DrawingError(const std::string &text, Subject about, Complex where)
      : InputError(text, about), place(where) {}

  Complex place;
};

/// Halves the panel until each piece is nearly straight, with a sag below a third of its chord, and
/// so is taken not to cross itself.
void append_gentle(Curve &pieces, const Panel &panel, int depth = 0);
Curve reversed(const Curve &curve);

/// Polynomial pieces that follow t ↦ origin + point(t) over [begin, end] to rounding, and that end
/// at its corners. Throws InputError if there are none.
Curve fit_curve(const std::function<Complex(double)> &point, double begin, double end,
                Complex origin = 0);

/// The polynomial through the points of t ↦ point(t) at the extrema of the Chebyshev polynomial
/// of degree 32, less the terms below `noise`; and the size of the last terms.
std::pair<Panel, double> fit_panel(const std::function<Complex(double)> &point, double noise);

/// Whether two ends of a curve in that box are meant to meet: to twelve digits of its size, or to
/// rounding.
bool ends_meet(Complex end, Complex next, const Box &box);

/// Joins the ends of each curve, and turns it so that it has the region on its left. Throws
/// InputError if a curve is open or empty. `turned` is told which were.
Outline make_outline(std::vector<Curve> loops, std::vector<bool> *turned = nullptr);

Box bounding_box(const Curve &curve);
/// Tighter than the panels' own boxes, and to about a thousandth of their sag.
Box sampled_box(const Curve &curve, Complex offset);

/// Whether the panel crosses the ray from the point toward +x an odd number of times. An end at the
/// ray's height counts as below it, or else as above.
bool crosses_ray(const Panel &panel, const Position &point, bool level_is_below = true);

/// A point at which the panels come within `gap` of each other, if there is one.
std::optional<Complex> find_contact(const Panel &a, const Panel &b, double gap);

/// The same, but not at an end that they share, nor within 2^-n_halvings of their lengths from it.
std::optional<Complex> find_other_contact(const Panel &a, const Panel &b, double gap,
                                          int n_halvings);

/// A point at which curves touch or cross themselves or each other, if there is one.
std::optional<Complex> find_self_contact(const std::vector<Curve> &curves, bool may_meet = false);

/// "(x, y)" with six digits, which hide the rounding in the search for a point.
std::string describe(Complex point);

/// Distances below this are rounding, for something inside that box: 16ε times its size or its
/// largest coordinate, a margin for the few operations that make a point.
double rounding_in(const Box &box);

} // namespace layerwave::internal
