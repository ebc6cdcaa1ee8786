#pragma once

#include "arguments.h"
#include "scene/scene_source.h"
#include "text/table_reader.h"
#include "text/text.h"

#include <vector>

/// The layerwave program.
namespace layerwave::app {

struct Command {
  std::string_view name, usage, summary, details;
  /// Options with a value and without.
  std::vector<std::string_view> options, switches;
  void (*run)(const Arguments &, const Launch &) = nullptr;
  bool takes_scene = true;
};

const std::vector<Command> &commands();

/// The text of --help, for one command or for the program.
std::string help(const Command *command);

/// Collective. Each rank reads the input, and InputError is thrown unless all find the same.
/// A scene with a sweep, a pulse or a period is refused unless the command `takes_many`
/// frequencies.
Scene read_shared_scene(const Arguments &arguments, const Launch &launch, bool takes_many = false);
/// The two halves of that. The scene is that at the first point of a sweep.
io::SceneSource read_source(const Arguments &arguments, const Launch &launch);
Scene first_scene(const io::SceneSource &source, const Arguments &arguments, const Launch &launch,
                  bool takes_many);
io::Table read_shared_table(const std::filesystem::path &file,
                            const std::vector<io::ColumnRequest> &columns, const Scene &scene,
                            const Launch &launch);

/// On the first rank's standard error.
void print_warnings(const std::vector<std::string> &warnings, const Launch &launch);

void run_green(const Arguments &arguments, const Launch &launch);
void run_sum(const Arguments &arguments, const Launch &launch);
void run_modes(const Arguments &arguments, const Launch &launch);
void run_waveguide(const Arguments &arguments, const Launch &launch);
void run_resonances(const Arguments &arguments, const Launch &launch);
void run_show(const Arguments &arguments, const Launch &launch);
void run_solve(const Arguments &arguments, const Launch &launch);

} // namespace layerwave::app
