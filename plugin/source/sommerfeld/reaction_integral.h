#pragma once

#include "algebra/dense.h"
#include "sommerfeld/contour.h"
#include "sommerfeld/kernel_value.h"

#include <memory>

namespace layerwave::internal {

/// The part |λ| > start of the reaction at a pair of points; all of it for start = 0.
///
/// Pairs whose distances agree within an octave share one rule, built on first use, so that a pair
/// costs only its exponentials. Threads may share the object.
class ReactionIntegral {
public:
  /// `start` is 0 or a breakpoint of the contour, which must outlive this. Waves whose
  /// vertical path is longer than `max_path` are taken to have faded.
  /// Pairs nearer than `rare_range` are taken to be few: if the tolerance allows, six octaves of
  /// them share one rule, which has more nodes.
  /// For Maxwell's equations, `is_plain` asks for the Green's function of Ez and Hz with its true
  /// gradients, in which a source adds -δ to Δu + κ²u.
  ReactionIntegral(const Contour &contour, double start, double max_path, double rare_range,
                   bool is_plain = false);
  ~ReactionIntegral();

  struct Result {
    KernelValue kernel;
    /// Estimates of the rounding errors of the value and of a gradient.
    double rounding = 0, gradient_rounding = 0;
  };

  /// Where the modified distance vanishes the whole reaction counts as zero, so the result is
  /// minus the part |λ| < start.
  Result operator()(const LayeredPoint &target, const LayeredPoint &source,
                    Derivatives derivatives) const;

  /// The same for all pairs of two lists, if start = 0 and the medium is scalar. Within one rule
  /// each term is a factor of the target times one of the source, so a pair costs a product of
  /// matrices and no exponential.
  Dense operator()(std::span<const Sensor> targets, std::span<const Sensor> sources) const;

private:
  struct Cache;
  std::unique_ptr<Cache> cache;
};

/// The vertical length of the way from the source to the target, which leaves towards
/// `source_side` and arrives from `target_side`; ∞ if there is none.
double vertical_path(const Medium &medium, const LayeredPoint &target, Side target_side,
                     const LayeredPoint &source, Side source_side);

} // namespace layerwave::internal
