#pragma once

#include "bem/corner_level.h"

namespace layerwave::internal {

/// The static limit of a corner. All its levels are one map of Z, but for a constant in the
/// logarithm of the kernel, which passes through a step unchanged. So the Z of all further levels
/// is the fixed point of that map.
class Wedge {
public:
  Wedge(const Zone &coarse, const std::vector<Region> &regions);

  /// Finds that Z, and returns the factor by which a level shrinks the field's singular terms.
  /// `n_levels_for` tells from such a factor how many levels will lie above the wedge. Throws
  /// InputError if there is no solution of finite energy.
  double settle(double tolerance, const std::function<unsigned int(double)> &n_levels_for);

  /// More levels than this would be lost in rounding.
  double max_levels = 0;
  Zone zone, finer;
  ZoneKernels kernels;
  CornerLevel level;
  /// The finer zone's own interactions, its Z, and CornerLevel::Step::details.
  Dense own, compressed, details;
  /// About log₂ of the number of levels that were needed; zero if some dozens sufficed.
  unsigned int n_doublings = 0;

private:
  double step();
  void extrapolate();
  bool jump_to_limit(double tolerance);
  void follow_slow_terms(double tolerance);

  /// Whether this is a junction, whose equations can have terms that never settle and that no field
  /// has, and the field's own fade soon enough to be followed level by level.
  bool can_outlast_field() const { return level.may_drift() && exponent > 1e-3; }

  double exponent;
  int n_steps = 0;
  /// That constant, from one point on each panel; and what the last two steps have changed.
  Dense shift, earlier_change, last_change;
};

} // namespace layerwave::internal
