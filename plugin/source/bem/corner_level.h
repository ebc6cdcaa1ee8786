#pragma once

#include "algebra/block_matrix.h"
#include "bem/zone.h"

// One step of recursively compressed inverse preconditioning, and its fixed point.
//
// All that lies within a corner's Zone, the finer zones too, is summed up in a matrix Z on its
// unknowns: with Z in place of the zone's own interactions, a system yields the moments of the
// solution that is graded without end. The Z of a zone follows from that of the finer one. See
// Helsing's tutorial, arXiv:1207.6737, whose R is Z⁻¹.
namespace layerwave::internal {

/// The equations between a finer zone and the outer elements of the zone around it.
class CornerLevel {
public:
  CornerLevel(const Zone &zone, const Zone &finer, const ZoneKernels &kernels);

  struct Step {
    /// Z of the zone; and from its unknowns to the details of those of the finer zone.
    Dense compressed, details;
  };
  Step step(const Dense &finer) const;

  /// From the zone's unknowns to those of the finer zone.
  struct Descent {
    Dense operator*(const Dense &unknowns) const {
      return from_details *
             above(unknowns.part(0, 0, details.n_rows(), unknowns.n_columns()), details * unknowns);
    }

    BlockMatrix from_details;
    Dense details;
  };
  Descent descent(Dense details) const { return {from_all_details, std::move(details)}; }

  /// Whether it has more than two arms, or a screen; or an image that couples two channels.
  bool may_drift() const { return is_junction || has_mixed_image; }

  struct Limit {
    Dense compressed;
    unsigned int n_doublings;
    /// If each further level still adds one and the same term, which no field feels: Z with that
    /// drift, after N ≥ 64 levels. Its descent changes that term only by the factor 1 ± 1/N, and so
    /// can be repeated.
    std::optional<Dense> drifted = {};
  };

  /// For a level that repeats itself without end, each Z becoming that of the next finer zone when
  /// `shift` is added: the Z of the finer zone, from a guess. It takes 2ⁿ levels in n doublings.
  /// Empty if there is no limit.
  std::optional<Limit> fixed_point(const Dense &guess, const Dense &shift, double tolerance) const;

  /// The same after just 2ⁿ such levels, for a level that may_drift().
  Dense repeated(const Dense &finer, const Dense &shift, unsigned int n_doublings) const;

private:
  struct Doubling;

  /// The equations of all unknowns or, if the zone is symmetric, of the even or the odd ones on its
  /// first arm. Two such halves take a quarter of the arithmetic.
  struct Part {
    /// With the bases for so many arms, and no equations yet.
    Part(const Zone &zone, const Zone &finer, std::size_t n_arms);

    Step step(const Dense &finer) const { return eliminate(to_details * (finer * from_details)); }
    /// The same for a Z that is in the bases of the details.
    Step eliminate(Dense z) const;

    /// Changes of basis in the finer zone, to a smooth part and then the *details*. The smooth part
    /// of equations is what interpolation from the inner elements gives; that of unknowns, the
    /// polynomials with the same moments.
    BlockMatrix to_details, from_details;
    /// From the outer elements to the finer zone and back, in those bases; and among themselves.
    Dense inward, outward, outer;
  };

  /// A matrix of the zone as one for each Part.
  std::vector<Dense> split(Dense matrix) const;
  /// fixed_point() of one Part.
  std::optional<Limit> fixed_point(const Doubling &levels, double tolerance) const;

  std::vector<Part> parts;
  BlockMatrix from_all_details;
  /// Of an element, if there are two Parts.
  std::size_t pair_size = 0;
  double grading;
  bool is_junction, has_mixed_image;
};

} // namespace layerwave::internal
