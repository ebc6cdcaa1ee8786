#pragma once

#include "bem/system.h"
#include "preconditioner/far_cell_field.h"
#include "preconditioner/ports.h"

namespace layerwave::internal {

/// What the other cells of a grating give in the equations of cell 0, to about four digits. The
/// columns are all the unknowns.
class Repeats {
public:
  /// `rough` has a kernel of one cell for each region. Both must outlive this.
  Repeats(const System &matrix, const std::vector<const Kernel *> &rough);

  /// The rows of an element for the cells -1 and 1, without their phases.
  std::array<Dense, 2> neighbours(unsigned int element) const;
  /// Adds such rows with their phases.
  void add_neighbours(Dense &rows, const Dense &left, const Dense &right) const;
  /// Adds an element's rows for all further cells.
  void add_far_cells(Dense &rows, unsigned int element) const;

private:
  const System &system;
  const Discretisation &d;
  const std::vector<const Kernel *> &kernels;
  std::vector<FarCellField> far_fields;
  /// For each of those: [sensor, unknown].
  std::vector<Dense> readings;
};

// The same between the ports of a cell of several groups. `grating` is its discretisation.

/// Those repeats of the ports whose fields stand, within the cell, for all that other cells send.
std::vector<BlockPort> nearest_repeats(std::span<const BlockPort> ports,
                                       const Discretisation &grating);

/// What couple() gives between the ports and their repeats in all other cells.
Dense couple_repeats(std::span<const BlockPort> ports, const Discretisation &grating,
                     const std::vector<const Kernel *> &rough);

} // namespace layerwave::internal
