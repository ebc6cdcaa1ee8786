// Between the vectors of Maxwell's equations and their two channels (maxwell.h).
#pragma once

#include "medium/wave.h"

namespace layerwave::internal {

/// E, and then Z₀H.
using SixVector = std::array<Complex, 6>;
/// At a point of that layer.
SixVector vectors_of(const WaveSample &ez, const WaveSample &hz, const Medium &medium,
                     unsigned int layer);

/// A source of Maxwell's equations, as IncidentWave has them.
struct SpaceDipole {
  std::array<Complex, 3> moment;
  bool is_magnetic = false;
};

/// What a source is in one channel: a charge or a dipole of that strength.
struct Drive {
  unsigned int channel = 0;
  Complex strength = 1;
  Moment moment = {};
};
/// Of a line of dipoles in that layer.
std::vector<Drive> drives_of(const SpaceDipole &dipole, const Medium &medium, unsigned int layer);

} // namespace layerwave::internal
