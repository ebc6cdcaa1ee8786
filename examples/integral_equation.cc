// Tutorial B: an integral equation of your own, on your own mesh. A buried sound-soft star.
// The mathematics and a picture are in docs/operators.md.
#include <layerwave/boundary.h>
#include <layerwave/green_function.h>
#include <layerwave/solver.h>

#include <deal.II/fe/mapping_manifold.h>
#include <deal.II/grid/manifold.h>
#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_description.h>
#include <deal.II/lac/linear_operator.h>
#include <deal.II/lac/precondition.h>

#include <fstream>
#include <iostream>

namespace {

using dealii::Point;
using dealii::numbers::PI;

// r = 1 + cos(5θ)/4 around (0, -1.5).
class Star : public dealii::ChartManifold<1, 2, 1> {
public:
  Star() : ChartManifold(Point<1>(2 * PI)) {}

  Point<2> push_forward(const Point<1> &angle) const override {
    const double r = 1 + std::cos(5 * angle[0]) / 4;
    return {r * std::cos(angle[0]), r * std::sin(angle[0]) - 1.5};
  }
  Point<1> pull_back(const Point<2> &x) const override {
    return Point<1>(PI + std::atan2(-1.5 - x[1], -x[0]));
  }
  std::unique_ptr<dealii::Manifold<1, 2>> clone() const override {
    return std::make_unique<Star>();
  }
};

dealii::Triangulation<1, 2> make_mesh(unsigned int n_refinements) {
  std::vector<Point<2>> vertices;
  std::vector<dealii::CellData<1>> cells(5);
  for (unsigned int i = 0; i < 5; ++i) {
    vertices.push_back(Star().push_forward(Point<1>(2 * PI * i / 5)));
    cells[i].vertices = {i, (i + 1) % 5};
  }
  dealii::Triangulation<1, 2> mesh;
  mesh.create_triangulation(vertices, cells, {});
  mesh.set_all_manifold_ids(0);
  mesh.set_manifold(0, Star());
  mesh.refine_global(n_refinements);
  return mesh;
}

// The total field of a point source at some points.
std::vector<layerwave::Complex> total_field(const layerwave::Medium &medium,
                                            unsigned int n_refinements, const Point<2> &source,
                                            const std::vector<Point<2>> &points) {
  using namespace layerwave;
  using Density = Boundary::VectorType;

  const GreenFunction green(medium);
  const Boundary boundary(medium, make_mesh(n_refinements), dealii::MappingManifold<1, 2>());

  // An expression refers to its operators, which must outlive it.
  const Complex coupling(0, -7);
  const LayerOperator single_layer(boundary, {0, 1}), double_layer(boundary, {0, 0, 1});
  const auto S = dealii::linear_operator<Density>(single_layer);
  const auto K = dealii::linear_operator<Density>(double_layer);
  const auto A = Complex(0.5) * dealii::identity_operator(S) + K + coupling * S;

  Density data, mu;
  boundary.initialize_vector(data);
  boundary.initialize_vector(mu);
  for (std::size_t i = 0; i < boundary.n_nodes(); ++i)
    data[i] = -green.value(boundary.points()[i], source);

  dealii::ReductionControl control(200, 0, 1e-10);
  SolverBelos(control).solve(A, mu, data, dealii::PreconditionIdentity());
  std::cout << boundary.n_nodes() << " unknowns, " << control.last_step() << " iterations\n";

  Density sigma = mu;
  sigma *= coupling;
  std::vector<Complex> field = Potential(boundary).evaluate(points, sigma, mu).values;
  for (std::size_t i = 0; i < points.size(); ++i)
    field[i] += green.value(points[i], source);
  return field;
}

} // namespace

int main() {
  using namespace layerwave;
  const Medium medium({{4.}, {7.}}, {0.});

  std::vector<Point<2>> grid;
  for (int j = 0; j <= 100; ++j)
    for (int i = 0; i <= 150; ++i)
      grid.emplace_back(0.05 * i - 3.75, 0.05 * j - 3.5);
  const std::vector<Complex> field = total_field(medium, 3, {-1.52, 0.52}, grid);
  std::ofstream file("integral_equation.txt");
  for (std::size_t i = 0; i < grid.size(); ++i)
    file << grid[i] << ' ' << field[i].real() << '\n';

  // No field escapes from a source inside the star.
  const Point<2> inside(1.22, -1.5), outside(2, 1);
  double error = 1;
  for (const unsigned int n_refinements : {1, 2, 3, 4}) {
    error = std::abs(total_field(medium, n_refinements, inside, {outside})[0] /
                     GreenFunction(medium).value(outside, inside));
    std::cout << "error " << error << '\n';
  }
  return error < 1e-8 ? 0 : 1;
}
