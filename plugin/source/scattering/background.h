#pragma once

#include "kernel/kernel.h"
#include "problem/illumination.h"
#include "problem/layout.h"

namespace layerwave::internal {

/// An illumination in a layout.
class Background {
public:
  /// What all the waves of a layout share, made when it is first needed.
  struct Sources {
    /// For the point sources, by their place in Layout::media.
    std::map<unsigned int, std::shared_ptr<const Kernel>> kernels;
    std::vector<Mode> modes;
  };

  /// Throws InputError for a wave that the medium does not admit, or a misplaced source.
  Background(const Illumination &illumination, const Layout &layout, Sources &sources);

  /// Just a field in one region.
  Background(unsigned int in_region, Wave wave)
      : field(wave), region(in_region), incident(std::move(wave)) {}

  /// Illumination::number.
  std::size_t number = 0;
  /// The field without obstacles.
  Wave field;
  /// The region that holds the sources, and their field in that region's medium.
  unsigned int region = 0;
  Wave incident;
  /// Of a point source; and the direction of a dipole.
  std::optional<Complex> position, moment;
  std::optional<unsigned int> holder;
  /// Of a plane wave.
  std::optional<double> degrees, intensity, reflectance, transmittance;
  /// The relative error that a resonance of the layers leaves in `field`.
  double rounding = 0;
  /// An absolute error that needs no refinement. Damping can leave nothing but rounding of a source
  /// whose pulse does not reach the obstacles within the record.
  double noise = 0;
};

} // namespace layerwave::internal
