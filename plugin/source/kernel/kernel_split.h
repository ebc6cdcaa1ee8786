#pragma once

#include "kernel/product_rule.h"

// Kernel splitting: the free-space kernel in the terms of product integration. It is
//
//     (i/4) H₀(kr) = A(r²) log(|k|r) + B(r²),    A = -J₀(kr)/2π,
//
// with entire A and B (DLMF §10.8).
namespace layerwave::internal {

class KernelSplit final : public ProductRule {
public:
  KernelSplit(Complex k, double tolerance);
  /// That of a layer between two channels, as free_space_kernel() has it.
  KernelSplit(const Medium &medium, unsigned int layer, std::array<unsigned int, 2> channels,
              double tolerance);

  void add_sum(Rows &rows, const Target &target, const PanelPoints &points,
               Complex factor) const override {
    sum_points(rows, target, points, factor);
  }

private:
  struct Radial;
  /// For Maxwell's equations: the factors of g in the value and in the mixed derivative, and b.
  struct Coupling {
    bool is_between_channels;
    Complex of_value, of_mixed, b;
  };

  void add_singular(Rows &rows, const Target &target, const PanelPoints &points,
                    const Quadrature &rule, Complex factor) const override;
  Complex end_term(Complex direction, Complex d) const override;
  void sum_points(Rows &rows, const Target &target, const PanelPoints &points,
                  Complex factor) const;
  /// Sets the radial factors from the series, up to the derivatives that the target needs.
  void sum_series(const Target &target, std::size_t n, const Quadrature &rule,
                  Radial &radial) const;
  /// Adds those of the points that lie beyond the series' range.
  void add_distant(const PanelPoints &points, const Fine<double> &squares, Radial &radial) const;
  /// Adds factor × the kernel and its derivatives that those factors give.
  static void add_terms(Rows &rows, const Target &target, const PanelPoints &points,
                        const Quadrature &rule, const Radial &radial, Complex factor);
  /// The same with a Coupling.
  void add_coupled_terms(Rows &rows, const Target &target, const PanelPoints &points,
                         const Quadrature &rule, const Radial &radial, Complex factor) const;

  std::optional<Coupling> coupling;
  /// series_range for plain sums, which have a more accurate way; and the first term that is left
  /// out.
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
