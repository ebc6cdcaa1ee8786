#pragma once

#include "algebra/block_matrix.h"
#include "bem/element.h"

// One step of recursively compressed inverse preconditioning, and its fixed point.
//
// The *zone* of a corner is the two panels of each arm that are nearest to it. Splitting the inner
// ones gives a finer zone, and so on. All that lies within a zone is summed up in a matrix Z on its
// unknowns: with Z in place of the zone's own interactions, a system yields the moments of the
// solution that is graded without end. The Z of a zone follows from that of the finer one. See
// Helsing's tutorial, arXiv:1207.6737, whose R is Z⁻¹.
namespace layerwave::internal {

/// The inner element of each arm, and then the outer ones.
struct Zone {
  std::size_t n_arms() const { return starts_at_corner.size(); }
  /// The first unknown of an element; their number for i = elements.size().
  std::size_t offset(std::size_t i) const;
  /// Twice the length of the longest inner element.
  double radius() const;
  const Position &vertex() const {
    return starts_at_corner[0] ? elements[0].panel.start() : elements[0].panel.end();
  }
  /// The two parts of each inner element. A flux is scaled with the length, as Element::is_flux
  /// says.
  Zone finer() const;

  std::vector<Element> elements;
  std::vector<bool> starts_at_corner;
  /// How many times as long an inner element is as that of the finer zone: 2, 4 or 8.
  double grading = 2;
};

/// For each region of a zone, the cheapest kernel that differs from the Green's function by
/// something smooth there. Z changes by just that smooth part.
class ZoneKernels {
public:
  ZoneKernels() = default;
  /// A level that is repeated without end needs its integrals `to_rounding`: a constant never
  /// fades, and would add up their errors.
  ZoneKernels(const Zone &zone, const std::vector<Region> &regions, bool to_rounding = false);

  /// What the unknowns of `sources` give in the equations of `targets`, from so many points on
  /// each.
  Dense matrix(std::span<const Element> targets, std::span<const Element> sources,
               unsigned int n_points = n_nodes) const;
  Dense matrix(const Zone &zone, unsigned int n_points = n_nodes) const {
    return matrix(zone.elements, zone.elements, n_points);
  }

  /// matrix(zone) less that of `sufficient`, which are the zone's own kernels.
  Dense excess(const Zone &zone, const ZoneKernels &sufficient) const;

  bool has_reaction() const;
  Reaction reaction(unsigned int region) const;
  bool operator==(const ZoneKernels &) const = default;

private:
  struct Choice {
    unsigned int region;
    const Kernel *kernel;
    Reaction reaction;

    bool operator==(const Choice &) const = default;
  };
  std::vector<Choice> choices;
};

/// The equations between a finer zone and the outer elements of the zone around it.
class CornerLevel {
public:
  CornerLevel(const Zone &zone, const Zone &finer, const ZoneKernels &kernels);

  struct Step {
    /// Z of the zone; and from its unknowns to the details of those of the finer zone.
    Dense compressed, details;
  };
  Step step(const Dense &finer) const { return eliminate(to_details * (finer * from_details)); }

  /// From the zone's unknowns to those of the finer zone.
  struct Descent {
    Dense operator*(const Dense &unknowns) const {
      return from_details *
             above(unknowns.part(0, 0, details.n_rows(), unknowns.n_columns()), details * unknowns);
    }

    BlockMatrix from_details;
    Dense details;
  };
  Descent descent(Dense details) const { return {from_details, std::move(details)}; }

  /// Whether it has more than two arms, or a screen.
  bool may_drift() const { return is_junction; }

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
  /// Empty if there is no limit. With `only_slow_terms` it is several times as fast, but may fail
  /// where there is one.
  std::optional<Limit> fixed_point(const Dense &guess, const Dense &shift, double tolerance,
                                   bool only_slow_terms) const;

  /// The same after just 2ⁿ such levels.
  Dense repeated(const Dense &finer, const Dense &shift, unsigned int n_doublings) const;

private:
  struct Doubling;

  /// step() for a Z that is in the bases of the details.
  Step eliminate(const Dense &z) const;

  /// Changes of basis in the finer zone, to a smooth part and then the *details*. The smooth part
  /// of equations is what interpolation from the inner elements gives; that of unknowns, the
  /// polynomials with the same moments.
  BlockMatrix to_details, from_details;
  /// From the outer elements to the finer zone and back, in those bases; and among themselves.
  Dense inward, outward, outer;
  double grading;
  bool is_junction;
};

} // namespace layerwave::internal
