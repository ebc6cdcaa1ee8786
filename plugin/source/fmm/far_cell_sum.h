#pragma once

#include "algebra/dense.h"
#include "parallel/communicator.h"
#include "simd/matrix_kernels.h"
#include "sommerfeld/far_cells.h"

namespace layerwave::internal {

/// The field of the far cells of a periodic sum, for points within FarCells::reach of each other.
///
/// That field is smooth, so the sources are gathered on patches of Gauss points, and the targets
/// interpolated from such. Between the patches each Term is a Fourier sum along x and, since Ĝ is a
/// product on either side of its diagonal, two running sums along y.
class FarCellSum {
public:
  /// With several ranks each passes its own points, and all functions are collective.
  FarCellSum(const FarCells &cells, const Medium &medium, double period, double tolerance,
             std::span<const LayeredPoint> sources, std::span<const LayeredPoint> targets,
             const Communicator &group);

  /// Adds the field of one set of strengths. Any list but `values` may be empty.
  void add(std::span<const Complex> charges, std::span<const ComplexVector> dipoles,
           std::span<Complex> values, std::span<ComplexVector> gradients) const;

  std::size_t memory_consumption() const;

private:
  static constexpr unsigned int n = 16;
  using Weights = std::array<double, n>;

  /// A row of patches.
  struct Band {
    unsigned int layer;
    double bottom, top;
  };
  struct Placed {
    std::size_t index;
    /// In the patches of its column.
    std::size_t patch;
    Weights along, across;
  };
  /// The patches at one x that hold points.
  struct Column {
    double center = 0;
    std::vector<std::size_t> bands;
    std::vector<Placed> points;
    /// Of each wave at the centre; for sources, their reciprocals.
    std::vector<Complex> phases;
  };

  void choose_bands(const FarCells &cells, const Medium &medium,
                    std::span<const LayeredPoint> points,
                    const std::function<double(double)> &width_for);
  std::vector<Column> place(std::span<const LayeredPoint> points, double left,
                            std::size_t n_columns) const;
  void tabulate(const FarCells &cells, const Medium &medium);
  /// exp(iλx) for each wave.
  std::vector<Complex> phases(double x) const;
  Dense gather(std::span<const Complex> charges, std::span<const ComplexVector> dipoles) const;
  void propagate(Dense &spectrum) const;
  void spread(const Dense &spectrum, std::span<Complex> values,
              std::span<ComplexVector> gradients) const;

  const Communicator &ranks;
  /// Of a patch.
  double width = 0;
  /// Ascending.
  std::vector<Band> bands;
  std::vector<Complex> flux_weights;
  std::vector<Column> source_columns, target_columns;
  /// iλ of each wave; a Term has one or two.
  std::vector<Complex> rates;
  /// [wave, n_entries × height + Entry]
  Dense levels;
  /// [wave, node] and [node, wave]: exp(-iλx) and exp(iλx), with x from the middle of a patch.
  std::optional<StripMatrix> analysis, synthesis;
};

} // namespace layerwave::internal
