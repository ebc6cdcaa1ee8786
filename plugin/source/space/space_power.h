#pragma once

#include "scattering/emission.h"
#include "space/space_problem.h"

namespace layerwave::internal {

/// What each source emits, from its field at its own place. It is empty where that is infinite; and
/// for a source on an edge, unless it is a point source and nothing absorbs. Collective.
std::vector<std::optional<Emission>> space_emissions(const SpaceProblem &problem,
                                                     PlaneSolves &solves);

/// Where that power ends, by Parseval's formula from the plane's shares at real kz. A power that is
/// not known is taken as their sum. Throws AccuracyError if they exceed it. Collective.
std::vector<std::optional<PowerShares>>
space_shares(const SpaceProblem &problem, std::span<const std::optional<Emission>> emissions,
             PlaneSolves &solves);

/// What a source emits in its own material alone; empty if that has loss.
std::optional<double> free_power(const SpaceSource &source, const Layout &layout);

} // namespace layerwave::internal
