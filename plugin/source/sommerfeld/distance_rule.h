// One rule serves all the pairs of points whose distances agree within an octave.
#pragma once

#include "sommerfeld/quadrature.h"

#include <atomic>
#include <climits>

namespace layerwave::internal {

/// Where a pair lies in the plane of |Δx| and the vertical path h: `east` for |Δx| ≥ h, `north` for
/// |Δx| up to an eighth of the octave's end, `north_east` between, or `any` of those. Or it is a
/// point with itself, which is `coincident` with its image on a boundary.
enum class Direction : unsigned int { east, north_east, north, any, self, coincident };

/// The class of a pair: 2^(octave - n_octaves) ≤ max(|Δx|, h) < 2^octave.
struct Distance {
  static constexpr int wide = 6;

  int octave;
  Direction direction;
  int n_octaves = 1;

  /// Classes up to the octave `last_rare` are wide.
  static Distance of(double x, double h, bool is_self, int last_rare = INT_MIN) {
    // Squares of larger λ would overflow.
    if (std::max(x, h) < 1e-70)
      throw AccuracyError("two points at a boundary are less than 1e-70 apart");
    const int octave = std::ilogb(std::max(x, h)) + 1;
    if (octave <= last_rare)
      return {octave + (last_rare - octave) % wide, is_self ? Direction::self : Direction::any,
              wide};
    if (is_self)
      return {octave, Direction::self};
    return {octave, x >= h                          ? Direction::east
                    : x > std::ldexp(0.125, octave) ? Direction::north_east
                                                    : Direction::north};
  }
  /// The offset makes the exponent of any double positive.
  std::uint64_t key() const {
    return std::uint64_t(2 * (octave + 2048) + int(n_octaves > 1)) << 3 | unsigned(direction);
  }
  auto operator<=>(const Distance &) const = default; // NOLINT(modernize-use-nullptr): no pointer

  /// The length against which derivatives are judged. Two points' free-space term sets it by their
  /// distance, but a point alone has none, and its near image may be too weak to.
  double length(const Medium &medium) const {
    return 1 / ((direction == Direction::self ? 0 : std::ldexp(1, -octave)) +
                smallest_wavenumber(medium));
  }
};

/// A value that the first thread to need it builds, while others wait.
template <typename Value>
class Lazy {
public:
  template <typename Build>
  const Value &get(const Build &build) {
    if (!ready.load(std::memory_order_acquire)) {
      const std::lock_guard lock(mutex);
      if (!ready) {
        value = build();
        ready = true;
      }
    }
    return value;
  }

private:
  std::atomic<bool> ready = false;
  std::mutex mutex;
  Value value;
};

/// The rule for |λ| > start and all pairs of the class. For coincident points it is minus the rule
/// for |λ| < start. All classes of a short range share the deformed part, in `short_range`.
Rule build_rule(const Contour &contour, double start, Distance distance, Lazy<Rule> &short_range);

} // namespace layerwave::internal
