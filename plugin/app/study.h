#pragma once

#include "commands.h"
#include "job.h"

namespace layerwave::app {

/// Runs a command with the sweep of its scene's parameters and with its --derivatives, if it has
/// either. `plain` is the command for one scene, with all its pictures. Collective.
void run_study(const io::SceneSource &source, const Scene &first, const Arguments &arguments,
               const Launch &launch, const Job &job, const std::function<void()> &plain);

} // namespace layerwave::app
