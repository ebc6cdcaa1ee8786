#pragma once

#include "medium/layered_point.h"
#include "medium/spectrum.h"

namespace layerwave::internal {

/// The Green's function across the stack at one horizontal wavenumber λ, whose Fourier integral is
/// G:
///
///     Ĝ(y, y₀) = a(y₀) r(y<) f(y>)/W,    W = a (r'f - r f').
///
/// The *rising* solution r meets the condition at the bottom, and the *falling* one f that at the
/// top. At one height there may be a sheet, across which a u' jumps by σu.
class Transverse {
public:
  /// `gamma` has an entry for each layer. The medium must outlive this, and hold that height.
  Transverse(const Medium &stack, std::span<const Complex> gamma, double height, Complex sigma = 0);

  /// u and du/dy, both times exp(scale).
  struct Sample {
    Complex value, slope, scale;
  };
  /// The solution that meets the condition at that end.
  Sample solution(Side end, unsigned int layer, double y) const;
  /// The same at many points, several times as fast.
  std::vector<Sample> solutions(Side end, std::span<const LayeredPoint> points) const;
  /// W/a from the samples at one point, without their scales.
  static Complex wronskian(const Sample &rising, const Sample &falling) {
    return rising.slope * falling.value - rising.value * falling.slope;
  }
  /// Ĝ, and its derivatives: [along y][along y₀].
  std::array<std::array<Complex, 2>, 2> operator()(const LayeredPoint &target,
                                                   const LayeredPoint &source) const;
  /// Whether a point is beneath the sheet.
  bool is_below(unsigned int layer, double y) const {
    return layer > cut_layer || (layer == cut_layer && (y < cut || cut == medium->top(layer)));
  }

private:
  /// A layer, or one of the two parts of that with the sheet.
  struct Strip {
    Complex gamma, flux_weight;
    /// By Side: its heights; and the data with which that end's solution enters, and their scale.
    std::array<double, 2> bounds;
    std::array<CauchyData, 2> entry = {};
    std::array<Complex, 2> scale = {};

    /// How far that end's solution has come at y.
    double way(Side end, double y) const;
  };

  const Strip &strip_at(unsigned int layer, double y) const {
    return strips[layer + (is_below(layer, y) ? 1 : 0)];
  }

  const Medium *medium;
  double cut;
  unsigned int cut_layer;
  std::vector<Strip> strips;
};

} // namespace layerwave::internal
