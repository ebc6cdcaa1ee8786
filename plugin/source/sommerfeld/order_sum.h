#pragma once

#include "sommerfeld/far_cells.h"

#include <optional>

namespace layerwave::internal {

/// A periodic sum at targets that are all above or below the sources, as Rayleigh's series
///
///     G = Σ Ĝ(λₙ) exp(iλₙΔx)/L.
///
/// Across a gap d its terms fade like exp(-|λₙ|d), and each is a factor of the source times one of
/// the target.
class OrderSum {
public:
  /// Empty if a target is so near the sources' heights that the FMM is faster. The arguments before
  /// the points must outlive the result.
  static std::optional<OrderSum> if_faster(const FarCells &cells, const Medium &medium,
                                           std::span<const LayeredPoint> sources,
                                           std::span<const LayeredPoint> targets);

  /// Does what Kernel::FastSum does.
  void operator()(unsigned int n_sets, std::span<const Complex> charges,
                  std::span<const ComplexVector> dipoles, std::span<Complex> values,
                  std::span<ComplexVector> gradients) const;

private:
  /// The targets on one side of the sources.
  struct Group {
    /// The source that is nearest to their heights.
    LayeredPoint edge;
    std::vector<LayeredPoint> points = {};
    std::vector<std::size_t> indices = {};
    std::vector<FarCells::Term> orders = {};
  };

  OrderSum(const Medium &stack, std::span<const LayeredPoint> from, std::array<Group, 2> to)
      : medium(&stack), sources(from.begin(), from.end()), groups(std::move(to)) {}

  const Medium *medium;
  std::vector<LayeredPoint> sources;
  /// By Side.
  std::array<Group, 2> groups;
};

} // namespace layerwave::internal
