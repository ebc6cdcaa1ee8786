#pragma once

#include "kernel/product_rule.h"
#include "medium/maxwell.h"

// The singular part of the reaction near one interface or wall, for Maxwell's equations.
//
// For λ → +∞ an entry of spectral_dyad() with n derivatives, times its exponentials, goes as
//
//     λⁿ⁻¹ (c₀ + c₁/λ + c₂/λ² + c₀ (κ²h + κ₀²h₀)/2λ) exp(-λw),    w = h + h₀ - iΔx,
//
// and ∫ exp(-λw)/λᵐ dλ is Fₘ(w) up to a polynomial, where F₁ = -log w and Fₘ' = -Fₘ₋₁. An entry
// that is even in λ gives the real part of that, and an odd one the imaginary part, which has the
// angle of w. What is left is as smooth as what an Image leaves.
namespace layerwave::internal {

/// Its targets are the viewpoints of an Image.
class DyadicImage final : public ProductRule {
public:
  /// Only the layers and the channels of the two points matter. `rate` is Image::rate.
  DyadicImage(const Medium &medium, unsigned int boundary, const LayeredPoint &target,
              const LayeredPoint &source, double rate);

  void add_sum(Rows &rows, const Target &target, const PanelPoints &points,
               Complex factor) const override;

private:
  struct Functions;

  void add_singular(Rows &rows, const Target &target, const PanelPoints &points,
                    const Quadrature &rule, Complex factor) const override;
  Complex end_term(Complex direction, Complex d) const override;
  void evaluate(Functions &f, const Target &target, const PanelPoints &points,
                const Quadrature *rule) const;
  void add_terms(Rows &rows, const Target &target, const PanelPoints &points,
                 const Quadrature *rule, Complex factor) const;
  /// The change of w along a direction of the viewpoint.
  Complex step(Complex direction) const { return {-side * direction.imag(), -direction.real()}; }
  /// 1/w from 1/d, for the offset d of a source from the viewpoint.
  Complex over_w(Complex over_d) const { return {-side * over_d.imag(), -over_d.real()}; }

  /// c₀, c₁ and c₂ over π, with an i where the entry is odd.
  std::array<Dyad, 3> terms{};
  /// κ²/2 at the target and at the source.
  std::array<Complex, 2> lifts;
  /// `side` is +1 if the source lies above the boundary, and else -1.
  double height, side;
  bool is_mirrored, is_between_channels;
};

} // namespace layerwave::internal
