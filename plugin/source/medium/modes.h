#pragma once

#include "medium/poles.h"

#include <layerwave/modes.h>

namespace layerwave::internal {

/// What the library knows of a Mode beyond its public functions.
struct Modes {
  static std::vector<Mode> of(const std::vector<Pole> &poles);
  static const Profile &profile(const Mode &mode) { return *mode.profile; }

  /// The guided, lossy and leaky ones.
  static std::vector<Mode> all(const Medium &medium);
  /// Throws InputError if there is none.
  static const Mode &nearest(const std::vector<Mode> &modes, Complex beta);
  /// +1 or -1, whichever makes the mode positive at the top of the stack. Unlike the sign of its
  /// normalisation, that does not jump from one frequency to the next.
  static double sign(const Mode &mode);
  /// What it carries through each layer at x = 0.
  static std::vector<double> powers(const Mode &mode);
};

} // namespace layerwave::internal
