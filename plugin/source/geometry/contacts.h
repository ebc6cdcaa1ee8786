#pragma once

#include "geometry/body.h"

// Where the outlines of different bodies meet.
namespace layerwave::internal {

/// Points inside that box are one if they are this close. It allows for the rounding of coordinates
/// that were typed, read or fitted.
inline double contact_gap(const Box &box) {
  return 16 * rounding_in(box);
}

/// A gap below this share of a body's size is probably a typing error.
inline constexpr double doubtful_gap = 1e-5;

/// Whether two panels are one arc, either way round.
bool coincide(const Panel &a, const Panel &b);

struct Meeting {
  std::array<unsigned int, 2> bodies;
  Complex point;
  double gap = 0;
};

/// Cuts the edges until any two coincide or meet only at ends, which are then the very same
/// numbers. `tree` has the bodies' boxes, grown by the doubtful gap. Returns a place at which two
/// outlines keep crossing, if that does not end.
std::optional<Meeting> cut_at_contacts(std::vector<Body> &bodies, const BoxTree &tree);

/// After that, some places at which two bodies miss each other by a doubtful gap.
std::vector<Meeting> find_near_misses(const std::vector<Body> &bodies, const BoxTree &tree);

} // namespace layerwave::internal
