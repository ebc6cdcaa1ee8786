#include "simd/pair_kernels.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/pair_kernels.cc"
#include <hwy/foreach_target.h>

#include "simd/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace layerwave::internal::HWY_NAMESPACE {

/// Targets taken together: as many independent chains of operations as the registers hold.
constexpr std::size_t group = lanes >= 8 ? 4 : 2;
/// A group against this many sources stays in the first-level cache.
constexpr std::size_t row_length = 128;
constexpr std::size_t row_vectors = row_length / lanes;

using Reals = RealArray<group>;
using Packs = std::array<Pack, group>;

/// Calls body(0), …, body(n - 1) with constants, so that small arrays live in registers.
template <std::size_t n, typename Body>
HWY_INLINE void unrolled(const Body &body) {
  if constexpr (n > 0) {
    unrolled<n - 1>(body);
    body(n - 1);
  }
}
#define LAYERWAVE_INLINE HWY_ATTR __attribute__((always_inline))

/// The kernel between a group of targets and a row of sources.
struct Tile {
  /// The last target stands in for those missing from the last group.
  std::array<std::size_t, group> targets;
  std::size_t n_targets, first_source, n_vectors;
  /// t = r²/near_square, which is zero for pairs that are left out; and log t.
  std::array<Reals, row_vectors> t, logarithm;
  /// g, g'/r, and (g'' - g'/r)/r² with the opposite sign.
  std::array<Packs, row_vectors> value, first, second;
};

/// log t for normal t > 0, by the series of 2 artanh((m - 1)/(m + 1)) for the mantissa m.
template <int n_terms>
HWY_INLINE Real logarithm(Real t) {
  // The bits of √½ and of 1. Adding their difference puts the mantissa in [√½, √2).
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

/// Fills t and its logarithm. With `triangular`, a target meets only the sources after it. Returns
/// whether any pair is left out.
template <int n_terms>
HWY_INLINE bool measure(const HankelFit &fit, const PointList &targets, const PointList &sources,
                        bool triangular, Tile &tile) {
  const Real scale = splat(1 / fit.near_square);
  Real nearest = splat(1.);
  Reals x, y;
  unrolled<group>([&](std::size_t g) LAYERWAVE_INLINE {
    x[g] = splat(targets.x[tile.targets[g]]);
    y[g] = splat(targets.y[tile.targets[g]]);
  });
  for (std::size_t i = 0, j = tile.first_source; i < tile.n_vectors; ++i, j += lanes) {
    const Real xs = load(sources.x + j), ys = load(sources.y + j);
    unrolled<group>([&](std::size_t g) LAYERWAVE_INLINE {
      const Real dx = hn::Sub(x[g], xs), dy = hn::Sub(y[g], ys);
      const Real t = hn::Mul(scale, hn::MulAdd(dx, dx, hn::Mul(dy, dy)));
      nearest = hn::Min(nearest, t);
      tile.t[i][g] = t;
      tile.logarithm[i][g] = logarithm<n_terms>(t);
    });
  }
  const std::size_t last = tile.targets.back();
  if (!triangular || last < tile.first_source)
    return !hn::AllFalse(tag, hn::Eq(nearest, hn::Zero(tag)));
  for (std::size_t i = 0, j = tile.first_source; i < tile.n_vectors && j <= last; ++i, j += lanes)
    unrolled<group>([&](std::size_t g) LAYERWAVE_INLINE {
      const auto earlier = hn::Le(hn::Iota(tag, 0), splat(double(tile.targets[g]) - double(j)));
      tile.t[i][g] = hn::IfThenZeroElse(earlier, tile.t[i][g]);
    });
  return true;
}

template <bool real_wavenumber>
HWY_INLINE void evaluate_near(const HankelFit::Polynomials &fit, const Tile &tile,
                              Packs *HWY_RESTRICT result) {
  const Complex *logarithmic = fit.logarithmic.data(), *regular = fit.regular.data();
  const std::size_t n_terms = fit.regular.size();
  for (std::size_t i = 0; i < tile.n_vectors; ++i) {
    Reals s;
    Packs a, b;
    unrolled<group>([&](std::size_t g) LAYERWAVE_INLINE {
      s[g] = hn::MulSub(tile.t[i][g], splat(2.), splat(1.));
      a[g] = splat(logarithmic[0]);
      b[g] = splat(regular[0]);
    });
    for (std::size_t m = 1; m < n_terms; ++m)
      unrolled<group>([&](std::size_t g) LAYERWAVE_INLINE {
        a[g] = times_plus(s[g], a[g], splat(logarithmic[m]));
        b[g] = times_plus(s[g], b[g], splat(regular[m]));
      });
    unrolled<group>([&](std::size_t g) LAYERWAVE_INLINE {
      const Pack sum = times_plus(tile.logarithm[i][g], a[g], b[g]);
      // The logarithmic part is then real; this lets the compiler drop its imaginary half.
      result[i][g] = {sum.re, real_wavenumber ? b[g].im : sum.im};
    });
  }
}

HWY_INLINE Pack choose(hn::Mask<Tag> mask, Pack yes, Pack no) {
  return {hn::IfThenElse(mask, yes.re, no.re), hn::IfThenElse(mask, yes.im, no.im)};
}

/// Overwrites the pairs with t > 1.
template <bool slopes>
HWY_INLINE void evaluate_far(const HankelFit &fit, Tile &tile) {
  const Pack phase = splat(imaginary_unit * fit.k * std::sqrt(fit.near_square));
  for (std::size_t i = 0; i < tile.n_vectors; ++i) {
    Real farthest = hn::Zero(tag);
    unrolled<group>([&](std::size_t g)
                        LAYERWAVE_INLINE { farthest = hn::Max(farthest, tile.t[i][g]); });
    if (hn::AllFalse(tag, hn::Gt(farthest, splat(1.))))
      continue;
    Reals r, s;
    Packs wave;
    unrolled<group>([&](std::size_t g) LAYERWAVE_INLINE {
      r[g] = hn::Sqrt(hn::Max(tile.t[i][g], splat(1.)));
      const Real u = hn::Div(splat(1.), r[g]);
      s[g] = hn::MulSub(u, splat(2.), splat(1.));
      wave[g] = times(hn::Sqrt(u), exp(times(r[g], phase)));
    });
    unrolled<slopes ? 2 : 1>([&](std::size_t d) LAYERWAVE_INLINE {
      Packs envelope{}, &result = d == 0 ? tile.value[i] : tile.first[i];
      for (const Complex power : (d == 0 ? fit.value : fit.slope).envelope)
        unrolled<group>([&](std::size_t g) LAYERWAVE_INLINE {
          envelope[g] = times_plus(s[g], envelope[g], splat(power));
        });
      unrolled<group>([&](std::size_t g) LAYERWAVE_INLINE {
        result[g] = choose(hn::Gt(tile.t[i][g], splat(1.)),
                           times(d == 0 ? wave[g] : times(r[g], wave[g]), envelope[g]), result[g]);
      });
    });
  }
}

template <int n_derivatives>
HWY_INLINE void fill_tile(const HankelFit &fit, const PointList &targets, const PointList &sources,
                          bool triangular, Tile &tile) {
  const bool has_gaps =
      fit.n_logarithm_terms == 5   ? measure<5>(fit, targets, sources, triangular, tile)
      : fit.n_logarithm_terms == 7 ? measure<7>(fit, targets, sources, triangular, tile)
                                   : measure<9>(fit, targets, sources, triangular, tile);
  for (int d = 0; d <= std::min(n_derivatives, 1); ++d) {
    const HankelFit::Polynomials &polynomials = d == 0 ? fit.value : fit.slope;
    Packs *result = d == 0 ? tile.value.data() : tile.first.data();
    if (fit.k.imag() == 0)
      evaluate_near<true>(polynomials, tile, result);
    else
      evaluate_near<false>(polynomials, tile, result);
  }
  if (fit.has_far_range)
    evaluate_far<(n_derivatives > 0)>(fit, tile);
  if (n_derivatives == 0 && !has_gaps)
    return;
  const Real scale = splat(1 / fit.near_square);
  const Pack k_square = splat(fit.k * fit.k);
  for (std::size_t i = 0; i < tile.n_vectors; ++i)
    unrolled<group>([&](std::size_t g) LAYERWAVE_INLINE {
      const auto gap = hn::Eq(tile.t[i][g], hn::Zero(tag));
      const Pack value = tile.value[i][g] = choose(gap, splat(Complex(0)), tile.value[i][g]);
      if constexpr (n_derivatives > 0) {
        const Real inverse = hn::IfThenZeroElse(gap, hn::Div(scale, tile.t[i][g]));
        const Pack first = tile.first[i][g] = times(inverse, tile.first[i][g]);
        if constexpr (n_derivatives > 1)
          tile.second[i][g] = times(inverse, times_plus(k_square, value, add(first, first)));
      }
    });
}

/// A charge and a dipole moment, or a value and a gradient.
using Triple = std::array<Pack, 3>;

/// Adds the field of `strength` at the offset (dx, dy) from it.
template <bool dipoles, bool gradients>
HWY_INLINE void radiate(const Tile &tile, std::size_t i, std::size_t g, Real dx, Real dy,
                        const Triple &strength, Triple &field) {
  field[0] = times_plus(strength[0], tile.value[i][g], field[0]);
  Pack radial{};
  if constexpr (gradients)
    radial = times(strength[0], tile.first[i][g]);
  if constexpr (dipoles) {
    const Pack along = times_plus(dx, strength[1], times(dy, strength[2]));
    field[0] = minus_times(along, tile.first[i][g], field[0]);
    if constexpr (gradients) {
      radial = times_plus(along, tile.second[i][g], radial);
      field[1] = minus_times(strength[1], tile.first[i][g], field[1]);
      field[2] = minus_times(strength[2], tile.first[i][g], field[2]);
    }
  }
  if constexpr (gradients) {
    field[1] = times_plus(dx, radial, field[1]);
    field[2] = times_plus(dy, radial, field[2]);
  }
}

/// For one vector, and n targets of the group from `lowest` on.
template <bool dipoles, bool gradients, bool mutual, std::size_t n>
HWY_INLINE void accumulate(const Tile &tile, std::size_t lowest, const PointList &targets,
                           const PointList &sources, unsigned int vector) {
  constexpr unsigned int n_in = dipoles ? 3 : 1, n_out = gradients ? 3 : 1;
  const std::size_t first = tile.first_source;
  const Channels strengths{sources.strengths.real(vector * n_in) + first, sources.strengths.stride};
  const Channels source_field =
      mutual ? Channels{sources.field.real(vector * n_out) + first, sources.field.stride}
             : Channels{};
  const double *xs = sources.x + first, *ys = sources.y + first;
  RealArray<n> x, y;
  std::array<Triple, n> own, total;
  unrolled<n>([&](std::size_t g) LAYERWAVE_INLINE {
    const std::size_t target = tile.targets[lowest + g];
    x[g] = splat(targets.x[target]);
    y[g] = splat(targets.y[target]);
    unrolled<n_out>([&](std::size_t c) LAYERWAVE_INLINE { total[g][c] = splat(Complex(0)); });
    unrolled<n_in>([&](std::size_t c) LAYERWAVE_INLINE {
      const bool radiates = mutual && lowest + g < tile.n_targets;
      own[g][c] = splat(radiates ? targets.strengths.get(vector * n_in + c, target) : 0.);
    });
  });
  for (std::size_t i = 0, end = tile.n_vectors; i < end; ++i) {
    const Real xi = load(xs + i * lanes), yi = load(ys + i * lanes);
    Triple other, back;
    unrolled<n_in>([&](std::size_t c)
                       LAYERWAVE_INLINE { other[c] = load(strengths, c, i * lanes); });
    unrolled<mutual ? n_out : 0>(
        [&](std::size_t c) LAYERWAVE_INLINE { back[c] = load(source_field, c, i * lanes); });
    unrolled<n>([&](std::size_t g) LAYERWAVE_INLINE {
      radiate<dipoles, gradients>(tile, i, lowest + g, hn::Sub(x[g], xi), hn::Sub(y[g], yi), other,
                                  total[g]);
      if constexpr (mutual)
        radiate<dipoles, gradients>(tile, i, lowest + g, hn::Sub(xi, x[g]), hn::Sub(yi, y[g]),
                                    own[g], back);
    });
    unrolled<mutual ? n_out : 0>(
        [&](std::size_t c) LAYERWAVE_INLINE { store(back[c], source_field, c, i * lanes); });
  }
  unrolled<n>([&](std::size_t g) LAYERWAVE_INLINE {
    if (lowest + g < tile.n_targets)
      unrolled<n_out>([&](std::size_t c) LAYERWAVE_INLINE {
        const std::size_t channel = vector * n_out + c, target = tile.targets[lowest + g];
        targets.field.set(channel, target, targets.field.get(channel, target) + sum(total[g][c]));
      });
  });
}

template <bool dipoles, bool gradients>
void add_pairs(const HankelFit &fit, const PointList &targets, const PointList &sources,
               const PairOptions &options) {
  // Dipoles and gradients need the registers of several targets.
  constexpr std::size_t n = dipoles || gradients ? group / 2 : group;
  Tile tile;
  const std::size_t n_rows = (sources.size + row_length - 1) / row_length;
  const std::size_t length = padded((sources.size + n_rows - 1) / n_rows);
  for (std::size_t begin = 0; begin < sources.size; begin += length) {
    const std::size_t end = std::min(begin + length, sources.size);
    for (std::size_t target = 0; target < targets.size; target += group) {
      const std::size_t next = options.starts_with_targets ? std::max(begin, target + 1) : begin;
      if (next >= end)
        break;
      tile.n_targets = std::min(group, targets.size - target);
      for (std::size_t g = 0; g < group; ++g)
        tile.targets[g] = target + std::min(g, tile.n_targets - 1);
      tile.first_source = next / lanes * lanes;
      tile.n_vectors = (end - tile.first_source + lanes - 1) / lanes;
      fill_tile<dipoles + gradients>(fit, targets, sources, options.starts_with_targets, tile);
      for (unsigned int vector = 0; vector < options.n_vectors; ++vector)
        for (std::size_t g = 0; g < tile.n_targets; g += n)
          if (options.mutual)
            accumulate<dipoles, gradients, true, n>(tile, g, targets, sources, vector);
          else
            accumulate<dipoles, gradients, false, n>(tile, g, targets, sources, vector);
    }
  }
}
#undef LAYERWAVE_INLINE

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
