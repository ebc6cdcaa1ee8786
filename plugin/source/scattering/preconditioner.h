#pragma once

#include "bem/system.h"
#include "scattering/assembly.h"

namespace layerwave::internal {

/// The inverse of each group's interactions with itself. Translates share theirs, and are
/// multiplied together.
class Preconditioner {
public:
  /// `kernels` has one for each region, and may be far less accurate than the system's.
  /// It involves no other rank.
  Preconditioner(const System &system, const std::vector<Group> &groups,
                 const std::vector<const Kernel *> &kernels, Cache<Dense> &cache);

  /// As System::apply().
  void apply(std::span<Complex> unknowns, std::span<const Complex> equations,
             std::size_t n_sets) const;

private:
  struct Batch {
    std::shared_ptr<const Dense> inverse;
    std::vector<std::size_t> offsets;
  };

  std::vector<Batch> batches;
};

} // namespace layerwave::internal
