#pragma once

#include "fmm/columns.h"
#include "fmm/reaction_context.h"

// The reaction's direct interactions (S2T). The waves above a level's breakpoint still join points
// in adjacent columns if both are close to a boundary. Where such pairs are few, the rest of the
// Sommerfeld integral is computed once for each, along rays from the breakpoint, and kept in a
// sparse matrix. Where they are many, the next level takes them.
namespace layerwave::internal {

/// The sparse matrix of one level.
class CrowdedPairs {
public:
  /// The strengths and the field have three components with dipoles and gradients, or else one.
  CrowdedPairs(bool dipoles, bool gradients) : n_in(dipoles ? 3 : 1), n_out(gradients ? 3 : 1) {}

  /// Takes on the targets' interaction with those of the given columns of sources for which that is
  /// cheaper than another level, and returns which of them it has left.
  std::vector<bool> take(const ReactionContext &context, unsigned int level,
                         std::span<const Member> targets,
                         std::span<const std::span<const Member>> sources);

  /// Computes the entries, once all are known.
  void integrate(const ReactionContext &context, unsigned int level);

  void apply(const Workspace &work) const;
  std::size_t bytes() const;

private:
  struct Row {
    Member target;
    Range entries;
  };
  /// For each entry below the diagonal, the one with target and source exchanged, or `absent`.
  std::vector<std::uint32_t> find_transposes() const;

  unsigned int n_in, n_out, n_fields = 1;
  std::vector<Row> rows;
  std::vector<Member> columns;
  /// n_out × n_in for each entry and each pair of channels, by rows.
  std::vector<Complex> values;
};

} // namespace layerwave::internal
