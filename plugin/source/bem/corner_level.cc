#include "bem/corner_level.h"

#include "algebra/subspace.h"

namespace layerwave::internal {
namespace {

/// A function on the two parts of a panel, as a polynomial on the whole and 16 details. Columns of
/// `analysis` are the nodes of the inner part, then of the outer.
struct TwoScales {
  TwoScales(double cut, bool starts_at_corner) {
    const PanelRule &rule = panel_rule();
    Dense range(2 * n_nodes, n_nodes);
    std::array<double, 2 * n_nodes> weights;
    for (unsigned int i = 0; i < 2 * n_nodes; ++i) {
      const double end = (i >= n_nodes) == starts_at_corner ? 1 : -1,
                   radius = std::abs(end - cut) / 2;
      const Basis basis = lagrange_basis((cut + end) / 2 + radius * rule.nodes[i % n_nodes]);
      weights[i] = radius * rule.weights[i % n_nodes];
      for (unsigned int j = 0; j < n_nodes; ++j) {
        analysis[j][i] = weights[i] * basis[j] / rule.weights[j];
        range(i, j) = std::sqrt(weights[i] / rule.weights[j]) * basis[j];
      }
    }
    // The columns of `range` are orthonormal, and the details complete them.
    const Dense details =
        dominant_subspace(Dense::identity(2 * n_nodes) - range * range.transposed(), n_nodes);
    for (unsigned int i = 0; i < 2 * n_nodes; ++i)
      for (unsigned int j = 0; j < n_nodes; ++j)
        analysis[n_nodes + j][i] = details(i, j).real() * std::sqrt(weights[i] / rule.weights[j]);
  }

  std::array<std::array<double, 2 * n_nodes>, 2 * n_nodes> analysis;
};

const TwoScales &two_scales(double grading, bool starts_at_corner) {
  static const std::vector<TwoScales> all = [] {
    std::vector<TwoScales> list;
    for (const double ratio : {2, 4, 8})
      for (const bool starts : {false, true})
        list.emplace_back(Zone::cut(ratio, starts), starts);
    return list;
  }();
  return all[2 * (std::ilogb(grading) - 1) + int(starts_at_corner)];
}

} // namespace

CornerLevel::CornerLevel(const Zone &zone, const Zone &finer, const ZoneKernels &kernels)
    : grading(zone.grading),
      is_junction(zone.n_arms() > 2 || std::ranges::any_of(zone.elements, &Element::is_screen)) {
  const std::size_t n_arms = zone.n_arms(), n = zone.offset(n_arms);
  static_assert(BlockMatrix::width == n_nodes);
  to_details = from_details = BlockMatrix(2 * n);
  for (std::size_t h = 0; h < 2 * n_arms; ++h) {
    const std::size_t a = h % n_arms;
    const Element &whole = zone.elements[a];
    const TwoScales &scales = two_scales(grading, zone.starts_at_corner[a]);
    const unsigned int first = h >= n_arms ? n_nodes : 0;
    const Nodes coarse(whole.panel, n_nodes), fine(finer.elements[h].panel, n_nodes);
    for (unsigned int c = 0; c < whole.n_components; ++c) {
      const std::size_t row = finer.offset(h) + c * n_nodes, column = zone.offset(a) + c * n_nodes;
      const double factor = zone.shrinking(h >= n_arms), scale = whole.is_flux[c] ? factor : 1;
      for (const unsigned int kind : {0, 1}) {
        double *forth = to_details.add_block(kind * n + column, row),
               *back = from_details.add_block(row, kind * n + column);
        for (unsigned int i = 0; i < n_nodes; ++i)
          for (unsigned int j = 0; j < n_nodes; ++j) {
            const double entry = scales.analysis[kind * n_nodes + j][first + i];
            forth[j + i * n_nodes] = entry * (whole.balances_flux[c] ? factor : 1);
            back[i + j * n_nodes] = entry * coarse.weight(j) / (scale * fine.weight(i));
          }
      }
    }
  }
  const auto around = std::span(zone.elements).subspan(n_arms);
  inward = to_details * kernels.matrix(finer.elements, around);
  outward = kernels.matrix(around, finer.elements) * from_details;
  outer = kernels.matrix(around, around);
}

// With the outer unknowns y and a smooth right-hand side f on the inner elements, the finer zone
// has Zx + Uy = Pf, and the outer equations are Vx + Dy. The moments of x are the inner unknowns,
// and Pf has no details. So the new Z is what is left when the details of x are eliminated.
CornerLevel::Step CornerLevel::eliminate(Dense z) const {
  const std::size_t n = outer.n_rows();
  Dense forcing(n, 2 * n), feedback(2 * n, n);
  z.copy_to(forcing.from(0, 0), n, 0, n, n);
  inward.copy_to(forcing.from(0, n), n, 0, n, n);
  z.copy_to(feedback.from(0, 0), 0, n, n, n);
  outward.copy_to(feedback.from(n, 0), 0, n, n, n);
  Dense details = solve(z.part(n, n, n, n) * -1, std::move(forcing));
  // The outer unknowns take the place of the details.
  inward.copy_to(z.from(0, n), 0, 0, n, n);
  outward.copy_to(z.from(n, 0), 0, 0, n, n);
  outer.copy_to(z.from(n, n), 0, 0, n, n);
  z.add_product(feedback, details);
  return {std::move(z), std::move(details)};
}

} // namespace layerwave::internal
