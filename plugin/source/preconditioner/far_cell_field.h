#pragma once

#include "algebra/single_lu.h"
#include "bem/discretisation.h"
#include "preconditioner/rough_face.h"

namespace layerwave::internal {

class GroupInverse;

/// What the far cells of a grating give among the faces of one region, to about four digits.
struct FarCellField {
  FarCellField(const Discretisation &d, unsigned int region, const NearCells &near);

  /// Whether Kernel::rough_far_cells() has declined.
  bool empty() const { return values.n_rows() == 0; }

  /// The elements that have a face in the region.
  std::vector<unsigned int> members;
  std::vector<RoughFace> faces;
  /// The first sensor of each face.
  std::vector<std::size_t> starts;
  /// [sensor, sensor]
  Dense values;
};

/// The inverse of a narrow cell's matrix from that of its obstacles alone.
///
/// If cell 0 is the only near one, the others add a matrix UV of low rank, and by Woodbury's
/// formula
///
///     (A + UV)⁻¹ = (1 - W(1 + VW)⁻¹V) A⁻¹,    W = A⁻¹U.
///
/// A serves every angle of incidence, and falls in two if the obstacles are symmetric.
class FarCellUpdate {
public:
  /// That of the outermost region, if the cell is narrow and there is one.
  static std::optional<FarCellField> field_of_narrow_cell(const Discretisation &d);

  /// `alone` is A⁻¹, for all the elements.
  FarCellUpdate(const Discretisation &d, const FarCellField &field, const GroupInverse &alone);

  /// Overwrites A⁻¹b with (A + UV)⁻¹b.
  void apply(Complex *unknowns) const;

private:
  /// V, and W(1 + VW)⁻¹.
  SingleMatrix send, response;
};

} // namespace layerwave::internal
