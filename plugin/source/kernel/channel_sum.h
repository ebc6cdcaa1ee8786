#pragma once

#include "kernel/kernel.h"

namespace layerwave::internal {

/// Plans a sum of the plain Green's function, as a Plan does.
using PlainPlanner = std::function<Kernel::FastSum(std::span<const LayeredPoint> sources,
                                                   std::span<const LayeredPoint> targets,
                                                   const Kernel::SumOptions &options)>;

/// The kernel's sum, whose points each have a channel. For a scalar medium it is the plain one.
///
/// With `is_free` the plain sum must be that of free space, which treats all sets alike. It can
/// then do without dividing by κ².
Kernel::FastSum plan_channels(const Medium &medium, bool is_free,
                              std::span<const LayeredPoint> sources,
                              std::span<const LayeredPoint> targets,
                              const Kernel::SumOptions &options, const PlainPlanner &plain);

/// The factor by which that sum magnifies the errors of the plain one, through 1/κ².
double channel_sum_gain(const Medium &medium, bool is_free);

} // namespace layerwave::internal
