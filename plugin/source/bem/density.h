#pragma once

#include "bem/corner.h"

namespace layerwave::internal {

class GradedDensity;

/// An element with values for its unknowns.
struct Density {
  const Complex *set(std::size_t index) const { return &unknowns[index * element.size()]; }
  /// Only if `graded` is set.
  std::array<const Density *, 2> parts() const;

  Element element;
  /// Several sets, one after the other.
  std::vector<Complex> unknowns = {};
  /// At a corner the true density is that of the two parts. `unknowns` then holds the polynomial
  /// with the same moments, which has the same field at a distance.
  std::shared_ptr<const GradedDensity> graded = {};
  unsigned int arm = 0;
  /// For each set the field without obstacles, and its normal derivative, at the nodes of the first
  /// face in region 0. Empty if the solve has not come by that.
  std::vector<std::array<Nodal, 2>> background = {};
};

/// The density within the zone of one corner. Its levels are made as they are needed, which for a
/// point near the corner is down to its distance. Threads may share it.
class GradedDensity {
public:
  /// Gives the inner ones among the densities of a zone their parts. `mirrored` is
  /// CornerKey::is_mirrored of this corner.
  static void attach(std::shared_ptr<const CornerCompression> compression, bool mirrored,
                     const std::vector<bool> &starts_at_corner, const std::vector<Density *> &zone,
                     unsigned int level = 0);

  /// The inner and the outer part of an arm's inner element.
  std::array<const Density *, 2> parts(unsigned int arm) const;

  /// Zone::grading.
  double grading() const { return inner.grading; }

  /// As in CornerCompression, for one set, at the top level.
  CornerCompression::Errors errors(std::size_t set) const {
    return compression->errors(column(set));
  }
  std::vector<std::array<Complex, 2>> flux_details(std::size_t set) const;

private:
  Dense column(std::size_t set) const { return unknowns.part(0, set, unknowns.n_rows(), 1); }

  std::shared_ptr<const CornerCompression> compression;
  bool mirrored = false;
  unsigned int level = 0;
  /// Only its inner elements.
  Zone inner;
  /// In the order of the compression's own corner.
  Dense unknowns;
  mutable std::once_flag has_finer;
  mutable std::vector<Density> finer;
};

inline std::array<const Density *, 2> Density::parts() const {
  return graded->parts(arm);
}

} // namespace layerwave::internal
