#pragma once

#include "solve_files.h"

#include <span>

namespace layerwave::app {

/// The tables and the plots of a response for each of the scene's frequencies. With `lists_powers`,
/// one response has a table of its powers too.
void add_response_files(const Sink &add, const Scene &scene, std::span<const Response> responses,
                        std::vector<std::string> &warnings, bool lists_powers);

/// bands.csv and bands.png.
void add_band_files(const Sink &add, const Scene &scene, const BandLevels &levels);

} // namespace layerwave::app
