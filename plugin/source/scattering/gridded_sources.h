#pragma once

#include "algebra/dense.h"
#include "kernel/kernel.h"

// Sums of many sources against many outgoing waves.
//
// Within a layer a wave exp(iλx) u(y) is smooth, so on a tile of a few wavelengths its values at
// Gauss points interpolate it. The transposed interpolation moves all the tile's sources to
// those points. A wave is then evaluated once for a whole row of tiles, and the sums are products
// of matrices.
namespace layerwave::internal {

class GriddedSources {
public:
  /// For each set it adds dipole × ∂φ/∂n - charge × φ to the sum of a wave φ.
  struct Source {
    LayeredPoint point;
    Complex normal;
    /// The first set's; those of the next lie `stride` further on.
    const Complex *dipole, *charge;
  };

  /// The waves will have |λ| ≤ bandwidth.
  GriddedSources(const Medium &medium, std::vector<Source> all, std::size_t n_sets,
                 std::size_t stride, double bandwidth, double tolerance);

  /// In microseconds, roughly.
  double cost(std::size_t n_waves) const;
  /// Adds to sums[wave × sets + set], with each wave's factor.
  void add_sums(std::span<const OutgoingWave> waves, Complex *sums) const;

private:
  /// The tiles of one band of heights in a layer and a channel, as ranges of the sources.
  struct Row {
    std::size_t tile_of(const Source &source) const {
      return std::size_t((source.point.x - left) / width);
    }
    double middle(const Source &source) const { return left + (tile_of(source) + 0.5) * width; }

    unsigned int layer, channel, n_heights = 0, n_abscissae = 0;
    double bottom = infinity, top = -infinity;
    /// The tiles are equal, and together just as wide as the row's sources.
    double left = 0, width = 0;
    std::vector<std::span<const Source>> tiles = {};
    /// Of its layer, unless the waves are those of Maxwell's equations.
    std::optional<Complex> wavenumber = {};
  };

  /// Returns the strengths of φ, ∂φ/∂x and ∂φ/∂y: a column for each abscissa, and those three, the
  /// heights, the sets and the tiles along it.
  Dense spread(const Row &row, std::span<const std::span<const Source>> tiles) const;

  std::vector<Source> sources;
  std::size_t n_sets, stride;
  std::vector<Row> rows;
};

} // namespace layerwave::internal
