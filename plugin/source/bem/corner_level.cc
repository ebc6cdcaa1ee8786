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

/// The map X ↦ a + bX(1 + dX)⁻¹c between matrices.
struct Moebius {
  /// The same map, with X counted from `origin`.
  Moebius shifted(const Dense &origin) const {
    const std::size_t n = a.n_rows();
    const Dense both = solve(Dense::identity(n) + d * origin, beside(c, d));
    const Dense new_c = both.part(0, 0, n, n), new_d = both.part(0, n, n, n), front = b * origin;
    return {a + front * new_c, b - front * new_d, new_c, new_d};
  }

  /// This map of what `first` gives. Only the product of b and c matters, so neither may overflow.
  Moebius after(const Moebius &first) const {
    const Moebius second = shifted(first.a);
    const Dense new_b = second.b * first.b, new_c = first.c * second.c;
    const double balance = std::sqrt((new_c.largest() + 1e-100) / (new_b.largest() + 1e-100));
    return {second.a, new_b * balance, new_c * (1 / balance),
            first.d + first.c * second.d * first.b};
  }

  Dense a, b, c, d;
};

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
CornerLevel::Step CornerLevel::eliminate(const Dense &z) const {
  const std::size_t n = outer.n_rows();
  const auto block = [n](const Dense &matrix, std::size_t i, std::size_t j) {
    return matrix.part(i * n, j * n, n, n);
  };
  Dense details = solve(block(z, 1, 1), beside(block(z, 1, 0), block(inward, 1, 0))) * -1;
  Dense compressed = above(block(z, 0, 1), block(outward, 0, 1)) * details;
  block(z, 0, 0).add_to(compressed.from(0, 0));
  block(inward, 0, 0).add_to(compressed.from(0, n));
  block(outward, 0, 0).add_to(compressed.from(n, 0));
  outer.add_to(compressed.from(n, n));
  return {std::move(compressed), std::move(details)};
}

// By Woodbury's formula a change X of the finer Z changes the new one by LX(1 + GX)⁻¹R, where R is
// the descent, L its counterpart for the equations, and G the inverse on the details. Such Möbius
// maps compose, which is the doubling algorithm for Riccati equations. Of the two exponents ±ν of
// each term r^ν it picks the one that decays, however slowly. Only a few terms are slow, so the map
// may first be restricted to the dominant invariant subspaces of L and R.
struct CornerLevel::Doubling {
  Doubling(const CornerLevel &level, const Dense &guess, const Dense &shift, bool only_slow_terms) {
    const std::size_t n = level.outer.n_rows();
    const Dense z = level.to_details * (guess * level.from_details),
                on_details = inverse(z.part(n, n, n, n));
    const Step first = level.eliminate(z);
    next = first.compressed + shift;
    const Dense smooth = Dense::identity(2 * n).part(0, 0, 2 * n, n),
                back = above(z.part(0, n, n, n), level.outward.part(0, n, n, n)) * on_details * -1;
    const Dense ascent = beside(smooth, back) * level.to_details,
                descent = level.from_details * above(smooth.transposed(), first.details);
    // A quarter of the unknowns holds the terms up to r⁴ or more, and the next shrinks by 16⁻⁴
    // across these levels. The subspaces must be good to rounding, or the constant term would
    // drift.
    const auto slow_terms = [&](Dense matrix) {
      if (!only_slow_terms)
        return Dense::identity(2 * n);
      for (auto shrinks = unsigned(level.grading); shrinks < 16; shrinks *= shrinks)
        matrix = matrix * matrix;
      return dominant_subspace(matrix, n / 2);
    };
    left = slow_terms(ascent);
    const Dense right = slow_terms(descent.transposed(true)), to_left = left.transposed(true);
    to_right = right.transposed(true);
    const std::size_t rank = left.n_columns();
    start = to_left * (next - guess) * right;
    k = to_right * solve(guess - shift, left);
    const Dense one = Dense::identity(rank),
                coupling = (to_right * level.from_details).part(0, n, rank, n) * on_details *
                           (level.to_details * left).part(n, 0, n, rank);
    map = Moebius{Dense(rank, rank), one, one, k}.after(
        {start, to_left * ascent * left, to_right * descent * right, coupling - k});
  }

  /// Z for a value of y.
  Dense result(const Dense &y) const {
    return next + left * (solve(Dense::identity(y.n_rows()) - y * k, y) - start) * to_right;
  }

  /// Z after one level; the subspaces; and X in them after that level.
  Dense next, left, to_right, start;
  /// Z⁻¹ in the subspaces. A drift is linear in Z⁻¹, and so in y = X(1 + KX)⁻¹.
  Dense k;
  /// Of y, for one level. The guess has y = 0.
  Moebius map;
};

Dense CornerLevel::repeated(const Dense &finer, const Dense &shift,
                            unsigned int n_doublings) const {
  const Doubling levels(*this, finer, shift, true);
  Moebius map = levels.map;
  for (unsigned int i = 0; i < n_doublings; ++i)
    map = map.after(map);
  return levels.result(map.a);
}

std::optional<CornerLevel::Limit> CornerLevel::fixed_point(const Dense &guess, const Dense &shift,
                                                           double tolerance,
                                                           bool only_slow_terms) const {
  // An exponent with Re ν below 1e-8 is lost in the rounding of so many levels.
  constexpr unsigned int max_doublings = 31;
  const Doubling levels(*this, guess, shift, only_slow_terms);
  Moebius map = levels.map;
  Dense previous = map.a;
  double last_bend = infinity;
  for (unsigned int n_doublings = 1; n_doublings <= max_doublings; ++n_doublings) {
    const Dense before = map.a;
    map = map.after(map);
    const Dense added = map.a - before;
    // As a relative change of Z⁻¹.
    const double size = (levels.k * added * levels.k).largest() / levels.k.largest();
    if (size <= std::max(tolerance, std::min(std::ldexp(1000 * epsilon, n_doublings), 1e-5)))
      return {{levels.result(map.a), n_doublings}};
    // A constant never fades, so each level's error on it adds up. Once nothing else changes, that
    // drift is taken out; but a large one is a slow term, or the fault of the restriction.
    const double bend = (added - previous * 2).largest() / added.largest();
    if (bend < 1e-2 && size < std::ldexp(1e-10, n_doublings))
      return {{levels.result(map.a - added * 2), n_doublings}};
    // At a junction or on a screen the equations may admit a constant of its own on each arm, and
    // unequal ones grow without end. No field has those, so that drift may be large. It magnifies
    // the levels' errors, and is taken out once only rounding bends it.
    if (is_junction && bend < (bend > last_bend / 8 ? 1e-6 : 1e-8)) {
      Dense compressed = levels.result(map.a - added * 2);
      for (; n_doublings < 6; ++n_doublings)
        map = map.after(map);
      return {{std::move(compressed), n_doublings, levels.result(map.a)}};
    }
    if (bend < 1e-2 && only_slow_terms && n_doublings > 4 && bend > last_bend / 8)
      break;
    last_bend = bend;
    previous = added;
  }
  return {};
}

} // namespace layerwave::internal
