#pragma once

#include "algebra/dense.h"
#include "fmm/proxy_waves.h"
#include "parallel/communicator.h"
#include "sommerfeld/far_cells.h"

namespace layerwave::internal {

/// What is known of one term at one height: the rising and the falling solution with their slopes,
/// the factors on what each carries from the height before, and the reciprocal of the Wronskian.
enum FarCellEntry : std::size_t {
  rising_value,
  rising_slope,
  falling_value,
  falling_slope,
  carried_up,
  carried_down,
  over_wronskian,
  n_entries
};

/// The field of the far cells of a periodic sum, for points within NearCells::reach of each other.
///
/// That field is smooth, so the sources are gathered on patches of Gauss points, and the targets
/// interpolated from such. Between the patches each Term is a Fourier sum along x and, since Ĝ is a
/// product on either side of its diagonal, two running sums along y. In a cell of many wavelengths
/// the patches see only the ProxyWaves of their stretch of it.
class FarCellSum {
public:
  /// With several ranks each passes its own points, and all functions are collective.
  FarCellSum(const FarCells &cells, const NearCells &near, const Medium &medium, double tolerance,
             std::span<const LayeredPoint> sources, std::span<const LayeredPoint> targets,
             const Communicator &group);

  /// The strengths and the field of one set. Any list but `values` may be empty.
  struct Set {
    std::span<const Complex> charges;
    std::span<const ComplexVector> dipoles;
    std::span<Complex> values;
    std::span<ComplexVector> gradients;
  };
  /// Adds the fields. For Maxwell's equations the sets are those of a Plan.
  void add(std::span<const Set> sets) const;

  std::size_t memory_consumption() const;

private:
  /// The nodes of a patch along x, and the most along y.
  static constexpr unsigned int n = 16;
  using Weights = std::array<double, n>;
  /// The width of a patch that so many nodes resolve, in a material of that wavenumber.
  using Resolution = std::function<double(unsigned int n_nodes, double k)>;

  /// A row of patches.
  struct Band {
    unsigned int layer;
    double bottom, top;
    Complex flux_weight;
    /// Its nodes, among those of all bands.
    std::size_t first_height;
    unsigned int n_heights;
  };
  struct Placed {
    std::size_t index;
    /// `along` is for the even and then the odd parts of the values at the nodes.
    Weights along, across;
  };
  struct Patch {
    std::size_t band, column;
    std::vector<Placed> points;
  };

  void choose_bands(const FarCells &cells, const Medium &medium,
                    std::span<const LayeredPoint> points, const Resolution &resolved);
  /// Those that hold points, by bands.
  std::vector<Patch> place(std::span<const LayeredPoint> points, double left) const;
  void tabulate(const FarCells &cells, const NearCells &near, const Medium &medium);
  /// `omega` is the half of the phase that n nodes resolve.
  void plan_along(double omega);
  /// The iλ of the waves that the patches see.
  const std::vector<Complex> &local_rates() const {
    return tiers.empty() ? rates : tiers.back().proxies.rates;
  }
  /// The patches that share a band and a stretch of that many columns.
  static std::vector<std::span<const Patch>> by_stretch(std::span<const Patch> patches,
                                                        std::size_t columns);
  /// The number of a patch's stretch, within the one of the tier above.
  std::size_t stretch_of(const Patch &patch, std::size_t tier) const {
    return (tier == 0 ? patch.column : patch.column % tiers[tier - 1].n_columns) /
           tiers[tier].n_columns;
  }
  std::size_t n_heights() const {
    return bands.empty() ? 0 : bands.back().first_height + bands.back().n_heights;
  }
  /// Adds to the waves above that tier what those patches send at `count` heights. `from_patch`
  /// adds that of one to the waves that it sees.
  void ascend(std::size_t tier, std::span<const Patch> patches, std::size_t count, Complex *waves,
              const std::function<void(const Patch &, Complex *)> &from_patch) const;
  /// The reverse, at all the heights of their band.
  void descend(std::size_t tier, std::span<const Patch> patches, const Complex *waves,
               const std::function<void(const Patch &, const Complex *)> &to_patch) const;
  Dense gather(std::span<const Complex> charges, std::span<const ComplexVector> dipoles) const;
  /// From the strengths of Ez and Hz to those of the s and p waves, or from their fields back.
  void mix(std::array<Dense, 2> &spectra, bool of_sources) const;
  void propagate(Dense &spectrum, unsigned int polarisation) const;
  /// For one patch, from the waves that it sees at the heights of its band.
  void spread_on(const Patch &patch, const Complex *spectrum, std::span<Complex> values,
                 std::span<ComplexVector> gradients) const;
  void spread(const Dense &spectrum, std::span<Complex> values,
              std::span<ComplexVector> gradients) const;

  const Communicator &ranks;
  Medium stack;
  /// Of a patch.
  double width = 0;
  /// Of the cell, and of the shortest stretch.
  std::size_t n_columns = 0, n_local_columns = 0;
  /// A long cell is divided into ever shorter stretches, each with fewer waves.
  struct Tier {
    std::size_t n_columns;
    ProxyWaves proxies;
  };
  std::vector<Tier> tiers;
  /// Ascending.
  std::vector<Band> bands;
  std::vector<Patch> source_patches, target_patches;
  /// iλ of each Term. The *waves* are exp(iλx) of them all, and then exp(-iλx).
  std::vector<Complex> rates;
  /// Of each wave.
  std::vector<Complex> wave_weights;
  /// For each polarisation: [term, n_entries × height + FarCellEntry].
  std::array<Dense, 2> levels;
  /// [wave, column]: each wave that the patches see, at the centre of a column of a stretch.
  Dense phases;
  /// cos λx from the even parts of a patch's values and i sin λx from the odd ones, with x from its
  /// centre; and the transpose. That is half the work of the waves themselves.
  std::optional<StripMatrix> analysis, synthesis;
};

} // namespace layerwave::internal
