#include "medium/transverse.h"

#include "simd/function_kernels.h"

#include <utility>

namespace layerwave::internal {

Transverse::Transverse(const Medium &stack, std::span<const Complex> gamma, double height,
                       Complex sigma)
    : medium(&stack), cut(height), cut_layer(stack.layer_at(height)) {
  strips.reserve(stack.n_layers() + 1);
  for (unsigned int j = 0; j < stack.n_layers(); ++j) {
    const Complex a = stack.material(j).flux_weight;
    if (j == cut_layer)
      strips.push_back({gamma[j], a, {cut, stack.top(j)}});
    strips.push_back({gamma[j], a, {stack.bottom(j), j == cut_layer ? cut : stack.top(j)}});
  }
  for (const Side end : sides) {
    CauchyData data = end_condition(stack, gamma, end);
    Complex scale = 0;
    for (std::size_t step = 0; step < strips.size(); ++step) {
      const std::size_t s = end == top ? step : strips.size() - 1 - step;
      Strip &strip = strips[s];
      if (s == cut_layer + (end == top ? 1 : 0))
        data.flux += sigma * data.value;
      else
        data = cross(data, sheet_at(stack, s > cut_layer ? s - 1 : s, end));
      strip.entry[end] = data;
      strip.scale[end] = scale;
      if (const double d = strip.bounds[top] - strip.bounds[bottom]; std::isfinite(d) && d > 0) {
        data = march(data, strip.gamma, strip.flux_weight, d);
        // A power of two adds no rounding to the data.
        const int exponent = std::ilogb(
            std::max(std::abs(data.value) + d * std::abs(data.flux / strip.flux_weight), 1e-300));
        data = {data.value * std::ldexp(1., -exponent), data.flux * std::ldexp(1., -exponent)};
        scale += strip.gamma * d + exponent * std::numbers::ln2;
      }
    }
  }
}

// In the open strip at its own end, a solution is one exponential, counted from the other side.
double Transverse::Strip::way(Side end, double y) const {
  return slope(end) * (y - bounds[std::isinf(bounds[end]) ? opposite(end) : end]);
}

Transverse::Sample Transverse::solution(Side end, unsigned int layer, double y) const {
  const Strip &strip = strip_at(layer, y);
  const double h = strip.way(end, y);
  const CauchyData data = std::isinf(strip.bounds[end])
                              ? strip.entry[end]
                              : march(strip.entry[end], strip.gamma, strip.flux_weight, h);
  return {data.value, slope(end) * data.flux / strip.flux_weight,
          strip.scale[end] + strip.gamma * h};
}

// With the entry's u and u', march() gives u + b(1 - e) and u' - γb(1 - e), where e = exp(-2γh) and
// b = (u'/γ - u)/2. The exponentials of all points are taken at once.
std::vector<Transverse::Sample> Transverse::solutions(Side end,
                                                      std::span<const LayeredPoint> points) const {
  std::vector<Complex> decays(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Strip &strip = strip_at(points[i].layer, points[i].y);
    decays[i] = -2 * std::max(strip.way(end, points[i].y), 0.) * strip.gamma;
  }
  take_exponentials(decays);
  std::vector<Sample> samples;
  samples.reserve(points.size());
  const Strip *last = nullptr;
  Complex derivative, back;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const auto [x, y, layer, channel] = points[i];
    const Strip &strip = strip_at(layer, y);
    const double h = strip.way(end, y);
    const bool is_as_entered = h == 0 || std::isinf(strip.bounds[end]);
    const Complex phase = strip.gamma * h, u = strip.entry[end].value;
    // Where 1 - e cancels, march() has a series.
    if (!is_as_entered &&
        !(std::norm(phase) > 0x1p-6 && std::abs(phase.imag()) < largest_phase / 2)) {
      samples.push_back(solution(end, layer, y));
      continue;
    }
    if (std::exchange(last, &strip) != &strip) {
      derivative = strip.entry[end].flux / strip.flux_weight;
      back = strip.gamma == 0. ? 0 : (derivative / strip.gamma - u) / 2.;
    }
    const Complex change = is_as_entered ? 0 : back * (1. - decays[i]);
    samples.push_back(
        {u + change, slope(end) * (derivative - strip.gamma * change), strip.scale[end] + phase});
  }
  return samples;
}

std::array<std::array<Complex, 2>, 2> Transverse::operator()(const LayeredPoint &target,
                                                             const LayeredPoint &source) const {
  const bool is_above =
      target.layer < source.layer || (target.layer == source.layer && target.y >= source.y);
  const std::array at_source{solution(bottom, source.layer, source.y),
                             solution(top, source.layer, source.y)};
  const Side side = is_above ? top : bottom;
  const Sample &from = at_source[opposite(side)], to = solution(side, target.layer, target.y);
  const Complex factor =
      std::exp(to.scale - at_source[side].scale) / wronskian(at_source[bottom], at_source[top]);
  return {{{factor * to.value * from.value, factor * to.value * from.slope},
           {factor * to.slope * from.value, factor * to.slope * from.slope}}};
}

} // namespace layerwave::internal
