#pragma once

#include "algebra/single_lu.h"
#include "bem/system.h"

namespace layerwave::internal {

/// The LU factors of the matrix by which a group's elements act on one another, to about four
/// digits.
///
/// Layers look the same from the left and from the right. So in a group that does too, as most
/// ridges, slits and rods do, even densities give even fields and odd ones odd. Its matrix then
/// falls into two of half the size, which take half the integrals and a quarter of the arithmetic.
class GroupInverse {
public:
  /// `kernels` has one for each region. `with_repeats` adds the other cells of a grating, of which
  /// the group must be all of one.
  GroupInverse(const System &system, const Group &group, const std::vector<const Kernel *> &kernels,
               bool with_repeats);

  /// Whether the matrix fell in two.
  bool is_split() const { return !pairs.empty(); }

  /// As those of SingleLu.
  void solve(Complex *x) const;
  Dense solve_roughly(Dense right) const;

private:
  /// Overwrites the even and the odd part of the columns by solve_part(factors, part).
  template <typename Solve>
  void solve_parts(DenseView x, std::size_t n_columns, const Solve &solve_part) const;

  /// Each unknown with its mirror image, once; empty if the group is not symmetric.
  std::vector<std::array<std::size_t, 2>> pairs;
  /// Of the whole matrix, or of its even and its odd part.
  std::vector<SingleLu> factors;
};

} // namespace layerwave::internal
