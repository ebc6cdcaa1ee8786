#pragma once

#include "kernel/panel_points.h"

#include <functional>

// Product integration: a singular kernel on a panel near the target.
//
// The panel is a complex polynomial z(t), t ∈ [-1, 1], and the target is z(t*) for a complex
// *preimage* t*. Then z(t) - z(t*) = q(t)(t - t*) with a polynomial q that has no zero nearby, so
// log r = log|q| + log|t - t*|, and the 1/r of a derivative becomes 1/(t - t*). Each integral is
// thus a sum of
//
//     ∫ f(t) dt,    ∫ f(t) log(t - t*) dt,    ∫ f(t)/(t - t*) dt
//
// with smooth f. The last two are exact for the polynomial through f at 32 Gauss nodes. The 1/r² of
// the double layer's gradient is first integrated by parts, onto the density. Product integration
// is that of Helsing and Ojala (2008), and its move to the parameter plane that of af Klinteberg
// and Barnett (2021); here the moments are those of Legendre polynomials, not of monomials.
//
// A distant target takes the plain Gauss rule. A panel that is too long or too bent is halved.
namespace layerwave::internal {

/// Integrals of a kernel and its derivatives over a panel, for a target at any distance.
class ProductRule {
public:
  virtual ~ProductRule() = default;

  /// Adds factor × the integrals.
  void integrate(Rows &rows, const Target &target, const Source &source, Complex factor) const;

  /// Adds factor × the sum over the points. One that is at the target is left out.
  virtual void add_sum(Rows &rows, const Target &target, const PanelPoints &points,
                       Complex factor) const = 0;

protected:
  ProductRule(Complex k, double range, bool with_angles)
      : wavenumber(k), series_range(range), needs_angles(with_angles) {}

  /// For each point, at d from the target: the weights of 1, of log(|k||d|) and of 1/d, with the
  /// arc length in them.
  struct Quadrature {
    Split pole;
    /// The weight of n/d² for the static double layer's gradient; or, if that is integrated by
    /// parts, the weight of 1/d in the parameter.
    Split hypersingular;
    /// `square` is |k|²|d|².
    Fine<double> square, weight, log_weight;
    /// What the weight of arg d has beyond `weight` times that; only if it is needed, and by parts.
    Fine<double> missed_angle;
    bool is_by_parts = false;
  };

  /// Adds factor × the integrals by those weights, but for the terms at the ends.
  virtual void add_singular(Rows &rows, const Target &target, const PanelPoints &points,
                            const Quadrature &rule, Complex factor) const = 0;
  /// What integration by parts leaves of the double layer's gradient at the panel's end, which lies
  /// at d from the target.
  virtual Complex end_term(Complex direction, Complex d) const = 0;

  Complex wavenumber;
  /// The split of the kernel cancels too much beyond this distance.
  double series_range;

private:
  /// Adds the terms of the ends whose seam holds the target, or of the others.
  void add_ends(Rows &rows, const Target &target, const Panel &panel, Complex factor,
                bool in_seam) const;
  void integrate_halves(Rows &rows, const Target &target, const Source &source,
                        Complex factor) const;
  /// False, with nothing added, if the panel bends too much as seen from the preimage.
  bool integrate_split(Rows &rows, const Target &target, const Source &source, Complex factor,
                       Complex preimage) const;

  bool needs_angles;
};

/// Integrates each half of the source, with the density interpolated to its nodes.
void add_halves(Rows &rows, const Target &target, const Source &source,
                const std::function<void(Rows &, const Target &, const Source &)> &integrate);

} // namespace layerwave::internal
