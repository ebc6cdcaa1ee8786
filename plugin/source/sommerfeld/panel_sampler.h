#pragma once

#include "medium/spectrum.h"
#include "simd/wave_kernels.h"
#include "special/gauss_legendre.h"

#include <map>
#include <memory>
#include <mutex>

namespace layerwave::internal {

/// A medium at the nodes of the largest Gauss rule, on a straight panel in the λ plane.
struct PanelSamples {
  /// For each distinct wavenumber.
  std::vector<Waves> waves;
  /// A sum of the five factors of σ of every layer, which has the singularities of them all.
  std::array<Complex, max_gauss_nodes> response = {};
  /// How far the medium's resonances amplify rounding on this panel.
  double condition = 0;
};

/// Makes those and keeps them, since the rules for different ranges try many of the same panels.
/// Threads may share it.
class PanelSampler {
public:
  /// The medium must outlive this.
  explicit PanelSampler(const Medium &stack);

  /// For the panel from middle - half to middle + half.
  std::shared_ptr<const PanelSamples> operator()(Complex middle, Complex half) const;

  /// Five for each layer and polarisation. They are unrelated, so that terms added into one probe
  /// cannot hide each other.
  const std::vector<Complex> phases;

private:
  PanelSamples sample(Complex middle, Complex half) const;

  const Medium &medium;
  /// One layer for each distinct wavenumber.
  std::vector<unsigned int> materials;
  mutable std::mutex mutex;
  mutable std::map<std::array<double, 4>, std::shared_ptr<const PanelSamples>> kept;
};

} // namespace layerwave::internal
