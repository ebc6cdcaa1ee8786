#pragma once

#include <layerwave/dealii_classes.h>
#include <layerwave/types.h>

#include <deal.II/base/point.h>

#include <functional>
#include <memory>
#include <vector>

namespace layerwave {
class Shape;
namespace internal {
struct Outline;
std::shared_ptr<const Outline> outline_of(const Shape &shape);
} // namespace internal

/// A bounded region of the plane, given by one or more closed curves that run either way round.
/// A curve inside another bounds a hole. Corners are found from the curves.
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
  /// A polygon, convex or not. The last vertex is joined to the first, and may repeat it.
  static Shape polygon(const std::vector<dealii::Point<2>> &vertices);
  /// The region bounded by several polygons.
  static Shape polygons(const std::vector<std::vector<dealii::Point<2>>> &loops);

private:
  explicit Shape(internal::Outline loops);
  friend std::shared_ptr<const internal::Outline> internal::outline_of(const Shape &shape);

  std::shared_ptr<const internal::Outline> curves;
};

} // namespace layerwave
