#pragma once

#include "output/picture_grid.h"

#include <optional>

namespace layerwave::app {

class Launch;

using Samples = std::vector<std::vector<ScatteringSolution::Sample>>;

/// A solve at one frequency, with all that its pictures and VTU files show.
struct FieldView {
  /// Collective. What cannot be had is left out, with a line in `warnings`. Points of space are
  /// solved again, to a picture's three digits and for its wave alone.
  FieldView(Scene single, std::optional<ScatteringSolution> solved,
            std::vector<std::string> &warnings);

  /// Of fields that belong to no wave, without their samples yet.
  explicit FieldView(Scene single) : scene(std::move(single)), grid(scene) {}

  /// Throws InputError if the picture takes a scene of one frequency beyond the limits.
  static void check(const Scene &single, const Launch &launch);

  Scene scene;
  /// None for points of space.
  std::optional<ScatteringSolution> solution;
  io::Grid grid;
  /// [wave][point of the grid]; empty for a wave that was not solved.
  Samples samples;
  /// The far field for the polar plot, [wave][direction], and those directions.
  std::vector<std::vector<Complex>> pattern;
  std::vector<double> pattern_angles;
};

/// Makes the grid's points the scene's probes.
void set_probes(Scene &scene, const io::Grid &grid);

} // namespace layerwave::app
