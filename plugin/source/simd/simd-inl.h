// Complex arithmetic and elementary functions on Highway vectors. Highway includes this file once
// for each instruction set, hence the toggling guard.
#if defined(LAYERWAVE_SIMD_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LAYERWAVE_SIMD_INL_H
#undef LAYERWAVE_SIMD_INL_H
#else
#define LAYERWAVE_SIMD_INL_H
#endif

#include "simd/split_complex.h"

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

// The implicit constructor of a struct or an array is not compiled for the instruction set, as that
// of NEON's vectors must be. Elsewhere these two stay aggregates: clearing them makes the direct
// sums twice as slow.

/// Several vectors.
template <std::size_t n>
struct RealArray {
#if HWY_ARCH_ARM
  RealArray() {
    for (Real &entry : entries)
      entry = splat(0.);
  }
#endif
  HWY_INLINE Real &operator[](std::size_t i) {
    return entries[i];
  }
  HWY_INLINE const Real &operator[](std::size_t i) const {
    return entries[i];
  }

  Real entries[n]; // NOLINT(modernize-avoid-c-arrays)
};

/// A vector of complex numbers.
struct Pack {
#if HWY_ARCH_ARM
  Pack() : re(splat(0.)), im(splat(0.)) {}
  HWY_INLINE Pack(Real real, Real imag) : re(real), im(imag) {}
#endif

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
HWY_INLINE Pack load_interleaved(const Complex *p) {
  Pack v;
  hn::LoadInterleaved2(tag, reinterpret_cast<const double *>(p), v.re, v.im);
  return v;
}
/// The same, with zeros after the first n.
HWY_INLINE Pack load_interleaved(const Complex *p, std::size_t n) {
  if (n >= lanes)
    return load_interleaved(p);
  std::array<Complex, lanes> part{};
  for (std::size_t i = 0; i < n; ++i)
    part[i] = p[i];
  return load_interleaved(part.data());
}
HWY_INLINE void store_interleaved(Pack v, Complex *p) {
  hn::StoreInterleaved2(v.re, v.im, tag, reinterpret_cast<double *>(p));
}

/// Adds the first n lanes, or all, to consecutive numbers.
HWY_INLINE void add_interleaved(Pack v, std::size_t n, Complex *p) {
  std::array<double, 2 * lanes> parts;
  hn::StoreInterleaved2(v.re, v.im, tag, parts.data());
  auto *to = reinterpret_cast<double *>(p);
  if (n >= lanes) {
    store(hn::Add(load(to), load(parts.data())), to);
    store(hn::Add(load(to + lanes), load(parts.data() + lanes)), to + lanes);
  } else
    for (std::size_t i = 0; i < n; ++i)
      p[i] += Complex(parts[2 * i], parts[2 * i + 1]);
}

#if HWY_TARGET != HWY_SCALAR
/// Halves a vector of interleaved numbers until one is left.
template <typename PartTag>
HWY_INLINE Complex fold(PartTag part, hn::Vec<PartTag> v) {
  if constexpr (hn::MaxLanes(PartTag()) == 2) {
    std::array<double, 2> parts;
    hn::StoreU(v, part, parts.data());
    return {parts[0], parts[1]};
  } else {
    const hn::Half<PartTag> half;
    return fold(half, hn::Add(hn::LowerHalf(half, v), hn::UpperHalf(half, v)));
  }
}
HWY_INLINE Complex sum(Pack v) {
  return fold(tag,
              hn::Add(hn::InterleaveLower(tag, v.re, v.im), hn::InterleaveUpper(tag, v.re, v.im)));
}
#else
HWY_INLINE Complex sum(Pack v) {
  return {hn::GetLane(v.re), hn::GetLane(v.im)};
}
#endif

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

/// c - ab.
HWY_INLINE Pack minus_times(Pack a, Pack b, Pack c) {
  return {hn::MulAdd(a.im, b.im, hn::NegMulAdd(a.re, b.re, c.re)),
          hn::NegMulAdd(a.im, b.re, hn::NegMulAdd(a.re, b.im, c.im))};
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
  // ln 2 here and π below are split into parts, so that the leading products are exact.
  const Real r = hn::NegMulAdd(n, splat(1.90821492927058770002e-10),
                               hn::NegMulAdd(n, splat(6.93147180369123816490e-01), x));

  const Real half_turns = hn::MulAdd(z.im, splat(1 / pi), shifter);
  const Real m = hn::Sub(half_turns, shifter);
  Real angle = hn::NegMulAdd(m, splat(0x1.921fb54p+1), z.im);
  angle = hn::NegMulAdd(m, splat(0x1.10b461p-29), angle);
  angle = hn::NegMulAdd(m, splat(0x1.a62633145c06ep-57), angle);
  const Real square = hn::Mul(angle, angle);

  // The series are for |r| ≤ ln(2)/2 and |angle| ≤ π/2. The shifts apply 2ⁿ and (-1)ᵐ.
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
