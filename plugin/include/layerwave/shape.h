#pragma once

#include <layerwave/dealii_classes.h>
#include <layerwave/types.h>

#include <deal.II/base/point.h>

#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace layerwave {
class Shape;
namespace internal {
struct Outline;
std::shared_ptr<const Outline> outline_of(const Shape &shape);
Shape shape_of(Outline loops);
} // namespace internal

/// A bounded region of the plane, given by one or more closed curves that run either way round.
/// A curve inside another bounds a hole. Corners are found from the curves. A screen and a relief
/// are open curves.
///
/// Every way to make one throws InputError for a size that is not positive and finite, and for a
/// curve that is open or branches. Curves that cross are refused where the shape is used.
class Shape {
public:
  /// The curves of a line mesh, as `mapping` bends its cells; MappingManifold follows the mesh's
  /// manifolds exactly. Neither argument is needed afterwards. The cells' material ids are those of
  /// Obstacle::parts.
  Shape(const dealii::Triangulation<1, 2> &triangulation, const dealii::Mapping<1, 2> &mapping);

  /// A disc.
  static Shape circle(const dealii::Point<2> &center, double radius);
  /// An ellipse whose first semi-axis is turned from +x counter-clockwise by `degrees`.
  static Shape ellipse(const dealii::Point<2> &center, double first_semi_axis,
                       double second_semi_axis, double degrees = 0);
  /// The inside of the curve t ↦ point(t), closed over [0, 2π] and piecewise smooth. The function
  /// is called on this thread, and only before this returns.
  static Shape curve(const std::function<dealii::Point<2>(double)> &point);
  /// A polygon, convex or not. The last vertex is joined to the first, and may repeat it. The
  /// outline may run along a cut to a hole and back.
  static Shape polygon(const std::vector<dealii::Point<2>> &vertices);
  /// The region bounded by several polygons.
  static Shape polygons(const std::vector<std::vector<dealii::Point<2>>> &loops);

  /// A polygon with a tangent arc of that radius at each corner. Arcs may meet, but not overlap.
  static Shape rounded_polygon(const std::vector<dealii::Point<2>> &vertices, double corner_radius);

  /// A rectangle along the axes.
  static Shape rectangle(const dealii::Point<2> &center, double width, double height);
  /// A symmetric trapezoid around the middle of its height. One of its widths may be zero.
  static Shape trapezoid(const dealii::Point<2> &center, double bottom_width, double top_width,
                         double height);

  /// The inside of the closed cubic spline through the points.
  static Shape spline(const std::vector<dealii::Point<2>> &points);

  /// The region of the 2-D elements in a Gmsh file, or of one physical group, given by its name or
  /// number. Without such elements, the loops of its lines. If `smooth`, a first-order outline
  /// becomes a spline between its true corners.
  static Shape mesh(const std::filesystem::path &file, const std::string &physical_group = "",
                    bool smooth = false);

  /// An open polyline of no thickness, with the obstacle's condition on both sides.
  static Shape screen(const std::vector<dealii::Point<2>> &vertices);

  /// The interface or the wall at the height `base` follows y(x) from `left` to `right`. An end
  /// that is not at that height is joined to it by a step. What it passes is replaced by the
  /// material on its far side. The obstacle's condition and material are not used.
  static Shape relief(double base, double left, double right,
                      const std::function<double(double)> &y);
  /// The same along a polyline or, if `smooth`, a spline.
  static Shape relief(double base, const std::vector<dealii::Point<2>> &vertices,
                      bool smooth = false);

  /// This shape of straight sides, with tangent arcs at its corners: of one radius, or of one for
  /// each vertex that it was given. Those of a rectangle or a trapezoid run counter-clockwise from
  /// the lower left. One radius also rounds the feet of a relief's steps.
  Shape rounded(const std::vector<double> &corner_radii) const;

private:
  explicit Shape(internal::Outline loops);
  friend std::shared_ptr<const internal::Outline> internal::outline_of(const Shape &shape);
  friend Shape internal::shape_of(internal::Outline loops);

  std::shared_ptr<const internal::Outline> curves;
};

} // namespace layerwave
