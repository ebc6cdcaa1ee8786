#include "bem/corner_level.h"

#include "algebra/subspace.h"
#include "bem/symmetry.h"

namespace layerwave::internal {
namespace {

/// A function on the two parts of a panel, as a polynomial on the whole and 16 details. Columns of
/// `analysis` are the nodes of the inner part, then of the outer.
struct TwoScales {
  /// For a panel that starts at the corner.
  explicit TwoScales(double cut) {
    const PanelRule &rule = panel_rule();
    Dense range(2 * n_nodes, n_nodes);
    std::array<double, 2 * n_nodes> weights;
    for (unsigned int i = 0; i < 2 * n_nodes; ++i) {
      const double end = i >= n_nodes ? 1 : -1, radius = std::abs(end - cut) / 2;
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

  /// For one that ends there. Its details are the mirror images of these.
  TwoScales mirrored() const {
    TwoScales image = *this;
    for (std::size_t j = 0; j < analysis.size(); ++j)
      for (std::size_t i = 0; i < analysis.size(); ++i)
        image.analysis[reversed(j)][reversed(i)] = analysis[j][i];
    return image;
  }

  std::array<std::array<double, 2 * n_nodes>, 2 * n_nodes> analysis;
};

const TwoScales &two_scales(double grading, bool starts_at_corner) {
  static const std::vector<TwoScales> all = [] {
    std::vector<TwoScales> list;
    for (const double ratio : {2, 4, 8}) {
      const TwoScales scales(Zone::cut(ratio, true));
      list.insert(list.end(), {scales.mirrored(), scales});
    }
    return list;
  }();
  return all[2 * (std::ilogb(grading) - 1) + int(starts_at_corner)];
}

} // namespace

CornerLevel::Part::Part(const Zone &zone, const Zone &finer, std::size_t n_arms) {
  const std::size_t n = zone.offset(n_arms);
  static_assert(BlockMatrix::width == n_nodes);
  to_details = from_details = BlockMatrix(2 * n);
  for (std::size_t h = 0; h < 2 * n_arms; ++h) {
    const std::size_t a = h % n_arms;
    const bool is_outer = h >= n_arms;
    const Element &whole = zone.elements[a];
    const TwoScales &scales = two_scales(zone.grading, zone.starts_at_corner[a]);
    const unsigned int first = is_outer ? n_nodes : 0;
    const Nodes coarse(whole.panel, n_nodes),
        fine(finer.elements[is_outer ? zone.n_arms() + a : a].panel, n_nodes);
    for (unsigned int c = 0; c < whole.n_components; ++c) {
      const std::size_t column = zone.offset(a) + c * n_nodes, row = column + (is_outer ? n : 0);
      const double factor = zone.shrinking(is_outer), scale = whole.is_flux[c] ? factor : 1;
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
}

CornerLevel::CornerLevel(const Zone &zone, const Zone &finer, const ZoneKernels &kernels)
    : parts{Part(zone, finer, zone.n_arms())}, from_all_details(parts[0].from_details),
      grading(zone.grading),
      is_junction(zone.n_sides() > 2 || std::ranges::any_of(zone.elements, &Element::is_screen)),
      has_mixed_image(zone.n_channels() == 2 && kernels.has_reaction()) {
  const bool symmetric = kernels.is_symmetric(zone);
  if (symmetric) {
    parts.assign(2, Part(zone, finer, zone.n_channels()));
    pair_size = zone.offset(zone.n_channels());
  }
  const auto around = std::span(zone.elements).subspan(zone.n_arms());
  std::vector<Dense> inward = split(kernels.matrix(finer.elements, around, symmetric)),
                     outward = split(kernels.matrix(around, finer.elements, symmetric)),
                     outer = split(kernels.matrix(around, around, symmetric));
  for (std::size_t p = 0; p < parts.size(); ++p) {
    parts[p].inward = parts[p].to_details * inward[p];
    parts[p].outward = outward[p] * parts[p].from_details;
    parts[p].outer = std::move(outer[p]);
  }
}

std::vector<Dense> CornerLevel::split(Dense matrix) const {
  std::vector<Dense> matrices;
  if (parts.size() == 1)
    matrices.push_back(std::move(matrix));
  else
    for (Dense &half : even_and_odd(matrix, pair_size))
      matrices.push_back(std::move(half));
  return matrices;
}

CornerLevel::Step CornerLevel::step(const Dense &finer) const {
  if (parts.size() == 1)
    return parts[0].step(finer);
  const std::array<Dense, 2> halves = even_and_odd(finer, pair_size);
  const Step even = parts[0].step(halves[0]), odd = parts[1].step(halves[1]);
  return {from_even_and_odd(even.compressed, odd.compressed, pair_size),
          from_even_and_odd(even.details, odd.details, pair_size)};
}

// With the outer unknowns y and a smooth right-hand side f on the inner elements, the finer zone
// has Zx + Uy = Pf, and the outer equations are Vx + Dy. The moments of x are the inner unknowns,
// and Pf has no details. So the new Z is what is left when the details of x are eliminated.
CornerLevel::Step CornerLevel::Part::eliminate(Dense z) const {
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
