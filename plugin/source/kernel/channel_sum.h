#pragma once

#include "kernel/kernel.h"

namespace layerwave::internal {

/// Plans a sum of the plain Green's function to a tolerance, as a Plan does.
using PlainPlanner = std::function<Kernel::FastSum(
    std::span<const LayeredPoint> sources, std::span<const LayeredPoint> targets,
    const Kernel::SumOptions &options, double tolerance)>;

/// The kernel's sum, whose points each have a channel. For a scalar medium it is the plain one.
///
/// Otherwise it divides by each layer's κ², but in free space it can do without. Where that would
/// cost the tolerance, the pairs are summed one by one. Throws AccuracyError if they are too many
/// for that, or periodic, or on several ranks.
Kernel::FastSum plan_channels(const Kernel &kernel, std::span<const LayeredPoint> sources,
                              std::span<const LayeredPoint> targets,
                              const Kernel::SumOptions &options, const PlainPlanner &plain);

} // namespace layerwave::internal
