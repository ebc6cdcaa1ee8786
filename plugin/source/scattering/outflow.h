#pragma once

#include "scattering/solution.h"

namespace layerwave::internal {

/// The power that flows from a panel into the region on one side.
struct Outflow {
  /// Of the total field, of the scattered field, of the cross terms between that and the
  /// background, and of the background.
  double total = 0, scattered = 0, cross = 0, background = 0;
  /// Its share of Fluxes::gross.
  double gross = 0;
};

/// The traces on each side of an element that has a field.
inline std::vector<Face> sides_of(const Element &element) {
  return element.is_screen ? element.open_sides() : element.faces;
}

/// Into one of sides_of() its element. The background is that of the layer `host`, or zero. Beside
/// a source on a side, what is singular there is NaN.
Outflow outflow(const SolutionState &solution, const Density &density, std::size_t side,
                std::size_t wave, std::optional<unsigned int> host);

/// The same between two parameters of the panel, for its polynomial as it is.
Outflow partial_outflow(const SolutionState &solution, const Density &density, std::size_t side,
                        std::size_t wave, std::optional<unsigned int> host, double begin,
                        double end);

} // namespace layerwave::internal
