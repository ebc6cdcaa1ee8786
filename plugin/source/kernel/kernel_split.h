#pragma once

#include "kernel/panel_points.h"

// Kernel splitting and product integration: the free-space kernel on a panel near the target.
//
// The kernel is
//
//     (i/4) H₀(kr) = A(r²) log(|k|r) + B(r²),    A = -J₀(kr)/2π,
//
// with entire A and B (DLMF §10.8). The panel is a complex polynomial z(t), t ∈ [-1, 1], and the
// target is z(t*) for a complex *preimage* t*. Then z(t) - z(t*) = q(t)(t - t*) with a polynomial q
// that has no zero nearby, so log r = log|q| + log|t - t*|, and the 1/r of a derivative becomes
// 1/(t - t*). Each integral is thus a sum of
//
//     ∫ f(t) dt,    ∫ f(t) log|t - t*| dt,    ∫ f(t)/(t - t*) dt
//
// with smooth f. The last two are exact for the polynomial through f at 32 Gauss nodes. The 1/r² of
// the double layer's gradient is first integrated by parts, onto the density. Product integration
// is that of Helsing and Ojala (2008), and its move to the parameter plane that of af Klinteberg
// and Barnett (2021); here the moments are those of Legendre polynomials, not of monomials.
//
// A distant target takes the plain Gauss rule. A panel that is too long or too bent is halved.
namespace layerwave::internal {

/// Integrals of (i/4)H₀(kr) and its derivatives over a panel, for a target at any distance.
class KernelSplit {
public:
  KernelSplit(Complex k, double tolerance);

  /// Adds factor × the integrals.
  void integrate(Rows &rows, const Target &target, const Source &source, Complex factor) const;

  /// Adds factor × the sum over the points. One that is at the target is left out.
  void add_sum(Rows &rows, const Target &target, const PanelPoints &points, Complex factor) const;

private:
  struct Quadrature;
  struct Radial;

  /// Sets the radial factors from the series, up to the derivatives that the target needs.
  void sum_series(const Target &target, std::size_t n, const Quadrature &rule,
                  Radial &radial) const;
  /// Adds those of the points that lie beyond the series' range.
  void add_distant(const PanelPoints &points, const Fine<double> &squares, Radial &radial) const;
  /// Adds factor × the kernel and its derivatives that those factors give.
  static void add_terms(Rows &rows, const Target &target, const PanelPoints &points,
                        const Quadrature &rule, const Radial &radial, Complex factor);
  /// Integrates each half, with the density interpolated to its nodes.
  void integrate_halves(Rows &rows, const Target &target, const Source &source,
                        Complex factor) const;
  /// False, with nothing added, if the panel bends too much as seen from the preimage.
  bool integrate_split(Rows &rows, const Target &target, const Source &source, Complex factor,
                       Complex preimage) const;

  Complex wavenumber;
  /// The series cancel too much beyond this distance.
  double series_range;
  /// The same for plain sums, which have a more accurate way; and the first term that is left out.
  double sum_range, least_term;
  /// By powers of |k|²r²: A and B, and then the regular parts of their first and of their second
  /// derivative with respect to r².
  std::vector<std::array<Complex, 6>> series;
  /// By powers of u = 1/|k|r: the kernel and its derivative along r, over √u exp(ikr).
  std::vector<std::array<Complex, 2>> asymptotic_series;
  /// The least |k|r at which that reaches least_term.
  double asymptotic_start;
};

} // namespace layerwave::internal
