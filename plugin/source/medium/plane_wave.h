#pragma once

#include "medium/layered_point.h"
#include "special/numbers.h"

#include <memory>

namespace layerwave::internal {

class Profile;

/// The field of a unit plane wave in the medium without obstacles, with all its reflections.
class PlaneWave {
public:
  /// `degrees` is the direction of travel: a wave heading down arrives from the first layer, one
  /// heading up from the last. Throws InputError if that layer is closed or lossy, or if the wave
  /// runs along the layers. In free space, and along walls and interfaces that it satisfies as it
  /// is, any direction will do.
  PlaneWave(const Medium &medium, double degrees);

  struct Sample {
    Complex value;
    ComplexVector gradient;
  };
  Sample operator()(const LayeredPoint &point) const;

private:
  Complex lambda, vertical;
  std::shared_ptr<const Profile> profile;
};

/// Whether a direction leads into an open lossless half-space.
bool has_far_field(const Medium &medium, double degrees);

} // namespace layerwave::internal
