#include "kernel/kernel.h"

#include "parallel/threads.h"

namespace layerwave::internal {
namespace {

/// Sensors at one point, which share a value of the kernel.
struct Site {
  std::size_t begin, end;
  bool has_direction;
};

std::vector<Site> sites_of(std::span<const Sensor> sensors) {
  std::vector<Site> sites;
  for (std::size_t i = 0; i < sensors.size(); ++i) {
    if (i == 0 || sensors[i].point != sensors[i - 1].point)
      sites.push_back({i, i, false});
    ++sites.back().end;
    sites.back().has_direction |= sensors[i].direction != 0.;
  }
  return sites;
}

Complex sensed(const KernelValue &g, const Sensor &target, const Sensor &source) {
  const auto emitted = [&](Complex value, const ComplexVector &gradient) {
    return source.value * value + normal_derivative({0, gradient}, source.direction);
  };
  return target.value * emitted(g.value, g.source_gradient) +
         target.direction.real() * emitted(g.target_gradient[0], g.mixed[0]) +
         target.direction.imag() * emitted(g.target_gradient[1], g.mixed[1]);
}

} // namespace

WaveSample source_field(const Kernel &kernel, const LayeredPoint &target,
                        const LayeredPoint &source, const Moment &moment) {
  return source_field(
      kernel.value(target, source, moment ? Derivatives::mixed : Derivatives::first), moment);
}

WaveSample source_field(const KernelValue &g, const Moment &moment) {
  if (!moment)
    return {g.value, g.target_gradient};
  const auto along = [&](const ComplexVector &gradient) { return reading({0, gradient}, moment); };
  return {along(g.source_gradient), {along(g.mixed[0]), along(g.mixed[1])}};
}

Dense Kernel::pair_by_pair(std::span<const Sensor> targets, std::span<const Sensor> sources,
                           Terms terms) const {
  Dense matrix(targets.size(), sources.size());
  const std::vector<Site> rows = sites_of(targets), columns = sites_of(sources);
  for_each_index(columns.size(), [&](std::size_t c) {
    const Site &from = columns[c];
    for (const Site &to : rows) {
      const KernelValue g =
          value(targets[to.begin].point, sources[from.begin].point,
                Derivatives(int(to.has_direction) + int(from.has_direction)), terms);
      for (std::size_t j = from.begin; j < from.end; ++j)
        for (std::size_t i = to.begin; i < to.end; ++i)
          matrix(i, j) = sensed(g, targets[i], sources[j]);
    }
  });
  return matrix;
}

} // namespace layerwave::internal
