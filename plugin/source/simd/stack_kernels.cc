#include "simd/stack_kernels.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/stack_kernels.cc"
#include <hwy/foreach_target.h>

#include "simd/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace layerwave::internal::HWY_NAMESPACE {

using Mask = hn::Mask<Tag>;

HWY_INLINE Pack minus(Pack a, Pack b) {
  return {hn::Sub(a.re, b.re), hn::Sub(a.im, b.im)};
}
HWY_INLINE Pack chosen(Mask mask, Pack yes, Pack no) {
  return {hn::IfThenElse(mask, yes.re, no.re), hn::IfThenElse(mask, yes.im, no.im)};
}
HWY_INLINE Real squared(Pack z) {
  return hn::MulAdd(z.re, z.re, hn::Mul(z.im, z.im));
}
/// A size without a square root.
HWY_INLINE Real taxicab(Pack z) {
  return hn::Add(hn::Abs(z.re), hn::Abs(z.im));
}
/// Scaled, so that no square overflows.
HWY_INLINE Pack inverted(Pack z) {
  const Real scale = hn::Div(splat(1.), taxicab(z));
  const Pack unit = times(scale, z);
  return times(hn::Div(scale, squared(unit)), {unit.re, hn::Neg(unit.im)});
}

/// vertical_wavenumber() for Re λ ≥ 0.
HWY_INLINE Pack vertical_root(Pack lambda, Complex wavenumber) {
  const Real zero = splat(0.);
  const Pack square = times(minus(lambda, splat(wavenumber)), add(lambda, splat(wavenumber)));
  const Real major =
      hn::Sqrt(hn::Mul(splat(0.5), hn::Add(hn::Abs(square.re), hn::Sqrt(squared(square)))));
  const Real minor =
      hn::IfThenZeroElse(hn::Eq(major, zero), hn::Div(square.im, hn::Add(major, major)));
  const Mask is_continued =
      hn::And(hn::Gt(square.im, zero), hn::Gt(lambda.re, splat(wavenumber.real())));
  return chosen(hn::Lt(square.re, zero),
                chosen(is_continued, {minor, major}, {hn::Neg(minor), hn::Neg(major)}),
                {major, minor});
}

/// One vector of wavenumbers in a stack.
class StackPass {
public:
  /// What is kept of each layer. Those from `value` on stand once for each side.
  enum Slot : unsigned int {
    gamma,
    over_gamma,
    decay,
    emission,
    /// The matrix of march(), by its diagonal and the factor (1 - exp(-2γd))/2γ.
    even,
    ratio,
    /// The flux and the value where the march from the top leaves the layer.
    exit_value,
    exit_flux,
    /// Where the march from that side enters the layer, and the factor on what leaves it.
    value,
    flux = value + 2,
    shrinking = flux + 2,
    /// The amplitude A = (u + f/aγ)/2 of the wave toward that side. There u = A(1 + R).
    amplitude = shrinking + 2,
    reflection = amplitude + 2,
    transmission = reflection + 2,
    n_slots = transmission + 2
  };

  HWY_INLINE StackPass(std::span<const StackLayer> stack, double *storage)
      : layers(stack), data(storage) {}

  HWY_INLINE void run(Pack lambda) {
    lambda = chosen(hn::Lt(lambda.re, splat(0.)), {hn::Neg(lambda.re), hn::Neg(lambda.im)}, lambda);
    for (std::size_t j = 0; j < layers.size(); ++j)
      prepare(j, lambda);
    for (const unsigned int side : {0, 1})
      march(side);
    for (std::size_t j = 0; j < layers.size(); ++j)
      reflect(j);
    for (const unsigned int side : {0, 1})
      for (std::size_t step = 1; step < layers.size(); ++step)
        mend_weak_reflection(side == 1 ? step : layers.size() - 1 - step, side);
  }

  HWY_INLINE void write(std::size_t n, LayerResponse *responses) const {
    for (std::size_t j = 0; j < layers.size(); ++j)
      for (std::size_t i = 0; i < n; ++i) {
        const double *first = place(j, 0) + i;
        const auto at = [first](unsigned int slot) {
          return Complex(first[2 * slot * lanes], first[(2 * slot + 1) * lanes]);
        };
        responses[i * layers.size() + j] = {at(gamma),
                                            at(decay),
                                            {at(reflection), at(reflection + 1)},
                                            {at(transmission), at(transmission + 1)},
                                            at(emission)};
      }
  }

private:
  HWY_INLINE double *place(std::size_t layer, unsigned int slot) const {
    return data + 2 * lanes * (layer * n_slots + slot);
  }
  HWY_INLINE Pack get(std::size_t layer, unsigned int slot) const {
    return {load(place(layer, slot)), load(place(layer, slot) + lanes)};
  }
  HWY_INLINE void set(std::size_t layer, unsigned int slot, Pack z) const {
    store(z.re, place(layer, slot));
    store(z.im, place(layer, slot) + lanes);
  }

  HWY_INLINE void prepare(std::size_t j, Pack lambda) const {
    const double d = layers[j].thickness;
    const Pack root = vertical_root(lambda, layers[j].wavenumber), inverse = inverted(root),
               one = splat(Complex(1)), zero = splat(Complex(0));
    set(j, gamma, root);
    set(j, over_gamma, inverse);
    if (!std::isfinite(d))
      return set(j, decay, zero);
    // Beyond exp(-200) the wave is dropped, before products of such factors underflow.
    const Pack exponent = times(splat(-d), root), x = times(splat(2 * d), root),
               fading = chosen(hn::Lt(exponent.re, splat(-200.)), zero, exp(exponent));
    Pack factor = times(times(splat(0.5), minus_times(fading, fading, one)), inverse);
    // By its series where the difference would cancel, as march() has it.
    if (const Mask is_thin = hn::Lt(squared(x), splat(0.25)); !hn::AllFalse(tag, is_thin)) {
      Pack series = one;
#pragma GCC unroll 14
      for (int n = 15; n > 1; --n)
        series = minus_times(times(splat(1. / n), x), series, one);
      factor = chosen(is_thin, times(splat(d), series), factor);
    }
    set(j, decay, fading);
    set(j, ratio, factor);
    set(j, even, minus_times(factor, root, one));
  }

  HWY_INLINE void march(unsigned int side) const {
    const std::size_t n = layers.size(), first = side == 0 ? n - 1 : 0;
    const StackLayer &end = layers[first];
    Pack u = splat(end.is_bounded[side] ? end.wall[side][0] : 1),
         f = end.is_bounded[side] ? splat(end.wall[side][1])
                                  : times(splat(end.flux_weight), get(first, gamma));
    for (std::size_t step = 0; step < n; ++step) {
      const std::size_t j = side == 0 ? n - 1 - step : step;
      const StackLayer &layer = layers[j];
      const Complex a = layer.flux_weight, over_a = std::conj(a) / std::norm(a);
      if (layer.shunt[side] != 0. || layer.series[side] != 0.) {
        const Pack beyond = times_plus(splat(layer.series[side]), f, u);
        f = times_plus(splat(layer.shunt[side]), u, f);
        u = beyond;
      }
      set(j, value + side, u);
      set(j, flux + side, f);
      set(j, amplitude + side,
          times(splat(0.5), times_plus(times(splat(over_a), f), get(j, over_gamma), u)));
      Real scale = splat(1.);
      if (std::isfinite(layer.thickness)) {
        const Pack root = get(j, gamma), factor = get(j, ratio), diagonal = get(j, even),
                   next = times_plus(times(factor, splat(over_a)), f, times(diagonal, u));
        f = times_plus(times(times(factor, root), times(root, splat(a))), u, times(diagonal, f));
        u = next;
        // Scaling only keeps a thousand layers from overflowing; a zero stays a zero.
        const Real unit = hn::Mul(taxicab(splat(a)),
                                  hn::Add(taxicab(root), taxicab(splat(layer.wavenumber)))),
                   size = hn::MulAdd(taxicab(u), unit, taxicab(f));
        scale = hn::IfThenElse(hn::Gt(size, splat(0.)), hn::Div(unit, size), scale);
      }
      if (side == 1) {
        set(j, exit_value, u);
        set(j, exit_flux, f);
      }
      store(scale, place(j, shrinking + side));
      u = times(scale, u);
      f = times(scale, f);
    }
  }

  HWY_INLINE void reflect(std::size_t j) const {
    for (const unsigned int side : {0, 1}) {
      Pack back = splat(Complex(0)), through = back;
      if (layers[j].is_bounded[side]) {
        const Pack inverse = inverted(get(j, amplitude + side));
        back = times_plus(get(j, value + side), inverse, splat(Complex(-1)));
        if (const std::size_t next = side == 0 ? j + 1 : j - 1; next < layers.size())
          through = times(load(place(next, shrinking + side)),
                          times(get(next, amplitude + side), inverse));
      }
      set(j, reflection + side, back);
      set(j, transmission + side, through);
    }
    if (!std::isfinite(layers[j].thickness))
      return set(j, emission, times(splat(0.5), get(j, over_gamma)));
    // Through the Wronskian, because 1 - R R decay² cancels in a duct at low frequency.
    const Pack wronskian =
        times_plus(get(j, exit_value), get(j, flux), times(get(j, exit_flux), get(j, value)));
    set(j, emission,
        times(times(splat(layers[j].flux_weight), get(j, amplitude)),
              times(get(j, amplitude + 1), inverted(wronskian))));
  }

  // Between layers of one flux weight the reflection is as weak as k²/λ², and the marched data give
  // it only to within rounding of 1. A point's own image needs all its digits. They come from
  // R = (r + m)/(1 + rm), with the multiple reflection m = R' exp(-2γ'd'), and with
  // γ - γ' = (k'² - k²)/(γ + γ') in Fresnel's r. The marched R stays if it or m exceeds 0.01, where
  // the recursion would gain at most two digits, or if γ + γ' cancels.
  HWY_INLINE void mend_weak_reflection(std::size_t j, unsigned int side) const {
    const std::size_t beyond = side == 1 ? j - 1 : j + 1;
    const StackLayer &own = layers[j], &next = layers[beyond];
    if (own.shunt[side] != 0. || own.series[side] != 0.)
      return;
    const Pack marched = get(j, reflection + side), root = get(j, gamma),
               other = get(beyond, gamma), both = add(root, other),
               multiple = times(get(beyond, reflection + side),
                                times(get(beyond, decay), get(beyond, decay)));
    const Mask is_weak = hn::And(hn::Lt(hn::Max(squared(marched), squared(multiple)), splat(1e-4)),
                                 hn::Gt(squared(both), squared(root)));
    if (hn::AllFalse(tag, is_weak))
      return;
    const Pack gap = times(
                   splat((next.wavenumber - own.wavenumber) * (next.wavenumber + own.wavenumber)),
                   inverted(both)),
               above = times_plus(splat(own.flux_weight), gap,
                                  times(splat(own.flux_weight - next.flux_weight), other)),
               below =
                   times_plus(splat(own.flux_weight), root, times(splat(next.flux_weight), other));
    set(j, reflection + side,
        chosen(
            is_weak,
            times(times_plus(multiple, below, above), inverted(times_plus(above, multiple, below))),
            marched));
  }

  std::span<const StackLayer> layers;
  double *data;
};

void respond_to(std::span<const StackLayer> layers, std::span<const Complex> lambdas,
                LayerResponse *responses, ChannelStorage &work) {
  StackPass pass(layers, work.view(1, lanes * StackPass::n_slots * layers.size()).data);
  for (std::size_t first = 0; first < lambdas.size(); first += lanes) {
    // The last one fills any spare lanes.
    std::array<Complex, lanes> some;
    for (std::size_t i = 0; i < lanes; ++i)
      some[i] = lambdas[std::min(first + i, lambdas.size() - 1)];
    pass.run(load_interleaved(some.data()));
    pass.write(std::min(lanes, lambdas.size() - first), responses + first * layers.size());
  }
}

} // namespace layerwave::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace layerwave::internal {

HWY_EXPORT(respond_to);

void respond_to(std::span<const StackLayer> layers, std::span<const Complex> lambdas,
                LayerResponse *responses, ChannelStorage &work) {
  HWY_DYNAMIC_DISPATCH(respond_to)(layers, lambdas, responses, work);
}

} // namespace layerwave::internal
#endif
