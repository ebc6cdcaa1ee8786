#pragma once

#include "derivative/differences.h"

// The derivatives of any function of a scene's results, by all its parameters.
//
// Changes of the obstacles take one reverse solve between them, if the function reads only linear
// results (stress.h). All else takes differences of solves (differences.h).
namespace layerwave::internal {

/// What a scene gives: one of these.
struct Results {
  Results() = default;
  /// Solves it, as its kind of job asks.
  Results(const Scene &scene, const SweepOptions &options);

  std::optional<ScatteringSolution> solution;
  /// In place of a solution, it may hold the linear response of a scene at one frequency.
  layerwave::Spectrum spectrum;
  Recording recording;
  BandLevels levels;
};

/// The function. All its members are called from the caller's thread.
struct Observer {
  /// Solves a scene, and reads its results.
  Differences::Evaluate evaluate;
  /// Reads results; none if they lack something. Without this all derivatives are differences.
  std::function<std::optional<Readings>(const Scene &, const Results &)> read = {};
  /// The scene with all the probes and the directions that `read` has asked of a solution.
  std::function<Scene(const Scene &)> watch = [](const Scene &scene) { return scene; };
  /// It is told each parameter that differences begin on.
  std::function<void(std::size_t)> progress = {};
};

struct Jacobian {
  Readings value;
  /// [parameter][reading]. NaN where the reading is, or where one of the doubts says why.
  std::vector<std::vector<double>> slopes;
  std::vector<std::string> doubts = {};
  /// Of the whole scene, forward and in reverse.
  std::size_t n_solves = 0, n_reverse_solves = 0;
  /// The parameters that took differences.
  std::size_t n_by_differences = 0;
};

/// Collective, on the ranks of the scene.
Jacobian differentiate(const Family &family, const Observer &observer);

} // namespace layerwave::internal
