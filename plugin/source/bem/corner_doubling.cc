// Many like levels of a corner at once: CornerLevel::repeated() and fixed_point().
#include "algebra/subspace.h"
#include "bem/corner_level.h"
#include "bem/symmetry.h"

namespace layerwave::internal {
namespace {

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

// By Woodbury's formula a change X of the finer Z changes the new one by LX(1 + GX)⁻¹R, where R is
// the descent, L its counterpart for the equations, and G the inverse on the details. Such Möbius
// maps compose, which is the doubling algorithm for Riccati equations. Of the two exponents ±ν of
// each term r^ν it picks the one that decays, however slowly. Only a few terms are slow, so the map
// may first be restricted to the dominant invariant subspaces of L and R. A junction's fixed point
// needs all terms, since its drift magnifies what is left out.
struct CornerLevel::Doubling {
  Doubling(const Part &level, double grading, const Dense &guess, const Dense &shift,
           bool only_slow_terms) {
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
      for (auto shrinks = unsigned(grading); shrinks < 16; shrinks *= shrinks)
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
  const Doubling levels(parts[0], grading, finer, shift, true);
  Moebius map = levels.map;
  for (unsigned int i = 0; i < n_doublings; ++i)
    map = map.after(map);
  return levels.result(map.a);
}

std::optional<CornerLevel::Limit> CornerLevel::fixed_point(const Dense &guess, const Dense &shift,
                                                           double tolerance) const {
  std::vector<Dense> z = split(guess);
  const std::vector<Dense> shifts = split(shift);
  unsigned int n_doublings = 0;
  for (std::size_t p = 0; p < parts.size(); ++p) {
    std::optional<Limit> limit =
        fixed_point({parts[p], grading, z[p], shifts[p], !is_junction}, tolerance);
    // A junction is one Part.
    if (!limit || is_junction)
      return limit;
    z[p] = std::move(limit->compressed);
    n_doublings = std::max(n_doublings, limit->n_doublings);
  }
  return {{parts.size() == 1 ? std::move(z[0]) : from_even_and_odd(z[0], z[1], pair_size),
           n_doublings}};
}

std::optional<CornerLevel::Limit> CornerLevel::fixed_point(const Doubling &levels,
                                                           double tolerance) const {
  // An exponent with Re ν below 1e-8 is lost in the rounding of so many levels.
  constexpr unsigned int max_doublings = 31;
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
    if (bend < 1e-2 && !is_junction && n_doublings > 4 && bend > last_bend / 8)
      break;
    last_bend = bend;
    previous = added;
  }
  return {};
}

} // namespace layerwave::internal
