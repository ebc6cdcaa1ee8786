#pragma once

#include "field_view.h"
#include "sink.h"

namespace layerwave::app {

inline constexpr const char *derivatives_folder = "derivatives";

/// Throws InputError if the folder cannot be written, or if a result would replace an input.
void check_output_folder(const std::filesystem::path &folder, const Scene &scene);

/// Writes all results or none, and removes those of an earlier run that they do not replace.
/// `view` may be null. On the first rank `add_others` writes the other files, and `summary` gives
/// the text of summary.json from all their names. Collective.
void write_results(const std::filesystem::path &folder, const Scene &scene, const Launch &launch,
                   const FieldView *view, const std::function<void(const Sink &)> &add_others,
                   const std::function<std::string(const std::vector<std::string> &)> &summary);

} // namespace layerwave::app
