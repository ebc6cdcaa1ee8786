#include <layerwave/trace_transfer.h>
#include <layerwave/vectors.h>

#include "api/boundary_state.h"
#include "base/message.h"

#include <deal.II/distributed/tria_base.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/lac/affine_constraints.h>

#include <bit>

namespace layerwave {
namespace internal {
namespace {

using DoFHandler = dealii::DoFHandler<2>;
using Options = TraceTransfer::AdditionalData;

/// A chosen face of a cell of this rank.
struct BoundaryFace {
  /// Squares and triangles number their first three vertices alike.
  dealii::Point<2> on_unit_cell(double s) const {
    const auto vertex = [&](unsigned int end) {
      unsigned int v = 0;
      while (cell->vertex_index(v) != cell->face(number)->vertex_index(end))
        ++v;
      return dealii::Point<2>(v & 1U, v >> 1U);
    };
    return vertex(0) + s * (vertex(1) - vertex(0));
  }

  DoFHandler::active_cell_iterator cell;
  unsigned int number;
};

MPI_Comm communicator_of(const DoFHandler &dof_handler) {
  const auto *mesh = dynamic_cast<const dealii::parallel::TriangulationBase<2> *>(
      &dof_handler.get_triangulation());
#if DEAL_II_VERSION_GTE(9, 7, 0)
  return mesh != nullptr ? mesh->get_mpi_communicator() : MPI_COMM_SELF;
#else
  return mesh != nullptr ? mesh->get_communicator() : MPI_COMM_SELF;
#endif
}

void check_element(const dealii::FiniteElement<2> &element, unsigned int component) {
  if (component >= element.n_components())
    throw InputError(message(element.get_name(), " has no component ", component));
  const auto &base = element.base_element(element.component_to_base_index(component).first);
  // Their values depend on the real cell, or exist on faces only.
  const auto is_a = [name = base.get_name()](const char *family) {
    return name.starts_with(family);
  };
  if (!base.is_primitive() ||
      std::ranges::any_of(std::array{"FE_DGPNonparametric", "FE_Enriched", "FE_Face", "FE_Hermite",
                                     "FE_P1NC", "FE_Trace"},
                          is_a))
    throw InputError("a trace transfer needs a primitive element with values on the unit cell, "
                     "such as FE_Q or FE_SimplexP, not " +
                     base.get_name());
}

std::vector<BoundaryFace> chosen_faces(const DoFHandler &dof_handler, const Options &options) {
  if (!dof_handler.has_active_dofs())
    throw InputError("a trace transfer needs the degrees of freedom of a scalar element or a "
                     "system; call distribute_dofs() first");
  if (!dof_handler.locally_owned_dofs().is_contiguous())
    throw InputError("a trace transfer needs each rank's degrees of freedom to be consecutive; do "
                     "not renumber them by component");
  std::vector<BoundaryFace> faces;
  for (const auto &cell : dof_handler.active_cell_iterators())
    for (const unsigned int f : cell->face_indices())
      if (cell->is_locally_owned() && cell->at_boundary(f) &&
          (options.boundary_ids.empty() ||
           options.boundary_ids.contains(cell->face(f)->boundary_id()))) {
        check_element(cell->get_fe(), options.component);
        faces.push_back({cell, f});
      }
  return faces;
}

LineCell line_of(const BoundaryFace &face, const dealii::Mapping<2> &mapping) {
  const auto line = face.cell->face(face.number);
  if (!mapping.is_compatible_with(face.cell->reference_cell()))
    throw InputError("the mapping does not fit the cells; triangles need a MappingFE");
  const auto mapped = [face, &mapping](const dealii::Point<2> &unit) {
    const dealii::Point<2> point = mapping.transform_unit_to_real_cell(face.cell, unit);
    return Complex(point[0], point[1]);
  };
  // Short steps along the face, and toward a point that is inside the unit square and triangle.
  constexpr double step = 1e-3;
  const dealii::Point<2> middle = face.on_unit_cell(0.5);
  const Complex along = mapped(face.on_unit_cell(0.5 + step)) - mapped(middle),
                inward =
                    mapped(middle + step * (dealii::Point<2>(0.3, 0.3) - middle)) - mapped(middle);
  return {{line->vertex_index(0), line->vertex_index(1)},
          [face, mapped](double s) { return mapped(face.on_unit_cell(s)); },
          line->boundary_id(),
          line->manifold_id(),
          (inward / along).imag() > 0};
}

/// All ranks' faces in the order of the ranks, and the place of this rank's first. Ranks number
/// their vertices differently, but agree on the coordinates.
std::pair<std::vector<LineCell>, std::size_t> gather_lines(const std::vector<BoundaryFace> &faces,
                                                           const dealii::Mapping<2> &mapping,
                                                           const Communicator &ranks) {
  std::vector<std::int64_t> words;
  const auto write = [&](Complex z) {
    words.insert(words.end(), {std::bit_cast<std::int64_t>(z.real() + 0.),
                               std::bit_cast<std::int64_t>(z.imag() + 0.)});
  };
  for (const BoundaryFace &face : faces) {
    const LineCell line = line_of(face, mapping);
    const Panel panel = fit_cell(line);
    words.insert(words.end(), {line.id, line.manifold_id, line.has_mesh_on_left == true,
                               std::ssize(panel.monomials())});
    for (const unsigned int end : {0, 1})
      write({face.cell->face(face.number)->vertex(end)[0],
             face.cell->face(face.number)->vertex(end)[1]});
    write(panel.start().anchor);
    write(panel.end().anchor);
    std::ranges::for_each(panel.monomials(), write);
  }

  std::vector<LineCell> lines;
  std::size_t first = 0;
  std::map<std::array<std::int64_t, 2>, std::size_t> vertices;
  for (unsigned int rank = 0; const std::vector<std::int64_t> &list : ranks.all_gather(words)) {
    first = rank++ == ranks.rank() ? lines.size() : first;
    for (const std::int64_t *next = list.data(); next != list.data() + list.size();) {
      const auto read = [&] {
        next += 2;
        return Complex(std::bit_cast<double>(next[-2]), std::bit_cast<double>(next[-1]));
      };
      LineCell &line =
          lines.emplace_back(LineCell{{}, {}, unsigned(next[0]), unsigned(next[1]), next[2] != 0});
      std::vector<Complex> monomials(next[3]);
      next += 4;
      for (std::size_t &vertex : line.vertices) {
        vertex = vertices.try_emplace({next[0], next[1]}, vertices.size()).first->second;
        next += 2;
      }
      const Complex start = read(), end = read();
      std::ranges::generate(monomials, read);
      line.point = [panel = Panel({start}, {end}, monomials)](double s) {
        return panel.at(2 * s - 1).rounded();
      };
    }
  }
  return {lines, first};
}

} // namespace

/// The sparse matrix from the degrees of freedom to the nodes; a rank holds the rows of its faces.
class TransferState {
public:
  TransferState(const Medium &medium, const DoFHandler &dof_handler,
                const dealii::Mapping<2> &mapping, const Options &options) {
    const auto ranks = make_communicator(communicator_of(dof_handler));
    std::vector<std::size_t> node_list, dof_list;
    ranks->collectively([&] {
      const std::vector<BoundaryFace> faces = chosen_faces(dof_handler, options);
      std::vector<LineCell> lines;
      std::size_t place = 0;
      if (ranks->size() > 1)
        std::tie(lines, place) = gather_lines(faces, mapping, *ranks);
      else
        for (const BoundaryFace &face : faces)
          lines.push_back(line_of(face, mapping));
      for (const unsigned int id : options.boundary_ids)
        if (std::ranges::count(lines, id, &LineCell::id) == 0)
          throw InputError(message("no face of the mesh has the boundary id ", id));
      boundary = std::make_shared<BoundaryState>(medium, lines, handle_of(*ranks));
      for (const BoundaryFace &face : faces) {
        add_rows(face, options, node_list.size(), dof_list);
        for (unsigned int j = 0; j < n_nodes; ++j)
          node_list.push_back(std::size_t(n_nodes) * boundary->places[place] + j);
        ++place;
      }
    });
    const dealii::IndexSet &owned = dof_handler.locally_owned_dofs();
    const std::size_t first = owned.is_empty() ? 0 : *owned.begin();
    zero = make_vector(*ranks, owned.size(), first, first + owned.n_elements());
    n_rows = node_list.size();
    nodes = std::make_unique<Selection>(boundary->zero, node_list);
    dofs = std::make_unique<Selection>(zero, dof_list);
  }

  template <typename Vector>
  void interpolate(Vector &nodal, const Vector &function) const {
    const std::vector<Complex> values = dofs->read(owned_entries(function));
    std::vector<Complex> sums(n_rows);
    for (std::size_t i = 0; i < entries.size(); ++i)
      sums[entries[i].row] += entries[i].value * values[i];
    assign(nodal, boundary->zero, nodes->spread(sums));
  }

  template <typename Vector>
  void integrate(Vector &load, const Vector &density, bool is_flux) const {
    std::vector<Complex> moments = owned_entries(density);
    for (std::size_t i = 0; i < std::min(moments.size(), boundary->weights.size()); ++i) {
      const unsigned int layer = boundary->panels[boundary->first_owned + i / n_nodes].layer;
      moments[i] *=
          boundary->weights[i] * (is_flux ? boundary->medium.material(layer).flux_weight : 1);
    }
    moments = nodes->read(moments);
    std::vector<Complex> terms(entries.size());
    for (std::size_t i = 0; i < entries.size(); ++i)
      terms[i] = entries[i].value * moments[entries[i].row];
    assign(load, zero, dofs->spread(terms));
  }

  std::shared_ptr<const BoundaryState> boundary;

private:
  template <typename Vector>
  static void assign(Vector &vector, const DistributedVector &model,
                     const std::vector<Complex> &owned) {
    if constexpr (std::is_same_v<Vector, DistributedVector>)
      vector.reinit(model);
    else
      vector.reinit(model.size());
    set_owned_entries(vector, owned);
  }

  void add_rows(const BoundaryFace &face, const Options &options, std::size_t first_row,
                std::vector<std::size_t> &columns) {
    const dealii::FiniteElement<2> &element = face.cell->get_fe();
    std::vector<dealii::types::global_dof_index> indices(element.n_dofs_per_cell());
    face.cell->get_dof_indices(indices);
    for (unsigned int i = 0; i < indices.size(); ++i)
      if (element.get_nonzero_components(i)[options.component] &&
          element.has_support_on_face(i, face.number))
        for (unsigned int j = 0; j < n_nodes; ++j) {
          const double value = element.shape_value_component(
              i, face.on_unit_cell((panel_rule().nodes[j] + 1) / 2), options.component);
          std::visit(
              [&](auto constraints) {
                add_entry({first_row + j, value}, indices[i], constraints, columns);
              },
              options.constraints);
        }
  }

  struct Entry {
    std::size_t row;
    Complex value;
  };

  template <typename Constraints>
  void add_entry(Entry entry, std::size_t dof, Constraints constraints,
                 std::vector<std::size_t> &columns) {
    if constexpr (std::is_pointer_v<Constraints>)
      if (constraints != nullptr && constraints->is_constrained(dof)) {
        // A simplex's shape functions do not say on which faces they vanish.
        if (constraints->is_inhomogeneously_constrained(dof) && std::abs(entry.value) > 1e-12)
          throw InputError(
              "a trace transfer is linear, but a constraint on its faces is inhomogeneous; leave "
              "that out, and distribute it to the function first");
        for (const auto &[other, factor] : *constraints->get_constraint_entries(dof))
          add_entry({entry.row, entry.value * factor}, other, constraints, columns);
        return;
      }
    entries.push_back(entry);
    columns.push_back(dof);
  }

  std::vector<Entry> entries;
  std::size_t n_rows = 0;
  DistributedVector zero;
  /// The node of each row, and the degree of freedom of each entry.
  std::unique_ptr<Selection> nodes, dofs;
};

} // namespace internal

namespace {

const dealii::DoFHandler<2> &scalar(const dealii::DoFHandler<2> &dof_handler) {
  if (dof_handler.has_active_dofs() && dof_handler.get_fe().n_components() != 1)
    throw InputError(
        dof_handler.get_fe().get_name() +
        " is not a scalar element; choose a component in the trace transfer's AdditionalData");
  return dof_handler;
}

} // namespace

TraceTransfer::TraceTransfer(const Medium &medium, const dealii::DoFHandler<2> &dof_handler,
                             const dealii::Mapping<2> &mapping)
    : TraceTransfer(medium, scalar(dof_handler), mapping, {}) {}

TraceTransfer::TraceTransfer(const Medium &medium, const dealii::DoFHandler<2> &dof_handler,
                             const dealii::Mapping<2> &mapping, const AdditionalData &data)
    : state(std::make_shared<internal::TransferState>(medium, dof_handler, mapping, data)),
      curves(state->boundary) {}

void TraceTransfer::interpolate(dealii::Vector<Complex> &nodal,
                                const dealii::Vector<Complex> &function) const {
  state->interpolate(nodal, function);
}

void TraceTransfer::interpolate(Boundary::VectorType &nodal,
                                const Boundary::VectorType &function) const {
  state->interpolate(nodal, function);
}

void TraceTransfer::integrate_flux(dealii::Vector<Complex> &load,
                                   const dealii::Vector<Complex> &q) const {
  state->integrate(load, q, true);
}

void TraceTransfer::integrate_flux(Boundary::VectorType &load,
                                   const Boundary::VectorType &q) const {
  state->integrate(load, q, true);
}

void TraceTransfer::integrate(dealii::Vector<Complex> &load,
                              const dealii::Vector<Complex> &density) const {
  state->integrate(load, density, false);
}

void TraceTransfer::integrate(Boundary::VectorType &load,
                              const Boundary::VectorType &density) const {
  state->integrate(load, density, false);
}

} // namespace layerwave
