#include "simd/function_kernels.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/function_kernels.cc"
#include <hwy/foreach_target.h>

#include "simd/simd-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace layerwave::internal::HWY_NAMESPACE {

void take_logarithms(std::size_t n, double *x) {
  for (std::size_t i = 0; i < padded(n); i += lanes)
    store(hn::Log(tag, load(x + i)), x + i);
}

void take_arctangents(std::size_t n, double *x) {
  for (std::size_t i = 0; i < padded(n); i += lanes)
    store(hn::Atan(tag, load(x + i)), x + i);
}

void take_exponentials(std::size_t n, double *real, double *imag) {
  for (std::size_t i = 0; i < padded(n); i += lanes) {
    const Pack z = exp({load(real + i), load(imag + i)});
    store(z.re, real + i);
    store(z.im, imag + i);
  }
}

void take_interleaved_exponentials(std::size_t n, Complex *z) {
  std::size_t i = 0;
  for (; i + lanes <= n; i += lanes)
    store_interleaved(exp(load_interleaved(z + i)), z + i);
  if (i == n)
    return;
  std::array<Complex, lanes> last;
  store_interleaved(exp(load_interleaved(z + i, n - i)), last.data());
  std::copy_n(last.begin(), n - i, z + i);
}

/// Horner's rule. The polynomials advance together, since one alone would wait for its own result.
template <unsigned int count>
void evaluate_together(const Complex *coefficients, std::size_t stride, std::size_t n_terms,
                       std::size_t n, const double *x, const Channels &values) {
  for (std::size_t i = 0; i < padded(n); i += lanes) {
    const Real at = load(x + i);
    std::array<Pack, count> sums;
#pragma GCC unroll 6
    for (unsigned int c = 0; c < count; ++c)
      sums[c] = splat(Complex(0));
    for (std::size_t m = n_terms; m-- > 0;) {
#pragma GCC unroll 6
      for (unsigned int c = 0; c < count; ++c)
        sums[c] = times_plus(at, sums[c], splat(coefficients[m * stride + c]));
    }
#pragma GCC unroll 6
    for (unsigned int c = 0; c < count; ++c)
      store(sums[c], values, c, i);
  }
}

void evaluate_polynomials(const Complex *coefficients, std::size_t stride, std::size_t n_terms,
                          std::size_t n, const double *x, const Channels &values) {
  constexpr std::array kernels{evaluate_together<2>, evaluate_together<4>, evaluate_together<6>};
  kernels[values.count / 2 - 1](coefficients, stride, n_terms, n, x, values);
}

} // namespace layerwave::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace layerwave::internal {

HWY_EXPORT(take_logarithms);
HWY_EXPORT(take_arctangents);
HWY_EXPORT(take_exponentials);
HWY_EXPORT(take_interleaved_exponentials);
HWY_EXPORT(evaluate_polynomials);

void take_logarithms(std::size_t n, double *x) {
  HWY_DYNAMIC_DISPATCH(take_logarithms)(n, x);
}

void take_arctangents(std::size_t n, double *x) {
  HWY_DYNAMIC_DISPATCH(take_arctangents)(n, x);
}

void take_exponentials(std::size_t n, double *real, double *imag) {
  HWY_DYNAMIC_DISPATCH(take_exponentials)(n, real, imag);
}

void take_exponentials(std::span<Complex> z) {
  HWY_DYNAMIC_DISPATCH(take_interleaved_exponentials)(z.size(), z.data());
}

void evaluate_polynomials(const Complex *coefficients, std::size_t stride, std::size_t n_terms,
                          std::size_t n, const double *x, const Channels &values) {
  HWY_DYNAMIC_DISPATCH(evaluate_polynomials)(coefficients, stride, n_terms, n, x, values);
}

} // namespace layerwave::internal
#endif
