#pragma once

#include "bem/density.h"

namespace layerwave::internal {

/// A vertex at which the density is singular. It has two arms, or one where it lies on a wall.
struct Corner {
  /// The element that touches the corner, and the next, which is about as long.
  struct Arm {
    unsigned int inner = 0, outer = 0;
    bool starts_at_corner = false;
  };

  /// The inner and the outer element of each arm: the corner's zone.
  std::vector<unsigned int> zone() const;

  std::vector<Arm> arms;
  /// How often the inner elements are halved toward the corner.
  unsigned int n_levels = 0;
};

/// Recursively compressed inverse preconditioning (Helsing and Ojala), as a correction.
///
/// The panels graded toward a corner are eliminated level by level. What remains is a matrix on
/// the zone, with which the coarse system yields the moments of the graded solution. Nothing but
/// the zone may be singular within its radius: no other panel and no point source.
class CornerCompression {
public:
  CornerCompression(const Corner &corner, const std::vector<Element> &elements,
                    const std::vector<Region> &regions);

  /// To be added to the zone's own interactions.
  const Dense &correction() const { return zone_correction; }
  /// Whether the correction is for interactions that include the reaction.
  bool has_reaction() const { return reacts; }

  /// Gives the inner densities of this corner, or of a translate, their graded halves. `zone`
  /// follows Corner::zone().
  void expand(const Corner &corner, const std::vector<Density *> &zone) const;

private:
  Dense zone_correction;
  /// [level - 1]: from the unknowns of the zone to those of the arms' outer elements on that
  /// level. The last is for the innermost elements.
  std::vector<Dense> expansions;
  bool reacts = false;
};

} // namespace layerwave::internal
