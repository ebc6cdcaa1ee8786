// Complex arithmetic and elementary functions on Highway vectors. Highway includes this file once
// for each instruction set, hence the toggling guard.
#if defined(LAYERWAVE_SIMD_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LAYERWAVE_SIMD_INL_H
#undef LAYERWAVE_SIMD_INL_H
#else
#define LAYERWAVE_SIMD_INL_H
#endif

#include "special/split_complex.h"

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace layerwave::internal::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<double, max_lanes>;
using Real = hn::Vec<Tag>;
inline constexpr Tag tag;
inline constexpr hn::RebindToUnsigned<Tag> bits_tag;
inline constexpr std::size_t lanes = hn::MaxLanes(Tag());

HWY_INLINE Real splat(double x) {
  return hn::Set(tag, x);
}
HWY_INLINE Real load(const double *p) {
  return hn::LoadU(tag, p);
}
HWY_INLINE void store(Real v, double *p) {
  hn::StoreU(v, tag, p);
}
HWY_INLINE double sum(Real v) {
  return hn::GetLane(hn::SumOfLanes(tag, v));
}

/// A vector of complex numbers.
struct Pack {
  Real re, im;
};

HWY_INLINE Pack splat(Complex z) {
  return {splat(z.real()), splat(z.imag())};
}
HWY_INLINE Pack load(const SplitArray &a, std::size_t i) {
  return {load(a.real.data() + i), load(a.imag.data() + i)};
}
HWY_INLINE Pack load(const Channels &a, unsigned int channel, std::size_t i) {
  return {load(a.real(channel) + i), load(a.imag(channel) + i)};
}
HWY_INLINE void store(Pack v, const Channels &a, unsigned int channel, std::size_t i) {
  store(v.re, a.real(channel) + i);
  store(v.im, a.imag(channel) + i);
}
HWY_INLINE Complex sum(Pack v) {
  return {sum(v.re), sum(v.im)};
}
HWY_INLINE Pack add(Pack a, Pack b) {
  return {hn::Add(a.re, b.re), hn::Add(a.im, b.im)};
}
HWY_INLINE Pack times(Real a, Pack b) {
  return {hn::Mul(a, b.re), hn::Mul(a, b.im)};
}
HWY_INLINE Pack times(Pack a, Pack b) {
  return {hn::NegMulAdd(a.im, b.im, hn::Mul(a.re, b.re)),
          hn::MulAdd(a.im, b.re, hn::Mul(a.re, b.im))};
}
/// ab + c.
HWY_INLINE Pack times_plus(Real a, Pack b, Pack c) {
  return {hn::MulAdd(a, b.re, c.re), hn::MulAdd(a, b.im, c.im)};
}
HWY_INLINE Pack times_plus(Pack a, Pack b, Pack c) {
  return {hn::NegMulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, c.re)),
          hn::MulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, c.im))};
}

/// Σ signᵐ xᵐ/(first + step·m)! for m < n_terms.
template <int first, int step, int sign, int n_terms>
HWY_INLINE Real taylor(Real x) {
  constexpr auto coefficients = [] {
    std::array<double, n_terms> c{};
    double term = 1;
    for (int m = 0, n = first; m < n_terms; ++m) {
      c[m] = term;
      term *= sign;
      for (int i = 0; i < step; ++i)
        term /= ++n;
    }
    return c;
  }();
  Real result = splat(coefficients.back());
#pragma GCC unroll 16
  for (int m = n_terms - 2; m >= 0; --m)
    result = hn::MulAdd(result, x, splat(coefficients[m]));
  return result;
}

/// exp(z) to two units in the last place, for Re z < 700 and |Im z| < 2e7; below exp(-300) it stays
/// there, which keeps subnormal numbers out. Sharing one reduction and skipping the special cases
/// makes it three times as fast as Highway's Exp, Sin and Cos together.
HWY_INLINE Pack exp(Pack z) {
  // Adding this rounds to an integer and leaves it in the low bits.
  const Real shifter = splat(0x1.8p52);
  const Real x = hn::Max(z.re, splat(-300.));
  const Real octaves = hn::MulAdd(x, splat(std::numbers::log2e), shifter);
  const Real n = hn::Sub(octaves, shifter);
  const Real r = hn::NegMulAdd(n, splat(1.90821492927058770002e-10),
                               hn::NegMulAdd(n, splat(6.93147180369123816490e-01), x));

  const Real half_turns = hn::MulAdd(z.im, splat(1 / pi), shifter);
  const Real m = hn::Sub(half_turns, shifter);
  Real angle = hn::NegMulAdd(m, splat(0x1.921fb54p+1), z.im);
  angle = hn::NegMulAdd(m, splat(0x1.10b461p-29), angle);
  angle = hn::NegMulAdd(m, splat(0x1.a62633145c06ep-57), angle);
  const Real square = hn::Mul(angle, angle);

  const auto scaled = hn::Add(hn::BitCast(bits_tag, taylor<0, 1, 1, 13>(r)),
                              hn::ShiftLeft<52>(hn::BitCast(bits_tag, octaves)));
  const Real modulus =
      hn::BitCast(tag, hn::Xor(scaled, hn::ShiftLeft<63>(hn::BitCast(bits_tag, half_turns))));
  return {hn::Mul(modulus, taylor<0, 2, -1, 11>(square)),
          hn::Mul(hn::Mul(modulus, angle), taylor<1, 2, -1, 10>(square))};
}

} // namespace layerwave::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
