#pragma once

#include "scene/scene_file.h"

#include <layerwave/scattering.h>

namespace layerwave::app {

using Samples = std::vector<std::vector<ScatteringSolution::Sample>>;

/// All that a solve reports.
struct Results {
  ScatteringSolution::Statistics statistics;
  /// [wave][place]
  Samples probes, grid;
  std::vector<std::vector<Complex>> far_field, pattern;
  /// The directions of `pattern`, for the polar plot.
  std::vector<double> pattern_angles;
  std::vector<PowerBudget> power;
  std::vector<std::optional<double>> reflectance, transmittance, purcell_factor;
  /// What is doubtful in the scene, and what had to be left out.
  std::vector<std::string> warnings;
  unsigned int n_ranks = 1;
};

/// The text of summary.json; `files` are the names of the other results.
std::string summary_json(const Scene &scene, const Results &results,
                         const std::vector<std::string> &files);

/// The files that the summary.json in a folder lists as its results.
std::vector<std::string> listed_files(const std::filesystem::path &folder);

/// A few lines for the terminal.
std::string summary_text(const Scene &scene, const Results &results);

} // namespace layerwave::app
