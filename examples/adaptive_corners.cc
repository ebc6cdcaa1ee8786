// Tutorial E: a penetrable body with corners, as a block system on a mesh that refines itself.
// The mathematics and the results are in docs/operators.md.
#include <layerwave/boundary_system.h>
#include <layerwave/scattering.h>
#include <layerwave/solver.h>

#include <deal.II/base/function.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_refinement.h>
#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_description.h>
#include <deal.II/lac/la_parallel_block_vector.h>
#include <deal.II/numerics/data_out.h>

#include <fstream>
#include <iostream>

namespace {

using namespace layerwave;
using Point = dealii::Point<2>;
using Densities = dealii::LinearAlgebra::distributed::BlockVector<Complex>;

// In TM a material of index n has the wavenumber nk₀ and the flux weight 1/n².
const Material air{4, 1}, glass{6, 1 / 2.25}, silicon{14, 1 / 12.25};
const std::vector<Point> outline{{-1, 0.1}, {1, 0.1}, {1, 0.6}, {0, 0.6}, {0, 1.1}, {-1, 1.1}};

dealii::Triangulation<1, 2> make_mesh() {
  std::vector<dealii::CellData<1>> cells(outline.size());
  for (unsigned int i = 0; i < cells.size(); ++i)
    cells[i].vertices = {i, unsigned((i + 1) % cells.size())};
  dealii::Triangulation<1, 2> mesh;
  mesh.create_triangulation(outline, cells, {});
  mesh.refine_global(2); // a corner takes two cells on either side
  return mesh;
}

// Müller's equations for u and q = ∂u/∂n. A term is {{I, S, K, K', T}, row, column, wavenumber}.
std::vector<BoundarySystem::Term> muller() {
  const Complex rho = air.flux_weight / silicon.flux_weight, k = silicon.wavenumber;
  return {{{0.5, 0, -1}, 0, 0},       {{0, 1}, 0, 1},
          {{0, 0, 0, 0, -1}, 1, 0},   {{0.5, 0, 0, 1}, 1, 1},
          {{0.5, 0, 1}, 0, 0, k},     {{0, -rho}, 0, 1, k},
          {{0, 0, 0, 0, 1}, 1, 0, k}, {{rho / 2., 0, 0, -rho}, 1, 1, k}};
}

void write(const dealii::Triangulation<1, 2> &mesh, const Boundary &boundary,
           const Boundary::VectorType &u) {
  dealii::DoFHandler<1, 2> dofs(mesh);
  dofs.distribute_dofs(dealii::FE_DGQ<1, 2>(8));
  const auto [real, imaginary] = boundary.interpolate(dofs, u);
  dealii::DataOut<1, 2> out;
  out.add_data_vector(dofs, real, "u_re");
  out.add_data_vector(dofs, imaginary, "u_im");
  out.build_patches(8);
  std::ofstream file("adaptive_corners.vtu");
  out.write_vtu(file);
}

} // namespace

int main() {
  const Medium medium({air, glass}, {0.});
  const IncidentWave wave = IncidentWave::point_source({-0.45, 1.13});
  const auto background = wave.background(medium);
  const std::vector<Point> probes{{1.001, 0.601}, {0.5, -1}};

  // The solver that chooses its own mesh gives the reference.
  std::vector<Complex> reference(probes.size());
  ScatteringProblem(medium, {{Shape::polygon(outline), Obstacle::penetrable, 0, silicon}}, {1e-10})
      .solve({wave})
      .scattered_field()
      ->value_list(probes, reference);

  dealii::Triangulation<1, 2> mesh = make_mesh();
  for (int cycle = 0; cycle < 12; ++cycle) {
    const Boundary boundary(medium, mesh, dealii::MappingQ<1, 2>(1));
    const BoundarySystem system(boundary, muller());

    Densities data, traces;
    system.initialize_vector(data);
    system.initialize_vector(traces);
    for (std::size_t i = 0; i < boundary.points().size(); ++i) {
      data.block(0).local_element(i) = background->value(boundary.points()[i]);
      data.block(1).local_element(i) =
          background->gradient(boundary.points()[i]) * boundary.normals()[i];
    }
    dealii::ReductionControl control(100, 0, 1e-11);
    SolverBelos(control).solve(system, traces, data, system.preconditioner());

    // Outside, the scattered field is Ku - Sq.
    const std::vector<Complex> field =
        system.evaluate(probes, {{{0, 0, 1}, 0, 0}, {{0, -1}, 0, 1}}, traces).values;
    const double error =
        std::max(std::abs(field[0] - reference[0]), std::abs(field[1] - reference[1]));
    const dealii::Vector<float> indicators = system.estimate_errors(traces);
    std::cout << mesh.n_active_cells() << " cells, " << control.last_step()
              << " iterations, indicator " << indicators.linfty_norm() << ", error " << error
              << '\n';

    constexpr double goal = 1e-9;
    if (indicators.linfty_norm() < goal) {
      write(mesh, boundary, traces.block(0));
      return error < goal ? 0 : 1;
    }
    dealii::GridRefinement::refine(mesh, indicators, goal);
    mesh.execute_coarsening_and_refinement();
  }
  return 1;
}
