#pragma once

#include "bem/near_corrections.h"

namespace layerwave::internal {

/// The matrix of a Discretisation: an FMM over the nodes of each region, plus the near field.
/// Construction and apply() are collective.
class System {
public:
  System(std::shared_ptr<const Discretisation> description, NearCache &cache);
  ~System();

  const Discretisation &discretisation() const { return *layout; }
  const NearCorrections &near_corrections() const { return near; }

  /// The points on an element over which the FMM of a region sums.
  unsigned int n_fmm_points(unsigned int element, const Face &face) const {
    return n_points[element][&face - layout->elements[element].faces.data()];
  }

  /// Overwrites the owned equations for each set of owned unknowns, one after the other.
  void apply(std::span<Complex> equations, std::span<const Complex> unknowns,
             std::size_t n_sets) const;
  /// The same with the transpose, without conjugates, for one set. Its first call plans its sums.
  void apply_transposed(std::span<Complex> unknowns, std::span<const Complex> equations);

private:
  class RegionSum;

  std::shared_ptr<const Discretisation> layout;
  PointCounts n_points;
  NearCorrections near;
  std::vector<std::unique_ptr<RegionSum>> sums;
};

} // namespace layerwave::internal
