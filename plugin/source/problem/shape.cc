#include <layerwave/shape.h>

#include "base/message.h"
#include "geometry/curves.h"

#include <boost/math/special_functions/cos_pi.hpp>
#include <boost/math/special_functions/sin_pi.hpp>

namespace layerwave {
namespace {

using internal::message;

Complex checked(const dealii::Point<2> &point) {
  if (!(std::abs(point[0]) <= 1e50 && std::abs(point[1]) <= 1e50))
    throw InputError(message("the point (", point[0], ", ", point[1], ") is not finite"));
  return {point[0], point[1]};
}

std::vector<Complex> checked(const std::vector<dealii::Point<2>> &points) {
  std::vector<Complex> list(points.size());
  std::ranges::transform(points, list.begin(),
                         [](const dealii::Point<2> &point) { return checked(point); });
  return list;
}

internal::Curve closed_polyline(const std::vector<Complex> &vertices) {
  internal::Curve loop = internal::polyline(vertices, true);
  if (loop.size() < 3)
    throw InputError("a polygon needs at least three different vertices that are not in one line");
  return loop;
}

internal::Outline with_vertices(internal::Outline outline, std::vector<Complex> vertices) {
  outline.vertices = std::move(vertices);
  return outline;
}

/// A relief with as much of its base on either side as the arcs at its feet take.
internal::Curve with_feet(internal::Curve curve, const std::function<double(Complex)> &radius_at) {
  for (const double outward : {1, -1}) {
    const Complex foot = curve.back().end().anchor;
    const double turn = std::arg(outward * curve.back().velocity(1));
    if (const double length = radius_at(foot) * std::tan(std::abs(turn) / 2); length > 0)
      curve.emplace_back(internal::Position{foot}, internal::Position{foot + outward * length});
    curve = internal::reversed(curve);
  }
  return curve;
}

/// Turns the curve toward +x, and leads both its ends to the base.
internal::Outline relief_from(internal::Curve curve, double base) {
  checked(dealii::Point<2>(0, base));
  if (curve.empty() || curve.front().start().anchor.real() == curve.back().end().anchor.real())
    throw InputError("a relief must end at another x than it starts at");
  // Each pass leads the last end there, and turns the curve round.
  for (int pass = 0; pass < 2; ++pass) {
    const Complex end = curve.back().end().anchor, foot(end.real(), base);
    if (internal::ends_meet(end, foot, internal::bounding_box(curve)))
      curve.back() = curve.back().moved(curve.back().start().anchor, foot);
    else
      curve.emplace_back(internal::Position{end}, internal::Position{foot});
    curve = internal::reversed(curve);
  }
  const bool runs_left = curve.back().end().anchor.real() < curve.front().start().anchor.real();
  return {{runs_left ? internal::reversed(curve) : curve}, internal::Outline::relief};
}

void check_length(double length, const char *name) {
  if (!(length >= 1e-50 && length <= 1e50))
    throw InputError(message(name, " must be positive and finite, not ", length));
}

/// Exact at right angles.
Complex direction(double half_turns) {
  return {boost::math::cos_pi(half_turns), boost::math::sin_pi(half_turns)};
}

} // namespace

std::shared_ptr<const internal::Outline> internal::outline_of(const Shape &shape) {
  return shape.curves;
}

Shape internal::shape_of(Outline loops) {
  return Shape(std::move(loops));
}

Shape::Shape(internal::Outline loops)
    : curves(std::make_shared<internal::Outline>(std::move(loops))) {}

Shape Shape::circle(const dealii::Point<2> &center, double radius) {
  check_length(radius, "the radius");
  return ellipse(center, radius, radius);
}

Shape Shape::ellipse(const dealii::Point<2> &center, double first_semi_axis,
                     double second_semi_axis, double degrees) {
  check_length(first_semi_axis, "a semi-axis");
  check_length(second_semi_axis, "a semi-axis");
  if (!std::isfinite(degrees))
    throw InputError("the rotation is not finite");
  const Complex rotation = direction(std::remainder(degrees, 360) / 180);
  const auto point = [&](double half_turns) {
    const Complex z = direction(half_turns);
    return rotation * Complex(first_semi_axis * z.real(), second_semi_axis * z.imag());
  };
  internal::Curve loop;
  for (const double begin : {0., 0.5, 1., 1.5})
    for (const internal::Panel &piece :
         internal::fit_curve(point, begin, begin + 0.5, checked(center)))
      loop.push_back(piece);
  return Shape(internal::make_outline({loop}));
}

Shape Shape::curve(const std::function<dealii::Point<2>(double)> &point) {
  return Shape(internal::make_outline({internal::fit_curve(
      [&](double t) {
        const dealii::Point<2> p = point(t);
        return Complex(p[0], p[1]);
      },
      0, 2 * internal::pi)}));
}

Shape Shape::polygon(const std::vector<dealii::Point<2>> &vertices) {
  return polygons({vertices});
}

Shape Shape::polygons(const std::vector<std::vector<dealii::Point<2>>> &loops) {
  std::vector<internal::Curve> sides;
  std::vector<Complex> vertices;
  for (const std::vector<dealii::Point<2>> &loop : loops) {
    std::ranges::transform(internal::without_cuts(checked(loop)), std::back_inserter(sides),
                           closed_polyline);
    std::ranges::copy(checked(loop), std::back_inserter(vertices));
  }
  return Shape(with_vertices(internal::make_outline(std::move(sides)), vertices));
}

Shape Shape::rounded_polygon(const std::vector<dealii::Point<2>> &vertices, double corner_radius) {
  return polygon(vertices).rounded({corner_radius});
}

Shape Shape::rectangle(const dealii::Point<2> &center, double width, double height) {
  check_length(width, "the width");
  return trapezoid(center, width, width, height);
}

Shape Shape::trapezoid(const dealii::Point<2> &center, double bottom_width, double top_width,
                       double height) {
  check_length(height, "the height");
  if (!(std::min(bottom_width, top_width) >= 0))
    throw InputError("a width must not be negative");
  check_length(bottom_width + top_width, "one of the widths");
  const double x = center[0], bottom = center[1] - height / 2, top = center[1] + height / 2;
  return polygon({{x - bottom_width / 2, bottom},
                  {x + bottom_width / 2, bottom},
                  {x + top_width / 2, top},
                  {x - top_width / 2, top}});
}

Shape Shape::rounded(const std::vector<double> &corner_radii) const {
  const std::vector<Complex> &vertices = curves->vertices;
  for (const double radius : corner_radii)
    if (radius != 0)
      check_length(radius, "the corner radius");
  if (corner_radii.size() == 1 && corner_radii[0] == 0)
    return *this;
  if (vertices.empty())
    throw InputError("a corner radius needs a shape of straight sides between given vertices");
  if (corner_radii.size() != 1 && corner_radii.size() != vertices.size())
    throw InputError(message("there are ", corner_radii.size(), " corner radii for ",
                             vertices.size(), " vertices; give one for each, or one for all"));
  const internal::BoxTree tree(std::vector<internal::Box>(vertices.begin(), vertices.end()));
  const auto radius_at = [&, box = internal::bounding_box(curves->loops[0])](Complex z) {
    double radius = corner_radii.size() == 1 ? corner_radii[0] : 0;
    for (const unsigned int i : tree.meeting(
             internal::Box(z).grown(1e-11 * box.size() + 100 * internal::rounding_in(box))))
      radius = std::max(radius, corner_radii[i % corner_radii.size()]);
    return radius;
  };
  internal::Outline outline = with_vertices(*curves, {});
  for (internal::Curve &loop : outline.loops)
    loop = internal::with_round_corners(
        outline.kind == internal::Outline::relief ? with_feet(loop, radius_at) : loop,
        outline.kind == internal::Outline::region, radius_at);
  return Shape(std::move(outline));
}

Shape Shape::spline(const std::vector<dealii::Point<2>> &points) {
  closed_polyline(checked(points));
  return Shape(internal::make_outline({internal::spline(checked(points), true)}));
}

Shape Shape::screen(const std::vector<dealii::Point<2>> &vertices) {
  const internal::Curve curve = internal::polyline(checked(vertices), false);
  if (curve.empty())
    throw InputError("a screen needs at least two different vertices");
  // A point on a level screen then belongs to the side above, as it does on an interface.
  const bool runs_right = curve.back().end().anchor.real() > curve.front().start().anchor.real();
  return Shape(with_vertices(
      {{runs_right ? internal::reversed(curve) : curve}, internal::Outline::screen, true},
      checked(vertices)));
}

Shape Shape::relief(double base, double left, double right,
                    const std::function<double(double)> &y) {
  check_length(right - left, "the width of a relief");
  return Shape(relief_from(
      internal::fit_curve([&](double x) { return Complex(x, y(x)); }, left, right), base));
}

Shape Shape::relief(double base, const std::vector<dealii::Point<2>> &vertices, bool smooth) {
  const std::vector<Complex> points = checked(vertices);
  return Shape(smooth
                   ? relief_from(internal::spline(points, false), base)
                   : with_vertices(relief_from(internal::polyline(points, false), base), points));
}

} // namespace layerwave
