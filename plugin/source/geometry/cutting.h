#pragma once

#include "geometry/body.h"

namespace layerwave::internal {

/// A part's outline, lifted by `lift`, within the walls that are `bare` (the ceiling, the floor),
/// and with a vertex wherever it meets a wall or an interface. Every x is a multiple of
/// `snap_step`. Only the panels and the curves are set.
std::vector<Edge> cut_outline(const Part &part, double lift, double snap_step, const Strata &strata,
                              const std::array<bool, 2> &bare);

/// The parameters inside a panel at which it crosses or touches a level.
std::vector<double> meetings(const Panel &panel, double level, double rounding);

/// Whether the direction jumps by more than `least_kink` radians from one panel to the next, or the
/// curvature jumps.
bool is_broken(const Panel &before, const Panel &after, double least_kink);

/// The height of the middle of a panel that crosses no interface, by which its layer is known.
double middle_height(const Panel &panel);

} // namespace layerwave::internal
