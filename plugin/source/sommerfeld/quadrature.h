#pragma once

#include "sommerfeld/contour.h"

namespace layerwave::internal {

/// The pairs that a rule serves: min_x ≤ |Δx| ≤ max_x, and a vertical path, by way of the
/// boundaries, between min_h and max_h, which may be ∞.
struct Reach {
  double min_x, max_x, min_h, max_h;
  /// How many derivatives are taken, and the length against which their size is judged.
  int n_derivatives;
  double length;
  /// No pair has both |Δx| and its vertical path below this.
  double min_distance = 0;
};

/// A quadrature for ∫ f(λ) exp(iλΔx) dλ/2π with even f.
struct Rule {
  struct Node {
    Complex lambda, weight;
    /// The relative rounding error of f there, if it adds to Rule::noise.
    double noise = 0;
  };
  /// Nodes that stand for λ and -λ, in the order of the path.
  std::vector<Node> mirrored;
  /// Nodes for Δx ≥ 0; their negatives serve Δx ≤ 0.
  std::vector<Node> one_sided;
  /// The error that rounding in f leaves, beyond the tolerance.
  double noise = 0;
};

/// Appends Gauss panels along the path, each with as few nodes as its measured error allows.
/// Throws AccuracyError if the path runs into a singularity.
void integrate_path(const Contour &contour, const Path &path, const Reach &reach, Rule &rule);

/// Fills an empty rule along Contour::deformed_path(), and returns that path. If the noise exceeds
/// `max_noise` it also tries a shallower path, and keeps the better: a strong resonance leaves no
/// room for the growth of exp(iλΔx) far below the axis.
Path integrate_deformed(const Contour &contour, double from, double to, const Reach &reach,
                        double max_noise, Rule &rule);

/// Appends the two rays that leave the breakpoint at ±angle to the real axis. They end at the
/// length t with t (|Δx| sin(angle) + h cos(angle)) ≥ Contour::decay_cutoff for all pairs.
void integrate_rays(const Contour &contour, double breakpoint, double angle, const Reach &reach,
                    Rule &rule);

} // namespace layerwave::internal
