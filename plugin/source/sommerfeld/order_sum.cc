#include "sommerfeld/order_sum.h"

#include "base/box.h"
#include "simd/function_kernels.h"

#include <algorithm>

namespace layerwave::internal {
namespace {

/// exp(iλx) times one end's solution, with its gradient. Both count from `origin`.
std::vector<std::array<Complex, 3>> waves(const Transverse &green, Side end, double lambda,
                                          const WaveView &view, const LayeredPoint &origin,
                                          std::span<const LayeredPoint> points) {
  const std::vector<Transverse::Sample> samples = green.solutions(end, points);
  const Complex scale = green.solution(end, origin.layer, origin.y).scale;
  std::vector<Complex> factors(points.size());
  for (std::size_t i = 0; i < points.size(); ++i)
    factors[i] = samples[i].scale - scale + Complex(0, lambda * (points[i].x - origin.x));
  take_exponentials(factors);
  std::vector<std::array<Complex, 3>> result(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    const auto [value, gradient] =
        view(factors[i] * samples[i].value, factors[i] * samples[i].slope, points[i]);
    result[i] = {value, gradient[0], gradient[1]};
  }
  return result;
}

} // namespace

std::optional<OrderSum> OrderSum::if_faster(const FarCells &cells, const Medium &medium,
                                            std::span<const LayeredPoint> sources,
                                            std::span<const LayeredPoint> targets) {
  if (sources.empty() || targets.empty())
    return {};
  const auto [lowest, highest] = std::ranges::minmax(sources, is_lower);
  std::array<Group, 2> groups{Group{lowest}, Group{highest}};
  std::array<double, 2> gaps{infinity, infinity};
  Box box;
  for (const LayeredPoint &source : sources)
    box.include({source.x, source.y});
  for (std::size_t i = 0; i < targets.size(); ++i) {
    const Side side = targets[i].y > highest.y ? top : bottom;
    gaps[side] = std::min(gaps[side], slope(side) * (groups[side].edge.y - targets[i].y));
    groups[side].points.push_back(targets[i]);
    groups[side].indices.push_back(i);
    box.include({targets[i].x, targets[i].y});
  }
  if (!(std::min(gaps[bottom], gaps[top]) > 0))
    return {};

  std::array<double, 2> bounds{};
  double cost = 0;
  for (const Side side : sides)
    if (!groups[side].points.empty()) {
      bounds[side] = cells.last_to_cross(gaps[side]);
      cost +=
          bounds[side] * cells.period() / pi * double(sources.size() + groups[side].points.size());
    }
  // Planning the FMM takes as long as about 60,000 terms, and each of its points as 100. Phases
  // beyond a thousand radians would lose digits that the FMM keeps, by moving points into one cell.
  if (!(cost < 6e4 + 100 * double(sources.size() + targets.size())) ||
      std::max(bounds[bottom], bounds[top]) * box.size() > 1000)
    return {};
  for (const Side side : sides)
    if (!groups[side].points.empty())
      groups[side].orders = cells.orders(bounds[side], groups[side].edge.y);
  return OrderSum(medium, sources, std::move(groups));
}

void OrderSum::operator()(unsigned int n_sets, std::span<const Complex> charges,
                          std::span<const ComplexVector> dipoles, std::span<Complex> values,
                          std::span<ComplexVector> gradients) const {
  std::ranges::fill(values, 0);
  std::ranges::fill(gradients, ComplexVector{});
  const std::size_t n_targets = groups[bottom].points.size() + groups[top].points.size();
  for (const Side side : sides) {
    const auto &[edge, points, indices, orders] = groups[side];
    for (const auto &[lambda, weights, green, part] : orders) {
      const auto sent = waves(green, opposite(side), -lambda.real(), {*medium, part, -lambda, true},
                              edge, sources),
                 received =
                     waves(green, side, lambda.real(), {*medium, part, lambda}, edge, points);
      const Complex factor =
          weights[0] / (flux_weight(*medium, edge.in_channel(part)) *
                        Transverse::wronskian(green.solution(bottom, edge.layer, edge.y),
                                              green.solution(top, edge.layer, edge.y)));
      for (std::size_t set = 0; set < n_sets; ++set) {
        Complex amplitude = 0;
        for (std::size_t j = 0, at = set * sources.size(); j < sources.size(); ++j, ++at) {
          const auto &[value, along, up] = sent[j];
          amplitude += flux_weight(*medium, sources[j]) *
                       ((charges.empty() ? 0 : charges[at] * value) +
                        (dipoles.empty() ? 0 : dipoles[at][0] * along + dipoles[at][1] * up));
        }
        amplitude *= factor;
        for (std::size_t i = 0; i < points.size(); ++i) {
          const std::size_t at = set * n_targets + indices[i];
          values[at] += amplitude * received[i][0];
          for (unsigned int axis = 0; axis < 2 && !gradients.empty(); ++axis)
            gradients[at][axis] += amplitude * received[i][axis + 1];
        }
      }
    }
  }
}

} // namespace layerwave::internal
