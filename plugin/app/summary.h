#pragma once

#include "scene/scene_file.h"

#include <span>

namespace layerwave::app {

/// What the summary of any solve reports.
struct Run {
  /// What is doubtful in the scene, and what had to be left out.
  std::vector<std::string> warnings;
  unsigned int n_ranks = 1;
};

/// The text of summary.json; `files` are the names of the other results.
std::string summary_json(const Scene &scene, const ScatteringSolution::Statistics &statistics,
                         const Response &results, const Run &run,
                         const std::vector<std::string> &files);

/// The same for a sweep with its responses, or a pulse with none.
std::string summary_json(const Scene &scene, const SweepStatistics &statistics,
                         std::span<const Response> responses, double seconds, const Run &run,
                         const std::vector<std::string> &files);

/// The files that the summary.json in a folder lists as its results.
std::vector<std::string> listed_files(const std::filesystem::path &folder);

/// A few lines for the terminal.
std::string summary_text(const Scene &scene, const ScatteringSolution::Statistics &statistics,
                         const Response &results);

/// That of the folder which holds both polarisations.
std::string summary_of_both(const Scene &scene, const Run &run,
                            const std::vector<std::string> &files);

} // namespace layerwave::app
