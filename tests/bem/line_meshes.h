#pragma once

#include <layerwave/types.h>

#include <deal.II/grid/manifold.h>
#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_description.h>

namespace layerwave::test {

using Point = dealii::Point<2>;

/// The curve r = radius (1 + cos(3θ)/4), as a user would describe it to deal.II.
class Trefoil : public dealii::ChartManifold<1, 2, 1> {
public:
  Trefoil(const Point &middle, double size)
      : ChartManifold(dealii::Point<1>(2 * dealii::numbers::PI)), center(middle), radius(size) {}

  Point at(double angle) const {
    return center + radius * (1 + std::cos(3 * angle) / 4) * direction(angle);
  }
  /// The outward normal times |d at/dθ|.
  dealii::Tensor<1, 2> scaled_normal(double angle) const {
    return radius * (1 + std::cos(3 * angle) / 4) * direction(angle) +
           radius * 0.75 * std::sin(3 * angle) * direction(angle + dealii::numbers::PI / 2);
  }

  Point push_forward(const dealii::Point<1> &angle) const override { return at(angle[0]); }
  dealii::Point<1> pull_back(const Point &point) const override {
    return dealii::Point<1>(dealii::numbers::PI +
                            std::atan2(center[1] - point[1], center[0] - point[0]));
  }
  std::unique_ptr<dealii::Manifold<1, 2>> clone() const override {
    return std::make_unique<Trefoil>(center, radius);
  }

private:
  static dealii::Tensor<1, 2> direction(double angle) {
    return Point(std::cos(angle), std::sin(angle));
  }

  Point center;
  double radius;
};

/// Loops of cells through the given vertices. Each loop has its place as its manifold id.
inline dealii::Triangulation<1, 2> make_loops(const std::vector<std::vector<Point>> &loops,
                                              bool closed = true) {
  std::vector<Point> vertices;
  std::vector<dealii::CellData<1>> cells;
  for (unsigned int l = 0; l < loops.size(); ++l) {
    const unsigned int first = vertices.size(), n = loops[l].size();
    vertices.insert(vertices.end(), loops[l].begin(), loops[l].end());
    for (unsigned int i = 0; i < (closed ? n : n - 1); ++i) {
      cells.emplace_back().vertices = {first + i, first + (i + 1) % n};
      cells.back().manifold_id = l;
    }
  }
  dealii::Triangulation<1, 2> mesh;
  mesh.create_triangulation(vertices, cells, {});
  for (unsigned int l = 0; l < loops.size(); ++l)
    mesh.set_manifold(l, dealii::FlatManifold<1, 2>());
  return mesh;
}

/// `n` cells on each curve, from θ = 0; `sense` is 1 for counter-clockwise and -1 for clockwise.
inline dealii::Triangulation<1, 2> make_trefoils(const std::vector<Trefoil> &curves, int n,
                                                 int sense = 1) {
  std::vector<std::vector<Point>> loops(curves.size());
  for (unsigned int l = 0; l < curves.size(); ++l)
    for (int i = 0; i < n; ++i)
      loops[l].push_back(curves[l].at(sense * 2 * dealii::numbers::PI * i / n));
  dealii::Triangulation<1, 2> mesh = make_loops(loops);
  for (unsigned int l = 0; l < curves.size(); ++l)
    mesh.set_manifold(l, curves[l]);
  return mesh;
}

} // namespace layerwave::test
