#pragma once

#include "fmm/reaction_context.h"

#include <optional>

// The reaction's M2L for the long waves: those below the first breakpoint, which include the
// propagating and the guided ones. This part of G is smooth, so one exchange at the roots serves
// all pairs of points.
//
// Large boxes at a boundary cannot have stable multipole expansions for these waves. Each box
// therefore carries F(λ) = Σ charge·exp(-iλx - γh) as samples on Gauss panels along the deformed
// contour. The larger the box, the faster F varies and the more panels it has. A parent
// interpolates its children's samples and shifts them to its own centre; the downward pass is the
// transpose. Multipole and local expansions take over in the boxes where they are stable. Levels
// at which the points do not part are passed over, so a body far from its probes costs few.
namespace layerwave::internal {

/// The samples of all boxes, and the passes between them.
class LongWaves {
public:
  explicit LongWaves(const ReactionContext &context);

  /// From the leaves' samples to the roots'.
  void upward(const Workspace &work) const;
  /// Through the stack, and back to the leaves' samples.
  void downward(const Workspace &work) const;

  std::size_t bytes() const;

private:
  class Builder;

  /// From a parent's samples to those of its children at one level.
  struct Link {
    /// For each panel of the children's samples, those of the parent that lie on it.
    std::vector<Range> on_child_panel;
    std::vector<double> weights;
    /// By a child's offset in half widths and in heights.
    std::map<std::array<std::int64_t, 2>, std::vector<Complex>> shifts;
  };
  /// Samples at one layer and level: first for λ along the contour, then for -λ.
  struct Samples {
    Waves waves;
    /// By the children's level.
    std::map<unsigned int, Link> links;
  };
  struct Family {
    const Link *link;
    Offset parent;
    std::vector<std::pair<Offset, const Complex *>> children;
  };
  void transfer(const Family &family, Role role, const Workspace &work) const;

  std::optional<WaveSet> root_waves;
  std::vector<Complex> ones;
  std::vector<WaveSet::Link> emitters;
  std::vector<PlaneWaveExpansion> receivers;
  std::map<std::pair<unsigned int, unsigned int>, Samples> samples;
  /// By role, and by the parent's level.
  std::array<std::vector<std::vector<Family>>, 2> families;
};

} // namespace layerwave::internal
