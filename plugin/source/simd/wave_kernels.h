#pragma once

#include "simd/split_complex.h"

#include <cstdint>
#include <span>

// Vector kernels over sets of plane and evanescent waves, dispatched at run time.
namespace layerwave::internal {

/// The terms coefficient·exp(iλx - γh - γ₀h₀) of a Sommerfeld integral's quadrature.
struct SommerfeldTerms {
  SplitArray lambda, gamma, source_gamma, coefficient;
  /// Whether γ₀ = γ; and λ² - γ².
  bool is_in_one_material = false;
  Complex k_square;
  /// For Maxwell's equations, nine lists take the place of `coefficient`: of the value, of the two
  /// derivatives at the target, of those at the source, and of the four mixed ones.
  std::vector<SplitArray> dyadic = {};
};

/// Sums of those terms, each multiplied by what its name says.
struct SommerfeldSums {
  Complex one, lambda, gamma, source_gamma;
  Complex lambda_lambda, lambda_gamma, lambda_source_gamma, gamma_source_gamma;
  /// Σ|term|², which sets the rounding error.
  double energy = 0;
};

/// Fills the sums with at most n_derivatives factors.
SommerfeldSums sum_terms(const SommerfeldTerms &terms, double x, double h, double h0,
                         int n_derivatives);

/// Likewise, the sums with the first one, five or nine of the dyadic lists.
using DyadicSums = std::array<Complex, 9>;
DyadicSums sum_dyadic_terms(const SommerfeldTerms &terms, double x, double h, double h0,
                            int n_derivatives);

/// The factor of each term that depends on the target alone, (plain + along·iλ + up·γ)exp(iλx -
/// γh); or for a source the same with γ₀, times the coefficient.
void factor_terms(const SommerfeldTerms &terms, bool of_source, double x, double h,
                  std::array<double, 3> plain_along_up, Complex *factors);

/// The waves exp(iλx - γh) of one layer.
struct Waves {
  SplitArray lambda, gamma;

  std::size_t size() const { return lambda.size; }
};

/// A point as waves see it. Only the first n_waves reach its height.
struct WavePoint {
  double x, h;
  /// Its entry in the channels.
  std::uint32_t index;
  std::uint32_t n_waves;
};

/// Sets the first channel of `values` to exp(iλx - γh).
void evaluate_waves(const Waves &waves, double x, double h, const Channels &values);

/// Σ amplitude·exp(iλx - γh), for three lists of amplitudes.
std::array<Complex, 3> sum_waves(const Waves &waves, const std::array<SplitArray, 3> &amplitudes,
                                 double x, double h);

/// amplitudes += Σ strength·exp(-iλx - γh) over the points, with one list of waves.size()
/// amplitudes for each vector. With dipoles a vector has three channels, and `slope` is dh/dy.
void emit_waves(const Waves &waves, std::span<const WavePoint> points, const Channels &strengths,
                bool dipoles, double slope, Complex *amplitudes);

/// The transpose: field += Σ amplitude·exp(iλx - γh) over the waves, at every point.
void receive_waves(const Waves &waves, std::span<const WavePoint> points, const Complex *amplitudes,
                   bool gradients, double slope, const Channels &field);

/// result += a·b, entry by entry.
void multiply_add(std::size_t n, const Complex *a, const Complex *b, Complex *result);

/// The nodes of one panel of a piecewise polynomial interpolant. It must be a multiple of
/// max_lanes; more nodes mean fewer samples for a wavelength, but more work for each.
inline constexpr std::size_t stencil = 24;

/// fine[i] += factor[i]·Σⱼ weights[i·stencil + j]·coarse[j] for i < n.
void interpolate(std::size_t n, const double *weights, const Complex *factor, const Complex *coarse,
                 Complex *fine);

/// The transpose: coarse[j] += Σᵢ weights[i·stencil + j]·factor[i]·fine[i].
void anterpolate(std::size_t n, const double *weights, const Complex *factor, const Complex *fine,
                 Complex *coarse);

} // namespace layerwave::internal
