#include <layerwave/boundary.h>
#include <layerwave/shape.h>

#include "api/boundary_state.h"
#include "api/conversions.h"

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/grid/tria.h>

#include <numeric>

// What reads deal.II's line meshes.
namespace layerwave {
namespace {

using internal::LineCell;

std::vector<LineCell> cells_of(const dealii::Triangulation<1, 2> &triangulation,
                               const dealii::Mapping<1, 2> &mapping) {
  std::vector<LineCell> cells;
  for (const auto &cell : triangulation.active_cell_iterators())
    cells.push_back({{cell->vertex_index(0), cell->vertex_index(1)},
                     [cell, &mapping](double s) {
                       const dealii::Point<2> point =
                           mapping.transform_unit_to_real_cell(cell, dealii::Point<1>(s));
                       return Complex(point[0], point[1]);
                     },
                     cell->material_id(),
                     cell->manifold_id()});
  return cells;
}

} // namespace

internal::BoundaryState::BoundaryState(Medium layers, const std::vector<LineCell> &cells,
                                       MPI_Comm communicator)
    : medium(std::move(layers)), ranks(make_communicator(communicator)), places(cells.size()) {
  Fingerprint input(medium);
  for (const LineCell &cell : cells)
    input.add(cell.vertices, cell.id, cell.point(0), cell.point(0.3), cell.point(1));
  ranks->require_same(input, "media or meshes");
  const std::vector<CellPanel> by_cell = panels_of(cells, medium);
  std::vector<unsigned int> order(cells.size());
  std::iota(order.begin(), order.end(), 0);
  if (ranks->size() > 1) {
    std::vector<Box> boxes;
    boxes.reserve(cells.size());
    for (const CellPanel &cell : by_cell)
      boxes.push_back(cell.panel.box());
    order = BoxTree(boxes).order();
  }
  for (const unsigned int cell : order) {
    places[cell] = panels.size();
    panels.push_back(by_cell[cell]);
  }
  first_owned = panels.size() * ranks->rank() / ranks->size();
  end_owned = panels.size() * (ranks->rank() + 1) / ranks->size();
  zero = make_vector(*ranks, n_nodes * panels.size(), n_nodes * first_owned, n_nodes * end_owned);
  for (std::size_t p = first_owned; p < end_owned; ++p) {
    const Nodes nodes(panels[p].panel, n_nodes);
    for (unsigned int j = 0; j < n_nodes; ++j) {
      const LayeredPoint point =
          panels[p].panel.rounded(nodes.displacement[j], medium, panels[p].layer);
      const Complex normal = panels[p].orientation * nodes.normal[j];
      points.emplace_back(point.x, point.y);
      normals.push_back(dealii::Point<2>(normal.real(), normal.imag()));
      weights.push_back(nodes.weight(j));
      node_cells.push_back({order[p], cells[order[p]].id, cells[order[p]].manifold_id});
    }
  }
}

void internal::BoundaryState::check_size(std::size_t size) const {
  if (size != points.size())
    throw InputError(message("a vector has ", size, " entries on this rank, but the boundary has ",
                             points.size(), " nodes"));
}

// Where the nodes cannot even integrate a constant, no density is resolved.
double internal::BoundaryState::attainable(double tolerance) const {
  ranks->require_same(Fingerprint(tolerance), "tolerances");
  tolerance = checked_tolerance(tolerance);
  for (const CellPanel &cell : panels) {
    const auto length = [&](unsigned int n) {
      const Nodes nodes(cell.panel, n);
      return std::inner_product(nodes.rule->weights.begin(), nodes.rule->weights.end(),
                                nodes.speed.begin(), 0.);
    };
    if (std::abs(length(n_nodes) / length(n_fine_nodes) - 1) > tolerance / 10)
      throw AccuracyError(message(cell_near(cell.panel), " bends too much for the tolerance ",
                                  tolerance, "; refine the mesh"));
  }
  return tolerance;
}

Shape::Shape(const dealii::Triangulation<1, 2> &triangulation, const dealii::Mapping<1, 2> &mapping)
    : Shape(internal::outline_of(cells_of(triangulation, mapping))) {}

Boundary::Boundary(const Medium &medium, const dealii::Triangulation<1, 2> &triangulation,
                   const dealii::Mapping<1, 2> &mapping, MPI_Comm communicator)
    : Boundary(std::make_shared<internal::BoundaryState>(medium, cells_of(triangulation, mapping),
                                                         communicator)) {}

Boundary::Boundary(std::shared_ptr<const internal::BoundaryState> description)
    : state(std::move(description)) {}

std::size_t Boundary::n_nodes() const {
  return internal::n_nodes * state->panels.size();
}

std::size_t Boundary::first_node(unsigned int active_cell_index) const {
  if (active_cell_index >= state->places.size())
    throw InputError(internal::message("the boundary has no cell ", active_cell_index));
  return std::size_t(internal::n_nodes) * state->places[active_cell_index];
}

void Boundary::initialize_vector(VectorType &vector) const {
  vector.reinit(state->zero);
}

const std::vector<dealii::Point<2>> &Boundary::points() const {
  return state->points;
}

const std::vector<dealii::Tensor<1, 2>> &Boundary::normals() const {
  return state->normals;
}

const std::vector<double> &Boundary::weights() const {
  return state->weights;
}

const std::vector<Boundary::Cell> &Boundary::cells() const {
  return state->node_cells;
}

std::array<dealii::Vector<double>, 2>
Boundary::interpolate(const dealii::DoFHandler<1, 2> &dof_handler,
                      const VectorType &density) const {
  if (dof_handler.get_triangulation().n_active_cells() != state->panels.size() ||
      !dof_handler.has_active_dofs())
    throw InputError("the degrees of freedom must be distributed, on the mesh of the boundary");
  std::vector<std::size_t> all(n_nodes());
  std::iota(all.begin(), all.end(), 0);
  const std::vector<Complex> whole =
      internal::Selection(state->zero, all).read({density.begin(), density.end()});

  std::array<dealii::Vector<double>, 2> parts;
  parts.fill(dealii::Vector<double>(dof_handler.n_dofs()));
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    const auto &element = cell->get_fe();
    if (element.n_components() != 1 || !element.has_support_points())
      throw InputError(element.get_name() + " is not scalar or has no support points; take FE_DGQ");
    std::vector<dealii::types::global_dof_index> dofs(element.n_dofs_per_cell());
    cell->get_dof_indices(dofs);
    for (unsigned int i = 0; i < dofs.size(); ++i) {
      const Complex value =
          internal::interpolate(internal::lagrange_basis(2 * element.unit_support_point(i)[0] - 1),
                                &whole[first_node(cell->active_cell_index())]);
      parts[0][dofs[i]] = value.real();
      parts[1][dofs[i]] = value.imag();
    }
  }
  return parts;
}

} // namespace layerwave
