#pragma once

#include "fmm/band.h"
#include "fmm/crowded_pairs.h"
#include "fmm/long_waves.h"

namespace layerwave::internal {

/// The layered part of the sum: everything but the free-space term. See Scales for its division.
class ReactionSum {
public:
  /// Collective. The tree is frozen; the context's transfers are scheduled on return.
  ReactionSum(const ReactionContext &context, bool dipoles, bool gradients);

  /// From the strengths and the multipole expansions to wave amplitudes.
  void emit(const Workspace &work) const;
  /// From the amplitudes, summed over the ranks, to the local expansions and the field.
  void receive(const Workspace &work) const;

  std::size_t bytes() const;

private:
  const WaveTransfers &transfers;
  LongWaves long_waves;
  std::deque<Band> bands;
  std::vector<CrowdedPairs> crowded_pairs;
};

} // namespace layerwave::internal
