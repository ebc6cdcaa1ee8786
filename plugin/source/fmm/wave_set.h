#pragma once

#include "fmm/workspace.h"
#include "simd/wave_kernels.h"
#include "sommerfeld/quadrature.h"

// The diagonal factor of the reaction's M2L. A flat stack does not mix horizontal wavenumbers, so
// each node λ of a quadrature is a problem in y alone. Generalised reflection and transmission
// coefficients (medium/spectrum.h) solve it for the sources of all layers at once.
namespace layerwave::internal {

/// The waves exp(iλx - γh) of one layer.
Waves make_waves(const Medium &medium, unsigned int layer, std::span<const Complex> lambdas);

/// exp(iλx - γh) for each wave.
std::vector<Complex> wave_factors(const Waves &waves, double x, double h);

/// Σ amplitude·exp(iλx - γh) over a set of waves that travel to or from one side of a layer. The
/// amplitudes are at `offset` in the workspace.
struct PlaneWaveExpansion {
  Offset offset;
  std::uint16_t layer;
  Side side;
};

/// The nodes of a quadrature as waves, and what the stack does to them. In this basis the layered
/// M2L is diagonal in λ, and couples all layers by one sweep down and one up.
class WaveSet {
public:
  /// The nodes have their signs. Sources and targets are in the layers from `first` to `last`.
  WaveSet(const Medium &medium, std::span<const Rule::Node> nodes, unsigned int first,
          unsigned int last);

  std::size_t size() const { return stacks[0][0].waves.size(); }
  const Waves &waves(unsigned int layer) const { return stacks[0][layer - first_layer].waves; }

  /// Emitted amplitudes, and the factors that move them to the receivers' x.
  struct Link {
    PlaneWaveExpansion expansion;
    const Complex *shift;
  };
  /// Overwrites the receivers with the stack's reaction to the sum of the links.
  void react(const Workspace &work, std::span<const Link> links,
             std::span<const PlaneWaveExpansion> receivers) const;

  std::size_t bytes() const;

private:
  using Values = std::vector<Complex>;
  struct Layer {
    Waves waves;
    /// As in LayerResponse, but `emission` includes the weights. `multiple_reflection` takes what
    /// is emitted toward the opposite side, by way of its reflection there, to this side.
    Values emission, decay;
    std::array<Values, 2> multiple_reflection, reflection, transmission;
  };
  /// For Maxwell's equations: [side][channel][polarisation] of channels_of_waves(), and k²/κ².
  struct Mixing {
    std::array<std::array<std::array<Values, 2>, 2>, 2> matrices;
    Complex over_across;
  };
  class Sweep;

  unsigned int first_layer;
  /// For each polarisation. With two, the workspace holds the two channels by turns.
  std::vector<std::vector<Layer>> stacks;
  std::vector<Mixing> mixings;
};

} // namespace layerwave::internal
