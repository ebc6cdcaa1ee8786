// The library as a user of deal.II meets it: systems on their meshes, their vectors and their
// elements.
#include "io/refusal.h"
#include "line_meshes.h"

#include <layerwave/boundary_system.h>
#include <layerwave/green_function.h>
#include <layerwave/scattering.h>
#include <layerwave/solver.h>
#include <layerwave/trace_transfer.h>

#include <deal.II/base/function.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/mapping_fe.h>
#include <deal.II/fe/mapping_manifold.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/block_linear_operator.h>
#include <deal.II/lac/block_vector.h>
#include <deal.II/lac/la_parallel_block_vector.h>
#include <deal.II/lac/packaged_operation.h>
#include <deal.II/lac/precondition.h>

namespace layerwave::test {
namespace {

using Density = Boundary::VectorType;
using Terms = std::vector<BoundarySystem::Term>;

const dealii::MappingQ<1, 2> straight(1);
const Medium ground({{3.}, {5., 0.4}}, {0.});
const Point source_inside(0.1, -1.1);
const std::vector<Point> square{{-0.5, -1.5}, {0.5, -1.5}, {0.5, -0.5}, {-0.5, -0.5}};
const std::vector<Point> around{{2, 1}, {0.5001, -0.4999}, {-0.52, -1}};

dealii::Triangulation<1, 2> square_mesh() {
  dealii::Triangulation<1, 2> mesh = make_loops({square});
  mesh.begin_active()->set_material_id(7);
  mesh.refine_global(2);
  return mesh;
}

/// value × u + normal × ∂u/∂n at the nodes.
Density traces_of(const dealii::Function<2, Complex> &u, const Boundary &boundary, Complex value,
                  Complex normal) {
  Density data;
  boundary.initialize_vector(data);
  for (std::size_t i = 0; i < boundary.points().size(); ++i)
    data.local_element(i) = value * u.value(boundary.points()[i]) +
                            normal * (u.gradient(boundary.points()[i]) * boundary.normals()[i]);
  return data;
}

double distance(const std::vector<Complex> &values, const dealii::Function<2, Complex> &exact,
                const std::vector<Point> &points) {
  std::vector<Complex> expected(points.size());
  exact.value_list(points, expected);
  double error = 0, size = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    error = std::max(error, std::abs(values[i] - expected[i]));
    size = std::max(size, std::abs(expected[i]));
  }
  return error / size;
}

TEST(Shared, ASoundHardSquareNeedsNoGrading) {
  const IncidentWave wave = IncidentWave::plane_wave(-60);
  const auto exact =
      ScatteringProblem(ground, {{Shape::polygon(square), Obstacle::neumann}}, {1e-11})
          .solve({wave})
          .scattered_field();
  const Boundary boundary(ground, square_mesh(), straight, MPI_COMM_WORLD);
  // The plain equation, and Burton and Miller's.
  for (const Complex beta : {Complex(0), Complex(0, 0.2)}) {
    const BoundarySystem system(boundary, {{{0.5, 0, -1, 0, -beta}}}, {1e-10});
    Density u;
    system.initialize_vector(u);
    dealii::ReductionControl control(39, 0, 1e-11);
    SolverBelos(control).solve(system, u, traces_of(*wave.background(ground), boundary, 1, beta),
                               system.preconditioner());
    const double error = distance(system.evaluate(around, {{{0, 0, 1}}}, u).values, *exact, around);

    EXPECT_LT(error, 1e-9);
    EXPECT_LT(system.estimate_errors(u).linfty_norm(), 1e-8);
  }
}

// The unknown is ∂u/∂n on the soft side and u on the others, and each has its equation of the
// second kind.
TEST(Shared, ConditionsByIdAgreeWithASystemOfTheUsers) {
  const dealii::Triangulation<1, 2> mesh = square_mesh();
  Obstacle mixed{{mesh, straight}, Obstacle::neumann};
  mixed.parts[7] = {Obstacle::dirichlet};
  const IncidentWave wave = IncidentWave::plane_wave(-60);
  const ScatteringSolution solution = ScatteringProblem(ground, {mixed}).solve({wave});
  EXPECT_LT(std::abs(solution.total_field()->value({0.2, -1.5})), 1e-8);
  EXPECT_LT(std::abs(solution.total_field()->gradient({0.2, -0.5})[1]), 1e-6);

  const Boundary boundary(ground, mesh, straight, MPI_COMM_WORLD);
  const BoundarySystem system(boundary, {{{0.5, 0, -1}, 0, 0, {}, 0, 0},
                                         {{0, 1}, 0, 0, {}, 0, 7},
                                         {{0, 0, 0, 0, -1}, 0, 0, {}, 7, 0},
                                         {{0.5, 0, 0, 1}, 0, 0, {}, 7, 7}});
  Density data = traces_of(*wave.background(ground), boundary, 1, 0), x = data;
  const Density derivatives = traces_of(*wave.background(ground), boundary, 0, 1);
  for (std::size_t i = 0; i < boundary.cells().size(); ++i) {
    EXPECT_EQ(boundary.cells()[i].id == 7, boundary.points()[i][1] == -1.5);
    if (boundary.cells()[i].id == 7)
      data.local_element(i) = derivatives.local_element(i);
  }
  dealii::ReductionControl control(39, 0, 1e-10);
  SolverBelos(control).solve(system, x, data, system.preconditioner());
  const Terms field{{{0, 0, 1}, 0, 0, {}, {}, 0}, {{0, -1}, 0, 0, {}, {}, 7}};
  EXPECT_LT(distance(system.evaluate(around, field, x).values, *solution.scattered_field(), around),
            1e-8);

  mixed.parts[3] = {};
  EXPECT_TRUE(io::is_refused([&] { return ScatteringProblem(ground, {mixed}); }, {"id 3"}));
}

TEST(Shared, ALongCurveIsPreconditionedAndItsErrorsAreIndicated) {
  const Medium medium(20.);
  const Boundary boundary(medium, make_trefoils({Trefoil({0, 0}, 3)}, 90),
                          dealii::MappingManifold<1, 2>(), MPI_COMM_WORLD);
  const BoundarySystem system(boundary, {{{0.5, Complex(0, -20), 1}}});
  const auto exact = IncidentWave::point_source({3.71, 0}).background(medium);
  Density mu;
  system.initialize_vector(mu);
  dealii::ReductionControl control(12, 0, 1e-9);
  SolverBelos(control).solve(system, mu, traces_of(*exact, boundary, 1, 0),
                             system.preconditioner());
  const dealii::Vector<float> errors = system.estimate_errors(mu);
  // The source is next to the first cell and the last.
  EXPECT_EQ(std::max(errors[0], errors[89]), errors.linfty_norm());
  const std::vector<Point> beside{{3.7501, 0.001}};
  const double error = std::abs(system.evaluate(beside, {{{0, Complex(0, -20), 1}}}, mu).values[0] -
                                exact->value(beside[0]));
  EXPECT_TRUE(error < 3 * errors.linfty_norm() && error > errors.linfty_norm() / 100)
      << error << ' ' << errors.linfty_norm();
}

TEST(Shared, AnOpenArcIsAScreen) {
  const std::vector<Point> ends{{-0.5, -1}, {0.5, -0.7}};
  const IncidentWave wave = IncidentWave::plane_wave(-60);
  dealii::Triangulation<1, 2> mesh = make_loops({ends}, false);
  mesh.refine_global(2);
  const Boundary boundary(ground, mesh, straight, MPI_COMM_WORLD);
  const BoundarySystem system(boundary, {{{0, 0, 0, 0, -1}}});
  Density jump;
  system.initialize_vector(jump);
  dealii::ReductionControl control(39, 0, 1e-10);
  SolverBelos(control).solve(system, jump, traces_of(*wave.background(ground), boundary, 0, 1),
                             system.preconditioner());
  const auto exact = ScatteringProblem(ground, {{Shape::screen(ends), Obstacle::neumann}})
                         .solve({wave})
                         .scattered_field();
  EXPECT_LT(distance(system.evaluate(around, {{{0, 0, 1}}}, jump).values, *exact, around), 1e-8);
}

TEST(BoundarySystem, RefusesWhatItCannotTake) {
  const Boundary boundary(ground, square_mesh(), straight),
      coarse(ground, make_loops({square}), straight);
  const auto refuses = [](const Boundary &curves, const Terms &terms, const char *cause) {
    return io::is_refused([&] { return BoundarySystem(curves, terms); }, {cause});
  };
  EXPECT_TRUE(refuses(coarse, {{{0.5, 0, 1}}}, "four cells"));
  EXPECT_TRUE(refuses(boundary, {{{0.5, 0, 1}, 2, 0}}, "two densities"));
  EXPECT_TRUE(refuses(boundary, {{{0.5, 0, 1}, 0, 1}}, "equation 1 has no term"));
  EXPECT_TRUE(refuses(boundary, {{{0.5, 0, 1}, 0, 0, {}, 3}}, "id 3"));
  EXPECT_TRUE(refuses(boundary, {}, "needs a term"));
}

TEST(Boundary, TakesAGradedSphereAndGivesFarFieldsAndOutput) {
  dealii::Triangulation<1, 2> mesh;
  dealii::GridGenerator::hyper_sphere(mesh, Point(0, -1), 0.6);
  mesh.refine_global(2);
  for (int level = 0; level < 20; ++level) {
    mesh.begin_active(mesh.n_levels() - 1)->set_refine_flag();
    mesh.execute_coarsening_and_refinement();
  }
  const dealii::MappingManifold<1, 2> mapping;
  const auto far_field = [](const Shape &shape) {
    return ScatteringProblem(ground, {{shape}})
        .solve({IncidentWave::plane_wave(-60)})
        .far_field({70})[0][0];
  };
  EXPECT_LT(std::abs(far_field({mesh, mapping}) / far_field(Shape::circle({0, -1}, 0.6)) - 1.),
            1e-8);

  // By Green's identity these densities radiate G(x, source), whose far field is a plane wave's
  // value.
  const Boundary boundary(ground, mesh, mapping);
  const auto green = IncidentWave::point_source(source_inside).background(ground);
  const Density u = traces_of(*green, boundary, 1, 0), inward = traces_of(*green, boundary, 0, -1);
  const Complex expected = std::sqrt(Complex(0, 1) / (24 * dealii::numbers::PI)) * 0.4 *
                           IncidentWave::plane_wave(-110).background(ground)->value(source_inside);
  EXPECT_LT(std::abs(Potential(boundary).far_field({70}, inward, u)[0] / expected - 1.), 1e-9);

  dealii::DoFHandler<1, 2> dofs(mesh);
  dofs.distribute_dofs(dealii::FE_DGQ<1, 2>(3));
  const auto [real, imaginary] = boundary.interpolate(dofs, u);
  std::vector<Point> support(dofs.n_dofs());
  dealii::DoFTools::map_dofs_to_support_points(mapping, dofs, support);
  for (std::size_t i = 0; i < support.size(); ++i)
    EXPECT_LT(std::abs(Complex(real[i], imaginary[i]) -
                       GreenFunction(ground).value(support[i], source_inside)),
              1e-8);
}

template <typename Blocks>
void expect_block_solve(const Boundary &boundary) {
  using Block = typename Blocks::BlockType;
  const LayerOperator diagonal(boundary, {1, 0.5}), across(boundary, {0, 0, 0.3});
  const auto D = dealii::linear_operator<Block>(diagonal),
             C = dealii::linear_operator<Block>(across);
  const auto A = dealii::block_operator<2, 2, Blocks>({{{{D, C}}, {{C, D}}}});
  const Density data = traces_of(*IncidentWave::plane_wave(-60).background(ground), boundary, 1, 0);
  Blocks b;
  BoundarySystem(boundary, {{{1, 1}, 0, 0}, {{1}, 1, 1}}, {1e-3, INFINITY}).initialize_vector(b);
  Blocks x = b;
  std::ranges::copy(data, b.block(0).begin());
  dealii::ReductionControl control(100, 0, 1e-10);
  SolverBelos(control).solve(A, x, b, dealii::PreconditionIdentity());

  Block first = 2 * (D * x.block(0)), second = first;
  first *= 0.5;
  across.vmult_add(first, x.block(1));
  first -= b.block(0);
  diagonal.vmult(second, x.block(1));
  across.vmult_add(second, x.block(0));
  EXPECT_LT(first.l2_norm() + second.l2_norm(), 1e-9 * b.l2_norm());
}

TEST(Shared, BlockOperatorsSolveOnEitherKindOfVector) {
  expect_block_solve<dealii::BlockVector<Complex>>({ground, square_mesh(), straight});
  expect_block_solve<dealii::LinearAlgebra::distributed::BlockVector<Complex>>(
      {ground, square_mesh(), straight, MPI_COMM_WORLD});
}

/// A quadratic must arrive exactly, and its load against itself must be ∮ a |f|² ds.
void expect_exact_transfer(const dealii::DoFHandler<2> &dofs, const dealii::Mapping<2> &mapping,
                           TraceTransfer::AdditionalData data, MPI_Comm ranks, double integral) {
  const auto f = [](const Point &p) { return Complex(p[0] * p[0], p[1]); };
  dealii::AffineConstraints<double> constraints;
  dealii::DoFTools::make_hanging_node_constraints(dofs, constraints);
  constraints.close();
  data.constraints = &constraints;
  const TraceTransfer transfer(ground, dofs, mapping, data);

  Density function(dofs.locally_owned_dofs(), ranks), nodal, load;
  for (const auto &cell : dofs.active_cell_iterators())
    if (cell->is_locally_owned()) {
      std::vector<dealii::types::global_dof_index> indices(dofs.get_fe().n_dofs_per_cell());
      cell->get_dof_indices(indices);
      for (unsigned int i = 0; i < indices.size(); ++i)
        if (function.in_local_range(indices[i]) && !constraints.is_constrained(indices[i]))
          function[indices[i]] = dofs.get_fe().system_to_component_index(i).first == data.component
                                     ? f(mapping.transform_unit_to_real_cell(
                                           cell, dofs.get_fe().unit_support_point(i)))
                                     : 99;
    }
  transfer.interpolate(nodal, function);
  for (std::size_t i = 0; i < transfer.boundary().points().size(); ++i)
    EXPECT_LT(std::abs(nodal.local_element(i) - f(transfer.boundary().points()[i])), 1e-13);
  transfer.integrate_flux(load, nodal);
  EXPECT_NEAR(std::abs(load * function), integral, 1e-12);
}

// On the square |x|, |y| = 1, ∮ x⁴ + y² ds is 76/15 over either half; below, a = 0.4.
constexpr double over_square = 1.4 * 76 / 15;

TEST(TraceTransfer, TakesTrianglesComponentsAndChosenFaces) {
  dealii::Triangulation<2> triangles, frame, block;
  dealii::GridGenerator::subdivided_hyper_cube_with_simplices(triangles, 2, -1, 1);
  dealii::DoFHandler<2> dofs(triangles);
  dofs.distribute_dofs(dealii::FE_SimplexP<2>(2));
  expect_exact_transfer(dofs, dealii::MappingFE<2>(dealii::FE_SimplexP<2>(1)), {}, MPI_COMM_SELF,
                        over_square);

  dealii::GridGenerator::subdivided_hyper_cube(block, 4, -1, 1);
  dealii::GridGenerator::create_triangulation_with_removed_cells(
      block, {std::next(block.begin_active(), 5)}, frame);
  for (const auto &face : frame.active_face_iterators())
    if (std::max(std::abs(face->center()[0]), std::abs(face->center()[1])) == 1)
      face->set_boundary_id(4);
  dealii::DoFHandler<2> system(frame);
  system.distribute_dofs(dealii::FESystem<2>(dealii::FE_Q<2>(1), dealii::FE_Q<2>(2)));
  const dealii::MappingQ<2> mapping(1);
  expect_exact_transfer(system, mapping, {{4}, 1}, MPI_COMM_SELF, over_square);

  EXPECT_TRUE(io::is_refused(
      [&] {
        return TraceTransfer(ground, system, mapping, {{5}, 1});
      },
      {"boundary id 5"}));
  EXPECT_TRUE(io::is_refused(
      [&] {
        return TraceTransfer(ground, system, mapping, {{}, 2});
      },
      {"no component 2"}));
  system.distribute_dofs(dealii::FE_RaviartThomas<2>(0));
  EXPECT_TRUE(io::is_refused([&] { return TraceTransfer(ground, system, mapping, {}); },
                             {"FE_RaviartThomas"}));
}

#ifdef DEAL_II_WITH_P4EST
TEST(TraceTransfer, HasNormalsOutOfTheMeshOnAnyPartOfItsBoundary) {
  dealii::Triangulation<2> block, ring;
  dealii::GridGenerator::subdivided_hyper_rectangle(block, {3, 2}, {-1, -1}, {1, 1}, true);
  dealii::GridGenerator::hyper_shell(ring, {0, 0}, 0.5, 1, 8, true);
  // The block is convex. The ring's inner wall has the id 0.
  const auto expect_outward = [](const dealii::Triangulation<2> &mesh,
                                 const std::set<dealii::types::boundary_id> &ids) {
    dealii::DoFHandler<2> dofs(mesh);
    dofs.distribute_dofs(dealii::FE_Q<2>(1));
    const dealii::MappingQ<2> mapping(1);
    const TraceTransfer transfer(ground, dofs, mapping, {ids});
    const Boundary &boundary = transfer.boundary();
    for (std::size_t i = 0; i < boundary.points().size(); ++i)
      ASSERT_EQ(boundary.points()[i] * boundary.normals()[i] > 0, boundary.points()[i].norm() > 0.6)
          << boundary.points()[i];
  };
  for (unsigned int bits = 1; bits < 16; ++bits) {
    std::set<dealii::types::boundary_id> ids;
    for (unsigned int id = 0; id < 4; ++id)
      if ((bits >> id & 1) != 0)
        ids.insert(id);
    expect_outward(block, ids);
    if (bits < 4)
      expect_outward(ring, ids);
  }
}

TEST(Shared, TracesComeFromADistributedMeshWithHangingNodes) {
  dealii::parallel::distributed::Triangulation<2> mesh(MPI_COMM_WORLD);
  dealii::GridGenerator::hyper_cube(mesh, -1, 1);
  mesh.refine_global(2);
  for (const auto &cell : mesh.active_cell_iterators())
    if (cell->is_locally_owned() && cell->center()[0] > 0.5)
      cell->set_refine_flag();
  mesh.execute_coarsening_and_refinement();
  dealii::DoFHandler<2> dofs(mesh);
  dofs.distribute_dofs(dealii::FE_Q<2>(2));
  expect_exact_transfer(dofs, dealii::MappingQ<2>(1), {}, MPI_COMM_WORLD, over_square);
}
#endif

TEST(TraceTransfer, ReplacesConstrainedDegreesOfFreedom) {
  dealii::Triangulation<2> mesh;
  dealii::GridGenerator::subdivided_hyper_cube(mesh, 2, -1, 1);
  dealii::DoFHandler<2> dofs(mesh);
  dofs.distribute_dofs(dealii::FE_Q<2>(1));
  // The first two are the values at (-1, -1) and (0, -1).
  dealii::AffineConstraints<Complex> constraints;
  constraints.add_line(0);
  constraints.add_entry(0, 1, Complex(0, 2));
  const dealii::MappingQ<2> mapping(1);
  dealii::Vector<Complex> function(dofs.n_dofs()), distributed = function, nodal, expected;
  function[1] = distributed[1] = 1;
  distributed[0] = Complex(0, 2);
  TraceTransfer(ground, dofs, mapping, {{}, 0, &constraints}).interpolate(nodal, function);
  TraceTransfer(ground, dofs, mapping).interpolate(expected, distributed);
  nodal -= expected;
  EXPECT_LT(nodal.l2_norm(), 1e-14);
  constraints.set_inhomogeneity(0, 1);
  EXPECT_TRUE(io::is_refused(
      [&] {
        return TraceTransfer(ground, dofs, mapping, {{}, 0, &constraints});
      },
      {"inhomogeneous"}));
}

} // namespace
} // namespace layerwave::test
