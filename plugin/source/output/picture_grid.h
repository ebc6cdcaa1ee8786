#pragma once

#include "scene/scene_file.h"
#include "text/text.h"

namespace layerwave::io {

/// Where a solve samples the field for its picture and its VTU file.
struct Grid {
  /// The cells along each axis are a multiple of this.
  static constexpr unsigned int block = 8;

  /// The scene's window and resolution, or by default its obstacles with a margin at six samples
  /// to the shortest wavelength, within a budget. The default window holds `also`.
  explicit Grid(const Scene &scene, const internal::Box &also = {});

  std::size_t n_points() const { return (n_cells[0] + 1) * (n_cells[1] + 1); }
  std::size_t index(unsigned int i, unsigned int j) const { return j * (n_cells[0] + 1) + i; }
  Coordinates point(std::size_t index) const;

  /// That point in space.
  dealii::Point<3> place(std::size_t index) const;

  /// The z of the plane; or its y, and then the window's second axis is z.
  bool is_level = false;
  double offset = 0;
  /// Wholly in the medium.
  internal::Box window;
  std::array<unsigned int, 2> n_cells;
};

} // namespace layerwave::io
