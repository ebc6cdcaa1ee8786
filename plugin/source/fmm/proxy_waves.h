#pragma once

#include "algebra/dense.h"
#include "simd/matrix_kernels.h"

namespace layerwave::internal {

/// A few waves exp(±iλx) that stand for many, along each of some equal stretches of x.
///
/// For |x| ≤ w, exp(iλx) is a polynomial in λ of degree 15 over each block of the width 2ω/w. So
/// the strengths and the fields of all waves follow from those at the Gauss nodes of the blocks.
/// That is the middle step of a butterfly (Michielssen and Boag, 1996).
///
/// A list of waves has those with +λ and then those with -λ. Phases count from the middle of a
/// stretch for the proxies, and from that of all stretches for the waves.
class ProxyWaves {
public:
  static constexpr unsigned int n = 16;

  /// `wave_rates` are their iλ, nearly imaginary. `centers` are those of the stretches, and
  /// `block` is the width in λ that n nodes resolve.
  ProxyWaves(std::span<const Complex> wave_rates, std::span<const double> centers, double block);

  /// Adds to `count` columns of the waves' strengths those of one stretch's proxies.
  void expand(std::size_t stretch, const Complex *proxies, Complex *waves, std::size_t count) const;
  /// The transpose: adds to the amplitudes of the proxies those that give the waves' field there.
  void contract(std::size_t stretch, const Complex *waves, Complex *proxies,
                std::size_t count) const;

  std::size_t bytes() const {
    return (phases.n_columns() + 2 * n) * phases.n_rows() * sizeof(Complex);
  }

  /// The iλ of the proxies.
  std::vector<Complex> rates;

private:
  /// Waves in a row that share a block.
  struct Run {
    std::size_t first_wave, first_proxy;
    StripMatrix to_waves, to_proxies;
  };
  std::vector<Run> runs;
  /// [wave, stretch]
  Dense phases;
};

} // namespace layerwave::internal
