#pragma once

#include "kernel/panel_integrals.h"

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

  /// Adds factor × the sum over the nodes, which lie at `offsets` from the target. One that is at
  /// the target is left out.
  void add_sum(Rows &rows, const Target &target, const Nodes &nodes, const Complex *offsets,
               Complex factor) const;
  /// The same for a target at z from the start of the nodes' panel.
  void add_sum(Rows &rows, const Target &target, const Nodes &nodes, Complex z,
               Complex factor) const;

  /// The kernel at one pair; `separation` is target - source.
  Integrand integrand(const Target &target, Complex separation, Complex normal) const {
    return {free_space_kernel(wavenumber, separation.real(), separation.imag()), target, normal};
  }

private:
  /// A power series in |k|²r².
  using Series = std::vector<Complex>;

  struct Quadrature;

  /// Adds factor × a quadrature of the series.
  void add_series(Rows &rows, const Target &target, const Nodes &nodes, const Quadrature &rule,
                  Complex factor) const;
  /// The same for at most `size` nodes.
  template <unsigned int size>
  void add_sized_series(Rows &rows, const Target &target, const Nodes &nodes,
                        const Quadrature &rule, Complex factor) const;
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
  /// A, B and the regular parts of their first two derivatives with respect to r².
  std::array<Series, 3> a, b;
};

} // namespace layerwave::internal
