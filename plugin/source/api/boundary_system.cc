#include <layerwave/boundary_system.h>

#include "algebra/serial_blas.h"
#include "api/boundary_state.h"
#include "api/conversions.h"
#include "api/system_terms.h"
#include "bem/density.h"
#include "geometry/box_tree.h"
#include "geometry/edge.h"
#include "preconditioner/preconditioner.h"
#include "special/gauss_legendre.h"

#include <mutex>
#include <numeric>

namespace layerwave {
namespace internal {
namespace {

using Term = BoundarySystem::Term;

/// A run of panels along one curve, with its corners: the place of the panel before each and that
/// of the one after it. An open arc's ends have only one of them.
struct Run {
  std::vector<unsigned int> panels;
  std::vector<std::array<std::optional<unsigned int>, 2>> corners;
  unsigned int curve = 0;
};

bool is_corner(const CellPanel &before, const CellPanel &after, const SystemTerms &terms,
               double least_angle) {
  const Complex turn = after.orientation * after.panel.normal(-after.orientation) /
                       (before.orientation * before.panel.normal(before.orientation));
  return std::abs(std::arg(turn)) > least_angle || before.layer != after.layer ||
         !terms.are_alike(before.panel.id, after.panel.id);
}

/// The panels of each curve in their order.
std::vector<std::vector<unsigned int>> list_curves(const BoundaryState &boundary) {
  std::vector<bool> follows(boundary.panels.size()), is_taken = follows;
  for (const CellPanel &cell : boundary.panels)
    if (cell.next)
      follows[boundary.places[*cell.next]] = true;
  std::vector<std::vector<unsigned int>> curves;
  for (const bool is_closed : {false, true})
    for (unsigned int p : boundary.places)
      if (!is_taken[p] && follows[p] == is_closed)
        for (curves.emplace_back(); !is_taken[p];) {
          is_taken[curves.back().emplace_back(p)] = true;
          const std::optional<unsigned int> next = boundary.panels[p].next;
          p = next ? boundary.places[*next] : p;
        }
  return curves;
}

/// Divides a curve into the groups of the preconditioner, which part no corner's zone. Their sizes
/// are those of scattering/grouping.cc.
void add_runs(std::vector<Run> &runs, std::vector<unsigned int> curve,
              const BoundaryState &boundary, const SystemTerms &terms, double least_angle) {
  const bool compresses = least_angle < infinity, is_open = !boundary.panels[curve.back()].next;
  const auto ends_at_corner = [&](unsigned int p) {
    const std::optional<unsigned int> next = boundary.panels[p].next;
    return compresses &&
           (!next || is_corner(boundary.panels[p], boundary.panels[boundary.places[*next]], terms,
                               least_angle));
  };
  if (const auto corner = std::ranges::find_if(curve, ends_at_corner);
      !is_open && corner != curve.end())
    std::rotate(curve.begin(), corner == curve.begin() ? curve.end() - 1 : corner - 1, curve.end());
  const std::size_t size = n_nodes * terms.n_components,
                    limit = curve.size() * size <= 1024 ? curve.size() : 256 / size;
  for (std::size_t i = 0; i < curve.size();) {
    // The panels of the next zone before its corner, and after it.
    const bool is_tip = i == 0 && is_open && compresses;
    const std::size_t before =
        !is_tip && i + 1 < curve.size() && ends_at_corner(curve[i + 1]) ? 2 : 0;
    const std::size_t after = is_tip || (before > 0 && boundary.panels[curve[i + 1]].next) ? 2 : 0,
                      n = std::max<std::size_t>(before + after, 1);
    for (std::size_t j = 0; j < n; ++j)
      if (i + j >= curve.size() || (j + 1 != before && ends_at_corner(curve[i + j])))
        throw InputError(
            message("fewer than four cells lie between two corners, near ",
                    cell_near(boundary.panels[curve[i]].panel),
                    "; refine the mesh, or raise corner_angle if the curve is meant to be smooth"));
    if (i == 0 || runs.back().panels.size() + n > limit)
      runs.push_back({{}, {}, curve[0]});
    const unsigned int middle = runs.back().panels.size() + before;
    if (n > 1)
      runs.back().corners.push_back({before > 0 ? std::optional(middle - 1) : std::nullopt,
                                     after > 0 ? std::optional(middle) : std::nullopt});
    runs.back().panels.insert(runs.back().panels.end(), curve.begin() + i, curve.begin() + i + n);
    i += n;
  }
}

/// Beside a singularity the Legendre coefficients of a density oscillate, and the last two may
/// both be small. A user's system has no residual to show that, so its decay is also read from
/// groups of four. Half of a density is its jump in the field.
double envelope_error(const Density &density) {
  double error = 0;
  for (unsigned int c = 0; c < density.element.n_components; ++c)
    error = std::max(error, field_weight(density.element, c) *
                                legendre_tail(density.set(0) + c * n_nodes, 4) / 2);
  return error;
}

Fingerprint fingerprint(const std::vector<Term> &terms) {
  Fingerprint print;
  for (const auto &[c, row, column, wavenumber, target_id, source_id] : terms)
    print.add(c.identity, c.single_layer, c.double_layer, c.adjoint, c.hypersingular, row, column,
              wavenumber.value_or(0), target_id.value_or(-1), source_id.value_or(-1));
  return print;
}

} // namespace

/// A System on the panels of a Boundary. It orders, scales and divides the unknowns in its own way.
class SystemState {
public:
  SystemState(std::shared_ptr<const BoundaryState> curves, const std::vector<Term> &list,
              const BoundarySystem::AdditionalData &data)
      : boundary(std::move(curves)), terms(list, boundary->panels),
        tolerance(boundary->attainable(data.tolerance)) {
    boundary->ranks->require_same(fingerprint(list).add(data.corner_angle), "terms");
    if (!(data.corner_angle >= 0))
      throw InputError("the corner angle must not be negative");
    for (const std::optional<Complex> wavenumber : terms.wavenumbers())
      d->regions.push_back({kernel_for(wavenumber)});
    std::vector<Run> runs;
    for (const std::vector<unsigned int> &curve : list_curves(*boundary))
      add_runs(runs, curve, *boundary, terms, data.corner_angle);
    std::vector<Box> boxes(runs.size());
    for (std::size_t r = 0; r < runs.size(); ++r)
      for (const unsigned int p : runs[r].panels)
        boxes[r] = boxes[r].merged(boundary->panels[p].panel.box());
    const BoxTree tree(boxes);
    for (const unsigned int r : tree.order())
      add_group(runs[r]);
    d->ranks = boundary->ranks;
    d->finish();
    d->divide(groups);

    std::vector<std::size_t> nodes;
    for (std::size_t i = n_nodes * d->first_owned; i < n_nodes * d->end_owned; ++i)
      nodes.push_back(std::size_t(n_nodes) * panels[i / n_nodes] + i % n_nodes);
    own_nodes = std::make_unique<Selection>(boundary->zero, nodes);
    const SerialBlas serial_blas;
    NearCache cache;
    system = std::make_unique<System>(d, cache);
  }

  std::vector<Complex> multiply(const std::vector<Complex> &densities) const {
    const std::vector<Complex> unknowns = from_user(densities, unknown_scales);
    std::vector<Complex> equations(unknowns.size());
    system->apply(equations, unknowns, 1);
    return to_user(equations, equation_scales);
  }

  void factorise() {
    std::call_once(has_inverse, [this] {
      const SerialBlas serial_blas;
      std::vector<const Kernel *> rough;
      for (const Region &region : d->regions)
        rough.push_back(rough_kernels.emplace_back(region.kernel->with_tolerance(1e-5)).get());
      Cache<GroupInverse> cache;
      d->ranks->collectively(
          [&] { inverse = std::make_unique<Preconditioner>(*system, groups, rough, cache); });
      if (inverse->coupling_cost() > 0)
        inverse->add_coupling();
    });
  }

  std::vector<Complex> precondition(const std::vector<Complex> &residual) const {
    const SerialBlas serial_blas;
    const std::vector<Complex> equations = from_user(residual, equation_scales);
    std::vector<Complex> unknowns(equations.size());
    inverse->apply(unknowns, equations, 1);
    return to_user(unknowns, unknown_scales);
  }

  dealii::Vector<float> errors(const std::vector<Complex> &solution) const {
    const std::vector<Density> owned =
        densities(solution, [&](std::size_t e) { return d->elements[e]; });
    std::vector<Box> boxes;
    for (const Element &element : d->elements)
      boxes.push_back(element.panel.box());
    const BoxTree tree(boxes);
    std::vector<double> by_panel(panels.size());
    for (std::size_t e = d->first_owned; e < d->end_owned; ++e) {
      const Density &density = owned[e - d->first_owned];
      const auto [of_panels, of_depth] =
          density.graded
              ? density.graded->errors(0)
              : CornerCompression::Errors{interpolation_error(density.element, density.set(0))};
      by_panel[panels[e]] =
          std::max({of_panels, of_depth,
                    density.graded ? crowding(density, tree) : envelope_error(density)});
    }
    d->ranks->sum(by_panel);
    dealii::Vector<float> by_cell(panels.size());
    for (std::size_t cell = 0; cell < panels.size(); ++cell)
      by_cell[cell] = by_panel[boundary->places[cell]];
    return by_cell;
  }

  Potential::Field field(const std::vector<dealii::Point<2>> &points,
                         const std::vector<Term> &layers, const std::vector<Complex> &solution,
                         bool gradients) const {
    d->ranks->require_same(fingerprint(layers), "terms");
    if (layers.empty())
      throw InputError("a field needs a term");
    for (const auto &[c, row, column, wavenumber, target_id, source_id] : layers)
      if (c.identity != 0. || c.adjoint != 0. || c.hypersingular != 0. ||
          column >= terms.n_components || wavenumber != layers[0].wavenumber)
        throw InputError("the terms of a field must be single and double layers of the system's "
                         "densities, with one kernel");
    const auto element = [&](std::size_t e) {
      const CellPanel &cell = boundary->panels[panels[e]];
      Face face{0, layers[0].wavenumber ? 0 : cell.layer};
      for (const Term &term : layers)
        if (term.source_id.value_or(cell.panel.id) == cell.panel.id) {
          face.charge[term.column] +=
              term.coefficients.single_layer / unknown_scales[e][term.column];
          face.dipole[term.column] +=
              cell.orientation * term.coefficients.double_layer / unknown_scales[e][term.column];
        }
      Element source = d->elements[e];
      source.faces = {face};
      return source;
    };
    return boundary->evaluate(*kernel_for(layers[0].wavenumber), points,
                              densities(solution, element), gradients);
  }

  unsigned int n_components() const { return terms.n_components; }

private:
  using Scales = std::vector<std::array<double, 2>>;

  /// The point sums of the hypersingular kernel are up to a hundred times their integral.
  std::shared_ptr<const Kernel> kernel_for(std::optional<Complex> wavenumber) const {
    return make_kernel(wavenumber ? Medium(*wavenumber) : boundary->medium, tolerance / 100);
  }

  void add_group(const Run &run) {
    const unsigned int first = d->elements.size();
    for (const unsigned int p : run.panels) {
      SystemTerms::Scaled scaled = terms.element(boundary->panels[p], boundary->medium);
      d->elements.emplace_back(std::move(scaled.element)).body = run.curve;
      unknown_scales.push_back(scaled.unknowns);
      equation_scales.push_back(scaled.equations);
      panels.push_back(p);
    }
    groups.push_back({first, unsigned(d->elements.size())});
    for (const auto &[before, after] : run.corners) {
      const auto orientation = [&](unsigned int place) {
        return boundary->panels[run.panels[place]].orientation;
      };
      d->corners.push_back({{}, tolerance, false, {}});
      if (before)
        d->corners.back().arms.push_back(
            {first + *before, first + *before - 1, orientation(*before) < 0});
      if (after)
        d->corners.back().arms.push_back(
            {first + *after, first + *after + 1, orientation(*after) > 0});
      for (const Corner::Arm &arm : d->corners.back().arms) {
        d->elements[arm.inner].zone = d->elements[arm.outer].zone = d->corners.size() - 1;
        d->elements[arm.inner].panel.seams[arm.starts_at_corner ? 0 : 1] = 0;
      }
    }
  }

  std::vector<Complex> from_user(std::span<const Complex> blocks, const Scales &scales) const {
    const std::size_t n = boundary->points.size(), size = n_nodes * terms.n_components;
    if (blocks.size() != terms.n_components * n)
      throw InputError(message("a vector has ", blocks.size(),
                               " entries on this rank, but the system has ", terms.n_components,
                               " densities at ", n, " nodes"));
    std::vector<Complex> own(d->n_owned_unknowns());
    for (unsigned int c = 0; c < terms.n_components; ++c)
      for (std::size_t i = 0; const Complex value : own_nodes->read(blocks.subspan(c * n, n))) {
        own[i / n_nodes * size + c * n_nodes + i % n_nodes] =
            value * scales[d->first_owned + i / n_nodes][c];
        ++i;
      }
    return own;
  }

  std::vector<Complex> to_user(const std::vector<Complex> &own, const Scales &scales) const {
    const std::size_t size = n_nodes * terms.n_components;
    std::vector<Complex> blocks, values(own.size() / terms.n_components);
    for (unsigned int c = 0; c < terms.n_components; ++c) {
      for (std::size_t i = 0; i < values.size(); ++i)
        values[i] = own[i / n_nodes * size + c * n_nodes + i % n_nodes] /
                    scales[d->first_owned + i / n_nodes][c];
      std::ranges::copy(own_nodes->spread(values), std::back_inserter(blocks));
    }
    return blocks;
  }

  /// This rank's, on element(e) in place of each of the system's.
  template <typename MakeElement>
  std::vector<Density> densities(const std::vector<Complex> &solution,
                                 const MakeElement &element) const {
    const std::vector<Complex> unknowns = from_user(solution, unknown_scales);
    std::vector<Density> owned;
    for (std::size_t e = d->first_owned; e < d->end_owned; ++e)
      owned.push_back(
          {element(e),
           {unknowns.begin() + d->local_offset(e), unknowns.begin() + d->local_offset(e + 1)}});
    system->near_corrections().attach_corners(owned);
    return owned;
  }

  /// A corner's compression interpolates the fields of all beyond its zone on its inner panels.
  /// That converges like the power -16 of the nearest one's Bernstein radius.
  double crowding(const Density &inner, const BoxTree &tree) const {
    const Panel &panel = inner.element.panel;
    double radius = infinity;
    for (const unsigned int e : tree.meeting(panel.box().grown(panel.length())))
      if (const Panel &other = d->elements[e].panel; d->elements[e].zone != inner.element.zone)
        for (const double t : {-1., other.foot(panel.at(0) - other.start()), 1.})
          if (const std::optional<Complex> preimage = panel.preimage(other.at(t) - panel.start()))
            radius = std::min(radius, bernstein_radius(*preimage));
    return std::pow(radius, -16) * modulus(std::ranges::max(inner.unknowns, {}, modulus));
  }

  std::shared_ptr<const BoundaryState> boundary;
  SystemTerms terms;
  double tolerance;
  std::shared_ptr<Discretisation> d = std::make_shared<Discretisation>();
  std::vector<Group> groups;
  /// For each element.
  std::vector<unsigned int> panels;
  Scales unknown_scales, equation_scales;
  std::unique_ptr<Selection> own_nodes;
  std::unique_ptr<System> system;
  std::once_flag has_inverse;
  std::vector<std::shared_ptr<const Kernel>> rough_kernels;
  std::unique_ptr<Preconditioner> inverse;
};

} // namespace internal

BoundarySystem::BoundarySystem(const Boundary &boundary, const std::vector<Term> &terms)
    : BoundarySystem(boundary, terms, {}) {}

BoundarySystem::BoundarySystem(const Boundary &boundary, const std::vector<Term> &terms,
                               const AdditionalData &data)
    : curves(boundary), state(std::make_shared<internal::SystemState>(boundary.state, terms, data)),
      n_densities(state->n_components()) {}

std::vector<Complex> BoundarySystem::apply(const std::vector<Complex> &densities) const {
  return state->multiply(densities);
}

BoundarySystem::Preconditioner BoundarySystem::preconditioner() const {
  state->factorise();
  Preconditioner inverse;
  inverse.state = state;
  return inverse;
}

std::vector<Complex>
BoundarySystem::Preconditioner::apply(const std::vector<Complex> &equations) const {
  if (!state)
    throw InputError("a preconditioner must come from BoundarySystem::preconditioner()");
  return state->precondition(equations);
}

dealii::Vector<float> BoundarySystem::errors_of(const std::vector<Complex> &densities) const {
  return state->errors(densities);
}

Potential::Field BoundarySystem::field_of(const std::vector<dealii::Point<2>> &points,
                                          const std::vector<Term> &field,
                                          const std::vector<Complex> &densities,
                                          bool gradients) const {
  return state->field(points, field, densities, gradients);
}

} // namespace layerwave
