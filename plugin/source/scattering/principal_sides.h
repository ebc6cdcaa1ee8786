#pragma once

#include "algebra/dense.h"
#include "parallel/communicator.h"

namespace layerwave::internal {

/// Many right-hand sides B, as their principal components BDV: D scales each to the length 1, and
/// V holds the right singular vectors. The sources of a survey, or the angles of a sweep, have few
/// components above the tolerance, and most of those need only a digit or two.
class PrincipalSides {
public:
  /// With fewer there is little to gain.
  static constexpr std::size_t least_sets = 12;

  /// `sets` holds this rank's part of each side, one after the other. Collective.
  PrincipalSides(const Communicator &ranks, std::span<const Complex> sets, std::size_t n_sets);

  /// XDV, for any sets X that go with the sides.
  std::vector<Complex> components(std::span<const Complex> sets) const;
  /// The inverse of that.
  void restore(std::span<Complex> sets, std::span<const Complex> components) const;
  /// The length of each set, over that of its side. Collective.
  std::vector<double> relative_lengths(std::span<const Complex> sets) const;

  /// Sides are combined within runs of this length, which bounds the cost of the eigenvectors.
  std::size_t run;

private:
  std::vector<double> lengths_of(std::span<const Complex> sets) const;
  Dense columns(std::span<const Complex> sets, std::size_t first) const;

  const Communicator &communicator;
  std::size_t n, count;
  std::vector<double> lengths;
  /// For each run, DV and its inverse.
  std::vector<Dense> forward, backward;
};

} // namespace layerwave::internal
