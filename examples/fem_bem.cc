// Tutorial D: finite elements in a lens of varying index, and boundary integrals for the layered
// medium around it. The mathematics and a picture are in docs/tutorials.md.
#include <layerwave/green_function.h>
#include <layerwave/scattering.h>
#include <layerwave/solver.h>
#include <layerwave/trace_transfer.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/linear_operator.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/sparse_direct.h>

#include <fstream>
#include <iostream>

namespace {

using namespace layerwave;
using dealii::Point;
using Vector = dealii::Vector<Complex>;
using Wavenumber = std::function<double(const Point<2> &)>;

// The lens is the unit disc. Around it the wavenumber is k, down to the ground at y = -1.2.
constexpr double k = 10;
constexpr Complex ik(0, k);
constexpr unsigned int degree = 6;

class Lens {
public:
  Lens(const Medium &medium, const Wavenumber &wavenumber) : green(medium) {
    dealii::GridGenerator::hyper_ball_balanced(mesh);
    mesh.refine_global(2);
    dofs.distribute_dofs(dealii::FE_Q<2>(degree));
    factorise(wavenumber);
    transfer.emplace(medium, dofs, mapping);
  }

  // Finds g = ∂u/∂n - iku on the boundary, for which the field continues into the medium.
  void solve(const Point<2> &point_source) {
    source = point_source;
    const Boundary &boundary = transfer->boundary();
    const Complex beta = 1. / ik;
    const LayerOperator on_flux(boundary, {beta / 2., 1, 0, beta, 0});
    const LayerOperator on_value(boundary, {0.5, 0, -1, 0, -beta});
    dealii::LinearOperator<Vector> A;
    A.vmult = [&](Vector &dst, const Vector &g) {
      solve_inside(g);
      Vector second(g.size());
      on_value.vmult(dst, trace);
      on_flux.vmult(second, inward_flux);
      dst -= second;
    };

    Vector data(boundary.n_nodes()), g(boundary.n_nodes());
    for (std::size_t i = 0; i < data.size(); ++i) {
      const auto background = green.derivatives(boundary.points()[i], source);
      data[i] = background.value + beta * (background.target_gradient * boundary.normals()[i]);
    }
    dealii::ReductionControl control(300, 0, 1e-8);
    SolverBelos(control).solve(A, g, data, dealii::PreconditionIdentity());
    std::cout << dofs.n_dofs() << " degrees of freedom, " << g.size() << " nodes, "
              << control.last_step() << " iterations\n";
    solve_inside(g);
  }

  std::vector<Complex> field_outside(const std::vector<Point<2>> &points) const {
    auto field = Potential(transfer->boundary()).evaluate(points, inward_flux, trace).values;
    for (std::size_t i = 0; i < points.size(); ++i)
      field[i] += green.value(points[i], source);
    return field;
  }

  // x, y and Re u: on a grid, and at the support points of the finite elements.
  void write(std::ostream &file) const {
    std::vector<Point<2>> grid, support(dofs.n_dofs());
    for (int j = 0; j <= 100; ++j)
      for (int i = 0; i <= 160; ++i)
        grid.emplace_back(0.04 * i - 2, 0.04 * j - 2.4);
    const std::vector<Complex> field = field_outside(grid);
    for (std::size_t i = 0; i < grid.size(); ++i)
      file << grid[i] << ' ' << field[i].real() << '\n';
    file << "\n\n";
    dealii::DoFTools::map_dofs_to_support_points(mapping, dofs, support);
    for (std::size_t i = 0; i < support.size(); ++i)
      file << support[i] << ' ' << interior[i].real() << '\n';
  }

private:
  // The matrix of ∫ ∇u·∇v - k(x)² uv dx - ik ∮ uv ds.
  void factorise(const Wavenumber &wavenumber) {
    dealii::DynamicSparsityPattern couplings(dofs.n_dofs());
    dealii::DoFTools::make_sparsity_pattern(dofs, couplings);
    dealii::SparsityPattern pattern;
    pattern.copy_from(couplings);
    dealii::SparseMatrix<Complex> matrix(pattern);

    using namespace dealii;
    FEValues<2> in(mapping, dofs.get_fe(), QGauss<2>(degree + 2),
                   update_values | update_gradients | update_quadrature_points | update_JxW_values);
    FEFaceValues<2> on(mapping, dofs.get_fe(), QGauss<1>(degree + 2),
                       update_values | update_JxW_values);
    std::vector<types::global_dof_index> indices(in.dofs_per_cell);
    for (const auto &cell : dofs.active_cell_iterators()) {
      FullMatrix<Complex> local(in.dofs_per_cell);
      in.reinit(cell);
      for (const unsigned int q : in.quadrature_point_indices()) {
        const double k2 = std::pow(wavenumber(in.quadrature_point(q)), 2);
        for (const unsigned int i : in.dof_indices())
          for (const unsigned int j : in.dof_indices())
            local(i, j) += (in.shape_grad(i, q) * in.shape_grad(j, q) -
                            k2 * in.shape_value(i, q) * in.shape_value(j, q)) *
                           in.JxW(q);
      }
      for (const auto &face : cell->face_iterators()) {
        if (!face->at_boundary())
          continue;
        on.reinit(cell, face);
        for (const unsigned int q : on.quadrature_point_indices())
          for (const unsigned int i : on.dof_indices())
            for (const unsigned int j : on.dof_indices())
              local(i, j) -= ik * on.shape_value(i, q) * on.shape_value(j, q) * on.JxW(q);
      }
      cell->get_dof_indices(indices);
      matrix.add(indices, local);
    }
    inverse.factorize(matrix);
  }

  // From g to u in the lens, and to u and -∂u/∂n on its boundary.
  void solve_inside(const Vector &g) {
    transfer->integrate(interior, g);
    inverse.solve(interior);
    transfer->interpolate(trace, interior);
    inward_flux = g;
    inward_flux.sadd(-1, -ik, trace);
  }

  GreenFunction green;
  dealii::Triangulation<2> mesh;
  dealii::MappingQ<2> mapping{degree};
  dealii::DoFHandler<2> dofs{mesh};
  dealii::SparseDirectUMFPACK inverse;
  std::optional<TraceTransfer> transfer;
  Point<2> source;
  Vector interior, trace, inward_flux;
};

} // namespace

int main() {
  const Medium medium({{k}, {1.5 * k}}, {-1.2});
  const Point<2> source(-1.25, 0.5), probe(2, -1.5);

  // Luneburg's lens turns the field of a source near its rim into a beam.
  Lens graded(medium, [](const Point<2> &x) { return k * std::sqrt(2 - x.square()); });
  graded.solve(source);
  std::ofstream file("fem_bem.txt");
  graded.write(file);

  // With a constant index, the scattering solver gives the same field without any mesh inside.
  Lens uniform(medium, [](const Point<2> &) { return 1.3 * k; });
  uniform.solve(source);
  const Complex coupled = uniform.field_outside({probe})[0];

  Obstacle disc{Shape::circle({0, 0}, 1), Obstacle::penetrable};
  disc.material.wavenumber = 1.3 * k;
  const Complex reference = ScatteringProblem(medium, {disc})
                                .solve({IncidentWave::point_source(source)})
                                .fields({probe})[0][0]
                                .total;
  const double error = std::abs(coupled / reference - 1.);
  std::cout << coupled << " against " << reference << ": error " << error << '\n';
  return error < 1e-6 ? 0 : 1;
}
