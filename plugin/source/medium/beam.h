#pragma once

#include "medium/plane_wave.h"

#include <map>
#include <mutex>

namespace layerwave::internal {

/// The field of a Gaussian beam in the medium without obstacles: the sum of the plane waves toward
/// θ + φ that head into the stack, with the amplitudes kw/(2√π) exp(-(kw sin φ/2)²) cos φ dφ at the
/// focus. Along the waist w it is then about exp(-s²/w²). Threads may share it.
class Beam {
public:
  /// Throws InputError as PlaneWave does, and for a waist or a focus that is not finite.
  Beam(const Medium &stack, double degrees, double waist, Complex focus);

  PlaneWave::Sample operator()(const LayeredPoint &point) const;

private:
  /// The angles φ between two at which the response has a square root, in a variable s that makes
  /// those smooth; and a part of its range [0, 1].
  struct Sector {
    double from, to, begin, end;
  };
  using Terms = std::vector<std::pair<Complex, PlaneWave>>;

  void add_terms(Terms &terms, const Sector &sector) const;
  void add_resolved(const Sector &sector, int depth);
  /// For points within 2^octave radians of the focus and its images.
  const Terms &terms_within(int octave) const;

  Medium medium;
  double heading, width;
  Complex center, k;
  std::vector<Sector> sectors;
  mutable std::mutex mutex;
  mutable std::map<int, Terms> rules;
};

} // namespace layerwave::internal
