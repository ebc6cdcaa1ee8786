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

internal::Curve closed_polyline(const std::vector<dealii::Point<2>> &vertices) {
  internal::Curve loop = internal::polyline(checked(vertices), true);
  if (loop.size() < 3)
    throw InputError("a polygon needs at least three different vertices that are not in one line");
  return loop;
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
  std::vector<internal::Curve> sides(loops.size());
  std::ranges::transform(loops, sides.begin(), closed_polyline);
  return Shape(internal::make_outline(std::move(sides)));
}

Shape Shape::rounded_polygon(const std::vector<dealii::Point<2>> &vertices, double corner_radius) {
  if (corner_radius == 0)
    return polygon(vertices);
  check_length(corner_radius, "the corner radius");
  return Shape(internal::make_outline(
      {internal::with_round_corners(closed_polyline(vertices), corner_radius)}));
}

Shape Shape::spline(const std::vector<dealii::Point<2>> &points) {
  closed_polyline(points);
  return Shape(internal::make_outline({internal::spline(checked(points), true)}));
}

Shape Shape::screen(const std::vector<dealii::Point<2>> &vertices) {
  const internal::Curve curve = internal::polyline(checked(vertices), false);
  if (curve.empty())
    throw InputError("a screen needs at least two different vertices");
  // A point on a level screen then belongs to the side above, as it does on an interface.
  const bool runs_right = curve.back().end().anchor.real() > curve.front().start().anchor.real();
  return Shape({{runs_right ? internal::reversed(curve) : curve}, internal::Outline::screen, true});
}

Shape Shape::relief(double base, double left, double right,
                    const std::function<double(double)> &y) {
  check_length(right - left, "the width of a relief");
  return Shape(relief_from(
      internal::fit_curve([&](double x) { return Complex(x, y(x)); }, left, right), base));
}

Shape Shape::relief(double base, const std::vector<dealii::Point<2>> &vertices, bool smooth) {
  return Shape(relief_from(
      (smooth ? internal::spline : internal::polyline)(checked(vertices), false), base));
}

} // namespace layerwave
