#pragma once

#include "output/picture_grid.h"

#include <optional>

namespace layerwave::app {

class Launch;

using Samples = std::vector<std::vector<ScatteringSolution::Sample>>;

/// A solve at one frequency, with all that its pictures and VTU files show.
struct FieldView {
  /// Collective. What cannot be had is left out, with a line in `warnings`.
  FieldView(Scene single, ScatteringSolution solved, std::vector<std::string> &warnings);

  /// Throws InputError if the picture takes a scene of one frequency beyond the limits.
  static void check(const Scene &single, const Launch &launch);

  Scene scene;
  ScatteringSolution solution;
  io::Grid grid;
  /// [wave][point of the grid]
  Samples samples;
  /// The far field for the polar plot, [wave][direction], and those directions.
  std::vector<std::vector<Complex>> pattern;
  std::vector<double> pattern_angles;
};

std::vector<dealii::Point<2>> points_of(const io::Grid &grid);

} // namespace layerwave::app
