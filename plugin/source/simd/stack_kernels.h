#pragma once

#include "simd/split_complex.h"

#include <span>

// The response of a stack of layers at many wavenumbers, dispatched at run time. medium/spectrum.h
// has the mathematics. Arrays of two are by the lower and then the upper side.
namespace layerwave::internal {

struct StackLayer {
  Complex wavenumber, flux_weight;
  /// Infinite for a half-space.
  double thickness;
  std::array<bool, 2> is_bounded;
  /// Of the sheet at each side.
  std::array<Complex, 2> shunt, series;
  /// The u and the a ∂u/∂n that a wall at that side allows.
  std::array<std::array<Complex, 2>, 2> wall;
};

/// What a layer does to waves, with the rest of the stack in place.
struct LayerResponse {
  Complex gamma;
  /// exp(-γ thickness).
  Complex decay;
  /// The generalised reflection coefficient at each side, seen from inside.
  std::array<Complex, 2> reflection;
  /// The amplitude that enters the next layer for a unit wave that arrives at that side.
  std::array<Complex, 2> transmission;
  /// 1/(2γ (1 - R_bottom R_top decay²)): the amplitude 1/2γ of a point source, times the geometric
  /// series of its multiple reflections within the layer.
  Complex emission;
};

/// Sets responses[λ × layers + layer]. The layers run from the top down.
void respond_to(std::span<const StackLayer> layers, std::span<const Complex> lambdas,
                LayerResponse *responses, ChannelStorage &work);

} // namespace layerwave::internal
