#include "special/pair_kernels.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "special/pair_kernels.cc"
#include <hwy/foreach_target.h>

#include "special/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace layerwave::internal::HWY_NAMESPACE {

/// One target against this many sources stays in the first-level cache. Each stage is a short loop
/// over the row, which keeps more independent operations in flight than one long loop would.
constexpr std::size_t row_length = 256;
constexpr std::size_t row_vectors = row_length / lanes;

struct Row {
  /// t = r²/near_square, and log t. The spare entry lets a loop take two at a time.
  std::array<Real, row_vectors + 1> t, logarithm;
  /// g, g'/r, and (g'' - g'/r)/r² with the opposite sign.
  std::array<Pack, row_vectors + 1> value, first, second;
};

/// log t for normal t > 0, by the series of 2 artanh((m - 1)/(m + 1)) for the mantissa m.
template <int n_terms>
HWY_INLINE Real logarithm(Real t) {
  constexpr std::uint64_t root_half = 0x3fe6a09e667f3bcd, one = 0x3ff0000000000000;
  const auto bits = hn::Add(hn::BitCast(bits_tag, t), hn::Set(bits_tag, one - root_half));
  const Real exponent = hn::Sub(
      hn::BitCast(tag, hn::Or(hn::ShiftRight<52>(bits), hn::BitCast(bits_tag, splat(0x1p52)))),
      splat(0x1p52 + 1023));
  const Real m = hn::BitCast(tag, hn::Add(hn::And(bits, hn::Set(bits_tag, 0xfffffffffffff)),
                                          hn::Set(bits_tag, root_half)));
  const Real s = hn::Div(hn::Sub(m, splat(1.)), hn::Add(m, splat(1.))), square = hn::Mul(s, s);
  Real series = splat(2. / (2 * n_terms - 1));
#pragma GCC unroll 16
  for (int n = n_terms - 2; n >= 0; --n)
    series = hn::MulAdd(series, square, splat(2. / (2 * n + 1)));
  return hn::MulAdd(exponent, splat(std::numbers::ln2), hn::Mul(s, series));
}

/// Returns whether any source coincides with the target.
template <int n_terms>
HWY_INLINE bool measure(const HankelFit &fit, double x, double y, const double *xs,
                        const double *ys, std::size_t n, Row &row) {
  const Real scale = splat(1 / fit.near_square);
  Real nearest = splat(1.);
  for (std::size_t i = 0; i < n; ++i) {
    const Real dx = hn::Sub(splat(x), load(xs + i * lanes)),
               dy = hn::Sub(splat(y), load(ys + i * lanes));
    row.t[i] = hn::Mul(scale, hn::MulAdd(dx, dx, hn::Mul(dy, dy)));
    nearest = hn::Min(nearest, row.t[i]);
  }
  row.t[n] = row.logarithm[n] = splat(1.);
  for (std::size_t i = 0; i < n; ++i)
    row.logarithm[i] = logarithm<n_terms>(row.t[i]);
  return !hn::AllFalse(tag, hn::Eq(nearest, hn::Zero(tag)));
}

template <bool real_wavenumber>
HWY_INLINE void evaluate_near(const HankelFit::Polynomials &fit, std::size_t n, const Row &row,
                              Pack *HWY_RESTRICT result) {
  const Complex *a = fit.logarithmic.data(), *b = fit.regular.data();
  const std::size_t n_terms = fit.regular.size();
  for (std::size_t i = 0; i < n; i += 2) {
    const Real s0 = hn::MulSub(row.t[i], splat(2.), splat(1.)),
               s1 = hn::MulSub(row.t[i + 1], splat(2.), splat(1.));
    Pack a0 = splat(a[0]), a1 = a0, b0 = splat(b[0]), b1 = b0;
    for (std::size_t m = 1; m < n_terms; ++m) {
      a0 = times_plus(s0, a0, splat(a[m]));
      a1 = times_plus(s1, a1, splat(a[m]));
      b0 = times_plus(s0, b0, splat(b[m]));
      b1 = times_plus(s1, b1, splat(b[m]));
    }
    result[i] = times_plus(row.logarithm[i], a0, b0);
    result[i + 1] = times_plus(row.logarithm[i + 1], a1, b1);
    if constexpr (real_wavenumber) {
      // The logarithmic part is real; this lets the compiler drop its imaginary half.
      result[i].im = b0.im;
      result[i + 1].im = b1.im;
    }
  }
}

HWY_INLINE Pack choose(hn::Mask<Tag> mask, Pack yes, Pack no) {
  return {hn::IfThenElse(mask, yes.re, no.re), hn::IfThenElse(mask, yes.im, no.im)};
}

HWY_INLINE Pack polynomial(const std::vector<Complex> &powers, Real s) {
  Pack result = splat(powers[0]);
  for (std::size_t m = 1; m < powers.size(); ++m)
    result = times_plus(s, result, splat(powers[m]));
  return result;
}

template <bool slopes>
HWY_INLINE void evaluate_far(const HankelFit &fit, std::size_t n, Row &row) {
  const Pack phase = splat(imaginary_unit * fit.k * std::sqrt(fit.near_square));
  for (std::size_t i = 0; i < n; ++i) {
    const auto far = hn::Gt(row.t[i], splat(1.));
    if (hn::AllFalse(tag, far))
      continue;
    const Real r = hn::Sqrt(hn::Max(row.t[i], splat(1.))), u = hn::Div(splat(1.), r);
    const Real s = hn::MulSub(u, splat(2.), splat(1.));
    const Pack wave = times(hn::Sqrt(u), exp(times(r, phase)));
    row.value[i] = choose(far, times(wave, polynomial(fit.value.envelope, s)), row.value[i]);
    if constexpr (slopes)
      row.first[i] =
          choose(far, times(times(r, wave), polynomial(fit.slope.envelope, s)), row.first[i]);
  }
}

/// The first `n_skipped` sources, like coincident ones, get a zero kernel.
template <int n_derivatives>
HWY_INLINE void fill_row(const HankelFit &fit, double x, double y, const double *xs,
                         const double *ys, std::size_t n, std::size_t n_skipped, Row &row) {
  const bool coincident = fit.n_logarithm_terms == 5   ? measure<5>(fit, x, y, xs, ys, n, row)
                          : fit.n_logarithm_terms == 7 ? measure<7>(fit, x, y, xs, ys, n, row)
                                                       : measure<9>(fit, x, y, xs, ys, n, row);
  for (int d = 0; d <= std::min(n_derivatives, 1); ++d) {
    const HankelFit::Polynomials &polynomials = d == 0 ? fit.value : fit.slope;
    Pack *result = d == 0 ? row.value.data() : row.first.data();
    if (fit.k.imag() == 0)
      evaluate_near<true>(polynomials, n, row, result);
    else
      evaluate_near<false>(polynomials, n, row, result);
  }
  if (fit.has_far_range)
    evaluate_far<(n_derivatives > 0)>(fit, n, row);
  if constexpr (n_derivatives > 0)
    for (std::size_t i = 0; i < n; ++i) {
      const Real inverse = hn::Div(splat(1 / fit.near_square), row.t[i]);
      row.first[i] = times(inverse, row.first[i]);
      if constexpr (n_derivatives > 1)
        row.second[i] = times(inverse, times_plus(splat(fit.k * fit.k), row.value[i],
                                                  add(row.first[i], row.first[i])));
    }
  const auto clear = [&row](std::size_t i, hn::Mask<Tag> mask) HWY_ATTR {
    row.value[i] = choose(mask, splat(Complex(0)), row.value[i]);
    if constexpr (n_derivatives > 0)
      row.first[i] = choose(mask, splat(Complex(0)), row.first[i]);
    if constexpr (n_derivatives > 1)
      row.second[i] = choose(mask, splat(Complex(0)), row.second[i]);
  };
  if (n_skipped > 0)
    clear(0, hn::FirstN(tag, n_skipped));
  if (coincident)
    for (std::size_t i = 0; i < n; ++i)
      clear(i, hn::Eq(row.t[i], hn::Zero(tag)));
}

/// A charge and a dipole moment, or a value and a gradient.
using Triple = std::array<Pack, 3>;

/// Adds the field of `strength` at the offset (dx, dy) from it.
template <bool dipoles, bool gradients>
HWY_INLINE void radiate(const Row &row, std::size_t i, Real dx, Real dy, const Triple &strength,
                        Triple &field) {
  field[0] = times_plus(strength[0], row.value[i], field[0]);
  Pack radial{};
  if constexpr (gradients)
    radial = times(strength[0], row.first[i]);
  if constexpr (dipoles) {
    const Pack minus_first = times(splat(-1.), row.first[i]);
    const Pack along = times_plus(dx, strength[1], times(dy, strength[2]));
    field[0] = times_plus(along, minus_first, field[0]);
    if constexpr (gradients) {
      radial = times_plus(along, row.second[i], radial);
      field[1] = times_plus(strength[1], minus_first, field[1]);
      field[2] = times_plus(strength[2], minus_first, field[2]);
    }
  }
  if constexpr (gradients) {
    field[1] = times_plus(dx, radial, field[1]);
    field[2] = times_plus(dy, radial, field[2]);
  }
}

template <bool dipoles, bool gradients, bool mutual>
HWY_INLINE void accumulate_row(const Row &row, const PointList &targets, std::size_t target,
                               const PointList &sources, std::size_t first, std::size_t n,
                               unsigned int vector) {
  constexpr unsigned int n_in = dipoles ? 3 : 1, n_out = gradients ? 3 : 1;
  const Channels strengths{sources.strengths.real(vector * n_in) + first, sources.strengths.stride};
  const Channels echo =
      mutual ? Channels{sources.field.real(vector * n_out) + first, sources.field.stride}
             : Channels{};
  const double *xs = sources.x + first, *ys = sources.y + first;
  const Real x = splat(targets.x[target]), y = splat(targets.y[target]);
  Triple own{}, total{};
  if constexpr (mutual)
    for (unsigned int c = 0; c < n_in; ++c)
      own[c] = splat(targets.strengths.get(vector * n_in + c, target));
  for (std::size_t i = 0; i < n; ++i) {
    const Real dx = hn::Sub(x, load(xs + i * lanes)), dy = hn::Sub(y, load(ys + i * lanes));
    Triple other{};
    for (unsigned int c = 0; c < n_in; ++c)
      other[c] = load(strengths, c, i * lanes);
    radiate<dipoles, gradients>(row, i, dx, dy, other, total);
    if constexpr (mutual) {
      for (unsigned int c = 0; c < n_out; ++c)
        other[c] = load(echo, c, i * lanes);
      radiate<dipoles, gradients>(row, i, hn::Neg(dx), hn::Neg(dy), own, other);
      for (unsigned int c = 0; c < n_out; ++c)
        store(other[c], echo, c, i * lanes);
    }
  }
  for (unsigned int c = 0; c < n_out; ++c)
    targets.field.set(vector * n_out + c, target,
                      targets.field.get(vector * n_out + c, target) + sum(total[c]));
}

template <bool dipoles, bool gradients>
void add_pairs(const HankelFit &fit, const PointList &targets, const PointList &sources,
               const PairOptions &options) {
  Row row;
  // Rows of equal length, shorter where many vectors must share the cache.
  const std::size_t longest = options.n_vectors > 2 ? row_length / 2 : row_length;
  const std::size_t n_rows = (sources.size + longest - 1) / longest;
  const std::size_t length = padded((sources.size + n_rows - 1) / n_rows);
  for (std::size_t begin = 0; begin < sources.size; begin += length) {
    const std::size_t end = std::min(begin + length, sources.size);
    for (std::size_t target = 0; target < targets.size; ++target) {
      const std::size_t next = options.starts_with_targets ? std::max(begin, target + 1) : begin;
      if (next >= end)
        break;
      const std::size_t first = next / lanes * lanes, n = (end - first + lanes - 1) / lanes;
      fill_row<dipoles + gradients>(fit, targets.x[target], targets.y[target], sources.x + first,
                                    sources.y + first, n, next - first, row);
      for (unsigned int vector = 0; vector < options.n_vectors; ++vector)
        if (options.mutual)
          accumulate_row<dipoles, gradients, true>(row, targets, target, sources, first, n, vector);
        else
          accumulate_row<dipoles, gradients, false>(row, targets, target, sources, first, n,
                                                    vector);
    }
  }
}

void add_pair_interactions(const HankelFit &fit, const PointList &targets, const PointList &sources,
                           const PairOptions &options) {
  const auto kernel = options.dipoles
                          ? (options.gradients ? add_pairs<true, true> : add_pairs<true, false>)
                          : (options.gradients ? add_pairs<false, true> : add_pairs<false, false>);
  kernel(fit, targets, sources, options);
}

} // namespace layerwave::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace layerwave::internal {

HWY_EXPORT(add_pair_interactions);

void add_pair_interactions(const HankelFit &fit, const PointList &targets, const PointList &sources,
                           const PairOptions &options) {
  HWY_DYNAMIC_DISPATCH(add_pair_interactions)(fit, targets, sources, options);
}

} // namespace layerwave::internal
#endif
