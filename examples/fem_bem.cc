// Tutorial D: finite elements in a lens of varying index, and boundary integrals for the layered
// medium around it, on any number of ranks. The mathematics and a picture are in docs/operators.md.
#include <layerwave/scattering.h>
#include <layerwave/solver.h>
#include <layerwave/trace_transfer.h>

#include <deal.II/base/conditional_ostream.h>
#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/linear_operator.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/sparse_direct.h>

#include <fstream>
#include <iostream>

namespace {

using namespace layerwave;
using Point = dealii::Point<2>;
using Vector = Boundary::VectorType;
using Index = std::function<double(const Point &)>;

constexpr double k = 6;
constexpr Complex ik(0, k);
constexpr unsigned int degree = 5;

// In TM, where the flux weight is 1/n².
Material with_index(double n) {
  return {n * k, 1 / (n * n)};
}

// Finite elements in the unit disc, for a ∂u/∂n = a₀(g + iku) on its rim; a₀ is the weight outside.
class Interior {
public:
  Interior(const Medium &medium, const Index &index, unsigned int n_gradings) {
    dealii::GridGenerator::hyper_ball_balanced(mesh);
    mesh.refine_global(2);
    // The field is singular where an interface meets the rim.
    for (unsigned int step = 0; step < n_gradings; ++step) {
      for (const auto &cell : mesh.active_cell_iterators())
        if (cell->is_locally_owned() &&
            Point(std::abs(cell->center()[0]), cell->center()[1]).distance({1, 0}) <
                cell->diameter())
          cell->set_refine_flag();
      mesh.execute_coarsening_and_refinement();
    }
    dofs.distribute_dofs(dealii::FE_Q<2>(degree));
    dealii::DoFTools::make_hanging_node_constraints(dofs, constraints);
    constraints.close();
    assemble(medium, index);
  }

  // Each rank's inverse on its own cells is the preconditioner, weighted where ranks meet.
  void solve(Vector &u, const Vector &load) const {
    dealii::LinearOperator<Vector> A, P;
    A.vmult = [&](Vector &dst, const Vector &src) {
      sum_over_ranks(dst, src, [&](dealii::Vector<Complex> &v) {
        matrix.vmult(v, dealii::Vector<Complex>(v));
      });
    };
    P.vmult = [&](Vector &dst, Vector src) {
      src.scale(shares);
      sum_over_ranks(dst, src, [&](dealii::Vector<Complex> &v) { inverse.solve(v); });
      dst.scale(shares);
    };
    u.reinit(load);
    dealii::ReductionControl control(1000, 0, 1e-10);
    SolverBelos(control).solve(A, u, load, P);
  }

  dealii::parallel::distributed::Triangulation<2> mesh{MPI_COMM_WORLD};
  dealii::MappingQ<2> mapping{degree + 2};
  dealii::DoFHandler<2> dofs{mesh};
  dealii::AffineConstraints<Complex> constraints;

private:
  // ∫ a(∇u·∇v - k(x)² uv) dx - ik ∮ a₀uv ds over this rank's cells.
  void assemble(const Medium &medium, const Index &index) {
    using namespace dealii;
    DynamicSparsityPattern couplings(dofs.n_dofs());
    DoFTools::make_sparsity_pattern(dofs, couplings, constraints, false);
    pattern.copy_from(couplings);
    matrix.reinit(pattern);

    FEValues<2> in(mapping, dofs.get_fe(), QGauss<2>(degree + 2),
                   update_values | update_gradients | update_quadrature_points | update_JxW_values);
    FEFaceValues<2> on(mapping, dofs.get_fe(), QGauss<1>(degree + 2),
                       update_values | update_JxW_values);
    std::vector<types::global_dof_index> indices(in.dofs_per_cell);
    for (const auto &cell : dofs.active_cell_iterators()) {
      if (!cell->is_locally_owned())
        continue;
      FullMatrix<Complex> local(in.dofs_per_cell);
      in.reinit(cell);
      for (const unsigned int q : in.quadrature_point_indices()) {
        const auto [wavenumber, a] = with_index(index(in.quadrature_point(q)));
        for (const unsigned int i : in.dof_indices())
          for (const unsigned int j : in.dof_indices())
            local(i, j) += a *
                           (in.shape_grad(i, q) * in.shape_grad(j, q) -
                            std::norm(wavenumber) * in.shape_value(i, q) * in.shape_value(j, q)) *
                           in.JxW(q);
      }
      for (const auto &face : cell->face_iterators()) {
        if (!face->at_boundary())
          continue;
        on.reinit(cell, face);
        const Complex a0 = medium.material(medium.layer_at(face->center()[1])).flux_weight;
        for (const unsigned int q : on.quadrature_point_indices())
          for (const unsigned int i : on.dof_indices())
            for (const unsigned int j : on.dof_indices())
              local(i, j) -= ik * a0 * on.shape_value(i, q) * on.shape_value(j, q) * on.JxW(q);
      }
      cell->get_dof_indices(indices);
      constraints.distribute_local_to_global(local, indices, matrix);
    }
    factorise();
  }

  void factorise() {
    touched.set_size(dofs.n_dofs());
    for (unsigned int i = 0; i < dofs.n_dofs(); ++i)
      if (matrix.diag_element(i) != 0.)
        touched.add_index(i);
      else
        matrix.set(i, i, Complex(1));
    inverse.factorize(matrix);
    ghosted.reinit(dofs.locally_owned_dofs(), touched, MPI_COMM_WORLD);
    shares.reinit(dofs.locally_owned_dofs(), MPI_COMM_WORLD);
    sum_over_ranks(shares, shares, [](dealii::Vector<Complex> &v) { v = Complex(1); });
    for (Complex &share : shares)
      share = 1. / share;
  }

  // dst = Σ over the ranks of what `act` makes of src on a rank's own cells.
  template <typename Action>
  void sum_over_ranks(Vector &dst, const Vector &src, const Action &act) const {
    ghosted.copy_locally_owned_data_from(src);
    ghosted.update_ghost_values();
    dealii::Vector<Complex> own(dofs.n_dofs());
    for (const auto i : touched)
      own[i] = std::as_const(ghosted)[i];
    act(own);
    ghosted = Complex();
    for (const auto i : touched)
      ghosted[i] = own[i];
    ghosted.compress(dealii::VectorOperation::add);
    dst.copy_locally_owned_data_from(ghosted);
  }

  dealii::SparsityPattern pattern;
  dealii::SparseMatrix<Complex> matrix;
  dealii::SparseDirectUMFPACK inverse;
  dealii::IndexSet touched;
  Vector shares;
  mutable Vector ghosted;
};

// The interior, coupled to the medium around it.
class Lens {
public:
  Lens(const Medium &medium, const Index &index, unsigned int n_gradings, const IncidentWave &wave)
      : interior(medium, index, n_gradings),
        transfer(medium, interior.dofs, interior.mapping, {{}, 0, &interior.constraints}),
        background(wave.background(medium)) {
    const Boundary &boundary = transfer.boundary();
    const Complex beta = 1. / ik;
    const LayerOperator on_flux(boundary, {beta / 2., 1, 0, beta, 0});
    const LayerOperator on_value(boundary, {0.5, 0, -1, 0, -beta});
    dealii::LinearOperator<Vector> A;
    A.vmult = [&](Vector &dst, const Vector &g) {
      solve_inside(g);
      on_value.vmult(dst, trace);
      on_flux.vmult_add(dst, flux);
    };

    Vector data, g;
    boundary.initialize_vector(data);
    boundary.initialize_vector(g);
    for (std::size_t i = 0; i < boundary.points().size(); ++i)
      data.local_element(i) =
          background->value(boundary.points()[i]) +
          beta * (background->gradient(boundary.points()[i]) * boundary.normals()[i]);
    dealii::ReductionControl control(300, 0, 1e-7);
    SolverBelos(control).solve(A, g, data, dealii::PreconditionIdentity());
    n_iterations = control.last_step();
    solve_inside(g);
  }

  std::vector<Complex> field_outside(const std::vector<Point> &points) const {
    Vector inward = flux;
    inward *= -1;
    std::vector<Complex> field =
        Potential(transfer.boundary()).evaluate(points, inward, trace).values;
    for (std::size_t i = 0; i < points.size(); ++i)
      field[i] += background->value(points[i]);
    return field;
  }

  // x, y and Re u: on a grid, and at the support points of the finite elements.
  void write(std::ostream &file) const {
    std::vector<Point> grid, support(u.size());
    for (int j = 0; j <= 100; ++j)
      for (int i = 0; i <= 160; ++i)
        grid.emplace_back(0.04 * i - 2, 0.04 * j - 2.4);
    const std::vector<Complex> field = field_outside(grid);
    for (std::size_t i = 0; i < grid.size(); ++i)
      file << grid[i] << ' ' << field[i].real() << '\n';
    file << "\n\n";
    dealii::DoFTools::map_dofs_to_support_points(interior.mapping, interior.dofs, support);
    for (std::size_t i = 0; i < support.size(); ++i)
      file << support[i] << ' ' << u[i].real() << '\n';
  }

  Interior interior;
  unsigned int n_iterations = 0;

private:
  // From g to u in the lens, and to u and ∂u/∂n = g + iku just outside it.
  void solve_inside(const Vector &g) {
    Vector load;
    transfer.integrate_flux(load, g);
    interior.solve(u, load);
    transfer.interpolate(trace, u);
    flux = g;
    flux.add(ik, trace);
  }

  TraceTransfer transfer;
  std::shared_ptr<const dealii::Function<2, Complex>> background;
  Vector u, trace, flux;
};

} // namespace

int main(int argc, char **argv) {
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv);
  const dealii::ConditionalOStream out(
      std::cout, dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0);
  const IncidentWave wave = IncidentWave::point_source({-1.25, 0.5});

  // Luneburg's lens above the ground turns the field of a source near its rim into a beam.
  if (dealii::Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) == 1) {
    std::ofstream file("fem_bem.txt");
    const Index luneburg = [](const Point &x) { return std::sqrt(2 - x.square()); };
    Lens({{with_index(1), with_index(1.5)}, {-1.2}}, luneburg, 0, wave).write(file);
  }

  // Half sunk and of a constant index, it is an obstacle that the scattering solver takes too.
  const Medium medium({with_index(1), with_index(1.5)}, {0.});
  const Point probe(2, -1.5);
  const Complex reference =
      ScatteringProblem(medium,
                        {{Shape::circle({0, 0}, 1), Obstacle::penetrable, 0, with_index(1.3)}})
          .solve({wave})
          .total_field()
          ->value(probe);
  double error = 1;
  // With any argument, only the finest mesh is solved.
  for (unsigned int n_gradings = argc > 1 ? 6 : 0; n_gradings <= 6; n_gradings += 3) {
    const Lens lens(
        medium, [](const Point &) { return 1.3; }, n_gradings, wave);
    error = std::abs(lens.field_outside({probe})[0] / reference - 1.);
    out << lens.interior.dofs.n_dofs() << " degrees of freedom, " << lens.n_iterations
        << " iterations, error " << error << std::endl;
  }
  return error < 1e-6 ? 0 : 1;
}
