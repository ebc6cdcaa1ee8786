#pragma once

#include "arguments.h"

#include <vector>

/// The layerwave program.
namespace layerwave::app {

struct Command {
  std::string_view name, usage, summary, details;
  /// Options with a value and without.
  std::vector<std::string_view> options, switches;
  void (*run)(const Arguments &, const Ranks &) = nullptr;
  bool takes_scene = true;
};

const std::vector<Command> &commands();

/// The text of --help, for one command or for the program.
std::string help(const Command *command);

void run_green(const Arguments &arguments, const Ranks &ranks);
void run_sum(const Arguments &arguments, const Ranks &ranks);
void run_modes(const Arguments &arguments, const Ranks &ranks);
void run_solve(const Arguments &arguments, const Ranks &ranks);

} // namespace layerwave::app
