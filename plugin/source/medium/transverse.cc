#include "medium/transverse.h"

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

Transverse::Sample Transverse::solution(Side end, unsigned int layer, double y) const {
  const Strip &strip = strips[layer + (is_below(layer, y) ? 1 : 0)];
  // In the open strip at its own end, a solution is one exponential.
  const bool is_open = std::isinf(strip.bounds[end]);
  const double h = slope(end) * (y - strip.bounds[is_open ? opposite(end) : end]);
  const CauchyData data =
      is_open ? strip.entry[end] : march(strip.entry[end], strip.gamma, strip.flux_weight, h);
  return {data.value, slope(end) * data.flux / strip.flux_weight,
          strip.scale[end] + strip.gamma * h};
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
