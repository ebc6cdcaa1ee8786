#pragma once

#include "bem/corner.h"
#include "parallel/communicator.h"

namespace layerwave::internal {

/// Consecutive elements that share an inverse in the preconditioner, and an owner.
struct Group {
  unsigned int begin = 0, end = 0;
};

/// The coarse description of a system of boundary integral equations, which every rank holds
/// whole. A rank owns a run of the elements, with their unknowns and equations.
struct Discretisation {
  /// Fills `offsets`, and makes each element's key tell all that its integrals depend on. So no
  /// cache can mistake it for an element of another frequency or another condition.
  void finish();
  /// Gives each rank a run of the groups with an equal share of the work.
  void divide(const std::vector<Group> &groups);

  /// That of every periodic region.
  Lattice lattice() const { return regions[0].kernel->lattice(); }
  std::size_t n_unknowns() const { return offsets.back(); }
  std::size_t n_owned_unknowns() const { return offsets[end_owned] - offsets[first_owned]; }
  bool owns(std::size_t element) const { return element >= first_owned && element < end_owned; }
  /// Where an owned element's unknowns start among the rank's.
  std::size_t local_offset(std::size_t element) const {
    return offsets[element] - offsets[first_owned];
  }

  std::vector<Region> regions;
  std::vector<Element> elements;
  /// A corner's zone has one owner.
  std::vector<Corner> corners;
  std::shared_ptr<const Communicator> ranks;
  std::size_t first_owned = 0, end_owned = 0;
  /// The first unknown of each element, and their number.
  std::vector<std::size_t> offsets;
};

} // namespace layerwave::internal
