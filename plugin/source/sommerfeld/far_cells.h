// The sum of a periodic Green's function over all cells but the nearest three, or one.
//
// With G = ∫ Ĝ(λ) exp(iλΔx) dλ/2π and ζ = exp(i(α - λ)L), cell m adds the factor ζᵐ. Over |λ| < c
// Poisson's formula turns the sum of all cells into that over the orders λₙ = α + 2πn/L, and the
// near cells are taken out along the deformed contour. On the rays beyond ±c the far cells form
// geometric series. So
//
//     Σ|m|>1 = Σ|λₙ|<c Ĝ(λₙ) exp(iλₙΔx)/L - ∫ (1/ζ + 1 + ζ) Ĝ exp(iλΔx) dλ/2π
//              + ∫rays ζ^±2/(1 - ζ^±1) Ĝ exp(iλΔx) dλ/2π,
//
// where c lies between two orders. With one near cell the two factors are 1 and ζ^±1/(1 - ζ^±1).
// Only the first sum can be infinite: Ĝ has a pole where an order meets a guided mode, and in a
// single material where it grazes, at a Wood anomaly.
#pragma once

#include "base/box.h"
#include "medium/lattice.h"
#include "medium/plane_wave.h"
#include "medium/transverse.h"
#include "sommerfeld/contour.h"

#include <functional>
#include <map>
#include <mutex>

namespace layerwave::internal {

/// An order that a Green's function has left out a part of:
/// a(y₀) wave(x) adjoint(x₀)/stiffness. The stiffness vanishes where the whole is infinite.
struct WithheldOrder {
  std::function<PlaneWave::Sample(const LayeredPoint &)> wave, adjoint;
  Complex stiffness;
  /// The error in that. Beside a guided mode it is a small difference of large terms.
  double rounding;
};

/// Which cells are near. The default serves points anywhere in a cell.
struct NearCells {
  /// The distance to the nearest far source, and the largest to a near one, in periods.
  double nearest() const { return last + 1 - reach; }
  double farthest() const { return last + reach; }

  /// They are the cells from -last to last.
  int last = 1;
  /// The largest |Δx| within one cell, in periods.
  double reach = 1.2;
};

class FarCells {
public:
  /// The heights between which all sources lie, and all targets that need a smooth function.
  struct Slab {
    double low = 0, high = 0;
    /// A side beyond which the function's region does not reach. Any fundamental solution serves
    /// there, so a sheet on that side stays, and nothing is withheld for it.
    std::optional<Side> outside = {};
  };

  /// With a slab, the orders that are nearly infinite are withheld. Without one, they throw
  /// InputError or, if only rounding beyond `promised` stands in the way, AccuracyError.
  FarCells(std::shared_ptr<const Contour> path, const Lattice &cells, std::optional<Slab> slab,
           double promised);
  FarCells(const FarCells &) = delete;
  FarCells &operator=(const FarCells &) = delete;

  /// The sum is Σ (weights[0] exp(iλΔx) + weights[1] exp(-iλΔx)) Ĝ(y, y₀).
  struct Term {
    Complex lambda;
    std::array<Complex, 2> weights;
    Transverse green;
    /// For Maxwell's equations each λ has two terms in a row.
    unsigned int polarisation = 0;
  };
  /// For any two points between the lowest and the highest of these. They refer to this object.
  std::shared_ptr<const std::vector<Term>> terms(std::vector<LayeredPoint> points,
                                                 const NearCells &near) const;

  /// Cell 0 alone, if the points in that box keep well clear of their repeats.
  NearCells near_cells(const Box &points) const;

  /// Those of the orders with |λₙ| < `bound`, in the sum of all cells. Any height in the medium
  /// serves.
  std::vector<Term> orders(double bound, double height) const;
  /// The |λ| beyond which the orders have faded across that vertical gap.
  double last_to_cross(double gap) const;
  double period() const { return lattice.period; }

  /// The sum varies no faster along x than waves of this wavenumber, or the nearest far source.
  double bandwidth(const NearCells &near) const;
  /// The heights at which it has a kink, besides the interfaces.
  std::vector<double> sheet_heights() const;
  std::vector<WithheldOrder> withheld() const;

private:
  /// An absorbing sheet moves the pole of one order away, and changes Ĝ by a product.
  struct Sheet {
    long order;
    double height;
    /// 1/Ĝ at that height is `stiffness` without the sheet.
    Complex sigma, stiffness;
    bool stays = false;
    unsigned int polarisation = 0;
  };
  using Weights = std::function<std::array<Complex, 2>(Complex)>;
  class Quadrature;

  void find_sheets(std::optional<Slab> slab, double promised, unsigned int polarisation);
  /// c.
  double cutoff(const NearCells &near) const;
  std::vector<Term> integrate(std::vector<LayeredPoint> points, const NearCells &near) const;

  std::shared_ptr<const Contour> contour;
  const Medium &medium;
  Lattice lattice;
  std::vector<Sheet> sheets;
  /// The slab with a margin, in which most sums of a solve lie. They share their terms.
  std::optional<Slab> home;
  mutable std::mutex mutex;
  /// By NearCells::reach.
  mutable std::map<double, std::shared_ptr<const std::vector<Term>>> home_terms;
};

} // namespace layerwave::internal
