#include "simd/wave_kernels.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/wave_kernels.cc"
#include <hwy/foreach_target.h>

#include "simd/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace layerwave::internal::HWY_NAMESPACE {

/// iλx - γh.
HWY_INLINE Pack exponent(Pack lambda, Pack gamma, Real x, Real minus_h) {
  return {hn::NegMulAdd(lambda.im, x, hn::Mul(gamma.re, minus_h)),
          hn::MulAdd(lambda.re, x, hn::Mul(gamma.im, minus_h))};
}

/// The exponentials of a block go through memory: one long chain of dependent operations for each
/// vector would leave the processor waiting.
constexpr std::size_t block = 128;
using Block = std::array<Pack, block / lanes>;

HWY_INLINE void exponentiate(Block &values, std::size_t n) {
  std::size_t i = 0;
  for (; i + 2 <= n; i += 2) {
    const Pack first = exp(values[i]), second = exp(values[i + 1]);
    values[i] = first;
    values[i + 1] = second;
  }
  if (i < n)
    values[i] = exp(values[i]);
}

HWY_INLINE std::size_t n_vectors(std::size_t first, std::size_t end) {
  return (std::min(block, end - first) + lanes - 1) / lanes;
}

HWY_INLINE void fill_waves(const SplitArray &lambda, const SplitArray &gamma, std::size_t first,
                           std::size_t n, double x, double h, Block &values) {
  for (std::size_t i = 0; i < n; ++i)
    values[i] = exponent(load(lambda, first + i * lanes), load(gamma, first + i * lanes), splat(x),
                         splat(-h));
  exponentiate(values, n);
}

HWY_INLINE Pack times_i(Pack z) {
  return {hn::Neg(z.im), z.re};
}

/// Within one material γ₀ = γ and γ² = λ² - k², which leaves five sums of the eight.
template <int n_derivatives, bool one_material>
SommerfeldSums sum_terms_of(const SommerfeldTerms &terms, double x, double h, double h0) {
  Pack one{}, of_lambda{}, of_gamma{}, of_source{};
  Pack lambda_lambda{}, lambda_gamma{}, lambda_source{}, gamma_source{};
  Real energy = hn::Zero(tag);
  Block values;
  for (std::size_t first = 0; first < terms.lambda.size; first += block) {
    const std::size_t n = n_vectors(first, terms.lambda.size);
    for (std::size_t i = 0, j = first; i < n; ++i, j += lanes) {
      const Pack own = exponent(load(terms.lambda, j), load(terms.gamma, j), splat(x),
                                splat(one_material ? -(h + h0) : -h));
      values[i] = one_material ? own : times_plus(splat(-h0), load(terms.source_gamma, j), own);
    }
    exponentiate(values, n);
    for (std::size_t i = 0, j = first; i < n; ++i, j += lanes) {
      const Pack term = times(values[i], load(terms.coefficient, j));
      one = add(one, term);
      energy = hn::MulAdd(term.re, term.re, hn::MulAdd(term.im, term.im, energy));
      if constexpr (n_derivatives == 0)
        continue;
      const Pack lambda = load(terms.lambda, j), gamma = load(terms.gamma, j),
                 source_gamma = load(terms.source_gamma, j);
      const Pack by_lambda = times(term, lambda), by_gamma = times(term, gamma);
      of_lambda = add(of_lambda, by_lambda);
      of_gamma = add(of_gamma, by_gamma);
      if constexpr (!one_material)
        of_source = times_plus(term, source_gamma, of_source);
      if constexpr (n_derivatives == 1)
        continue;
      lambda_lambda = times_plus(by_lambda, lambda, lambda_lambda);
      lambda_gamma = times_plus(by_lambda, gamma, lambda_gamma);
      if constexpr (!one_material) {
        lambda_source = times_plus(by_lambda, source_gamma, lambda_source);
        gamma_source = times_plus(by_gamma, source_gamma, gamma_source);
      }
    }
  }
  return {sum(one),
          sum(of_lambda),
          sum(of_gamma),
          sum(one_material ? of_gamma : of_source),
          sum(lambda_lambda),
          sum(lambda_gamma),
          sum(one_material ? lambda_gamma : lambda_source),
          one_material && n_derivatives == 2 ? sum(lambda_lambda) - terms.k_square * sum(one)
                                             : sum(gamma_source),
          sum(energy)};
}

void sum_terms(const SommerfeldTerms &terms, double x, double h, double h0, int n_derivatives,
               SommerfeldSums &result) {
  constexpr std::array kernels{sum_terms_of<0, false>, sum_terms_of<0, true>,
                               sum_terms_of<1, false>, sum_terms_of<1, true>,
                               sum_terms_of<2, false>, sum_terms_of<2, true>};
  result = kernels[2 * n_derivatives + int(terms.is_in_one_material)](terms, x, h, h0);
}

void sum_dyadic_terms(const SommerfeldTerms &terms, double x, double h, double h0,
                      int n_derivatives, DyadicSums &result) {
  const std::size_t n_lists = 1 + 4 * n_derivatives;
  std::array<Pack, 9> sums{};
  Block values;
  for (std::size_t first = 0; first < terms.lambda.size; first += block) {
    const std::size_t n = n_vectors(first, terms.lambda.size);
    for (std::size_t i = 0, j = first; i < n; ++i, j += lanes)
      values[i] =
          times_plus(splat(-h0), load(terms.source_gamma, j),
                     exponent(load(terms.lambda, j), load(terms.gamma, j), splat(x), splat(-h)));
    exponentiate(values, n);
    for (std::size_t i = 0, j = first; i < n; ++i, j += lanes)
      for (std::size_t list = 0; list < n_lists; ++list)
        sums[list] = times_plus(values[i], load(terms.dyadic[list], j), sums[list]);
  }
  for (std::size_t list = 0; list < n_lists; ++list)
    result[list] = sum(sums[list]);
}

void factor_terms(const SommerfeldTerms &terms, bool of_source, double x, double h,
                  std::array<double, 3> plain_along_up, Complex *factors) {
  const auto [plain, along, up] = plain_along_up;
  const SplitArray &gamma = of_source ? terms.source_gamma : terms.gamma;
  std::fill_n(factors, gamma.size, 0);
  Block values;
  for (std::size_t first = 0; first < gamma.size; first += block) {
    const std::size_t n = n_vectors(first, gamma.size);
    fill_waves(terms.lambda, gamma, first, n, x, h, values);
    for (std::size_t i = 0, j = first; i < n; ++i, j += lanes) {
      const Pack derivative =
          times_plus(splat(along), times_i(load(terms.lambda, j)),
                     times_plus(splat(up), load(gamma, j), splat(Complex(plain))));
      const Pack factor = times(derivative, values[i]);
      add_interleaved(of_source ? times(factor, load(terms.coefficient, j)) : factor,
                      gamma.size - j, factors + j);
    }
  }
}

void evaluate_waves(const Waves &waves, double x, double h, const Channels &result) {
  Block values;
  for (std::size_t first = 0; first < waves.size(); first += block) {
    const std::size_t n = n_vectors(first, waves.size());
    fill_waves(waves.lambda, waves.gamma, first, n, x, h, values);
    for (std::size_t i = 0; i < n; ++i)
      store(values[i], result, 0, first + i * lanes);
  }
}

void sum_waves(const Waves &waves, const std::array<SplitArray, 3> &amplitudes, double x, double h,
               std::array<Complex, 3> &result) {
  std::array<Pack, 3> sums{};
  Block values;
  for (std::size_t first = 0; first < waves.size(); first += block) {
    const std::size_t n = n_vectors(first, waves.size());
    fill_waves(waves.lambda, waves.gamma, first, n, x, h, values);
    for (std::size_t i = 0; i < n; ++i)
      for (std::size_t list = 0; list < 3; ++list)
        sums[list] = times_plus(values[i], load(amplitudes[list], first + i * lanes), sums[list]);
  }
  result = {sum(sums[0]), sum(sums[1]), sum(sums[2])};
}

std::size_t n_reaching(std::span<const WavePoint> points) {
  return std::ranges::max(points, {}, &WavePoint::n_waves).n_waves;
}

/// So many points share each load and store of a sum. Their numbers fill half of the registers.
constexpr std::size_t together = lanes >= 8 ? 4 : 3;

template <std::size_t count>
HWY_INLINE void emit_together(const Waves &waves, std::span<const WavePoint, count> points,
                              const Channels &strengths, const Channels &sums) {
  std::array<Block, count> values;
  for (std::size_t first = 0, end = n_reaching(points); first < end; first += block) {
    const std::size_t n = n_vectors(first, end);
    for (std::size_t p = 0; p < count; ++p)
      fill_waves(waves.lambda, waves.gamma, first, n, -points[p].x, points[p].h, values[p]);
    for (unsigned int c = 0; c < strengths.count; ++c) {
      std::array<Pack, count> own;
      for (std::size_t p = 0; p < count; ++p)
        own[p] = splat(strengths.get(c, points[p].index));
      const Channels to{sums.real(c) + first, sums.stride, 1};
      for (std::size_t i = 0; i < n; ++i) {
        Pack total = load(to, 0, i * lanes);
        for (std::size_t p = 0; p < count; ++p)
          total = times_plus(own[p], values[p][i], total);
        store(total, to, 0, i * lanes);
      }
    }
  }
}

template <std::size_t count>
HWY_INLINE void receive_together(const Waves &waves, std::span<const WavePoint, count> points,
                                 const Channels &series, const Channels &field) {
  std::array<Block, count> values;
  for (std::size_t first = 0, end = n_reaching(points); first < end; first += block) {
    const std::size_t n = n_vectors(first, end);
    for (std::size_t p = 0; p < count; ++p)
      fill_waves(waves.lambda, waves.gamma, first, n, points[p].x, points[p].h, values[p]);
    for (unsigned int c = 0; c < field.count; ++c) {
      std::array<Pack, count> totals{};
      for (std::size_t i = 0; i < n; ++i) {
        const Pack amplitude = load(series, c, first + i * lanes);
        for (std::size_t p = 0; p < count; ++p)
          totals[p] = times_plus(values[p][i], amplitude, totals[p]);
      }
      for (std::size_t p = 0; p < count; ++p)
        field.set(c, points[p].index, field.get(c, points[p].index) + sum(totals[p]));
    }
  }
}

// The gradient of exp(±iλx - γh) is the wave times (±iλ, -γ slope).

void emit_waves(const Waves &waves, std::span<const WavePoint> points, const Channels &strengths,
                bool dipoles, double slope, Complex *amplitudes) {
  const std::size_t n_used = n_reaching(points);
  thread_local ChannelStorage storage;
  const Channels sums = storage.zeros(strengths.count, n_used);
  for (; points.size() >= together; points = points.subspan(together))
    emit_together(waves, points.first<together>(), strengths, sums);
  for (; !points.empty(); points = points.subspan(1))
    emit_together(waves, points.first<1>(), strengths, sums);
  for (unsigned int c = 0; c < sums.count; c += dipoles ? 3 : 1, amplitudes += waves.size())
    for (std::size_t i = 0; i < n_used; i += lanes) {
      Pack total = load(sums, c, i);
      if (dipoles)
        total = minus_times(
            times_i(load(waves.lambda, i)), load(sums, c + 1, i),
            minus_times(times(splat(slope), load(waves.gamma, i)), load(sums, c + 2, i), total));
      add_interleaved(total, waves.size() - i, amplitudes + i);
    }
}

void receive_waves(const Waves &waves, std::span<const WavePoint> points, const Complex *amplitudes,
                   bool gradients, double slope, const Channels &field) {
  const std::size_t n_used = n_reaching(points);
  thread_local ChannelStorage storage;
  const Channels series = storage.view(field.count, n_used);
  for (unsigned int c = 0; c < field.count; c += gradients ? 3 : 1, amplitudes += waves.size())
    for (std::size_t i = 0; i < n_used; i += lanes) {
      const Pack amplitude = load_interleaved(amplitudes + i, waves.size() - i);
      store(amplitude, series, c, i);
      if (gradients) {
        store(times(times_i(load(waves.lambda, i)), amplitude), series, c + 1, i);
        store(times(splat(-slope), times(load(waves.gamma, i), amplitude)), series, c + 2, i);
      }
    }
  for (; points.size() >= together; points = points.subspan(together))
    receive_together(waves, points.first<together>(), series, field);
  for (; !points.empty(); points = points.subspan(1))
    receive_together(waves, points.first<1>(), series, field);
}

void multiply_add(std::size_t n, const Complex *a, const Complex *b, Complex *result) {
  std::size_t i = 0;
#if HWY_TARGET != HWY_SCALAR
  // Within pairs of lanes, which saves sorting the parts.
  const Real signs = hn::OddEven(splat(1.), splat(-1.));
  for (; i + lanes / 2 <= n; i += lanes / 2) {
    const Real x = load(reinterpret_cast<const double *>(a + i)),
               y = load(reinterpret_cast<const double *>(b + i));
    auto *sum = reinterpret_cast<double *>(result + i);
    store(hn::MulAdd(hn::Mul(signs, hn::DupOdd(x)), hn::Reverse2(tag, y),
                     hn::MulAdd(hn::DupEven(x), y, load(sum))),
          sum);
  }
#endif
  for (; i < n; ++i)
    result[i] += a[i] * b[i];
}

void interpolate(std::size_t n, const double *weights, const Complex *factor, const Complex *coarse,
                 Complex *fine) {
  std::array<Pack, stencil / lanes> values;
  for (std::size_t j = 0; j < values.size(); ++j)
    values[j] = load_interleaved(coarse + j * lanes);
  for (std::size_t i = 0; i < n; ++i, weights += stencil) {
    Pack total{};
    for (std::size_t j = 0; j < values.size(); ++j)
      total = times_plus(load(weights + j * lanes), values[j], total);
    fine[i] += factor[i] * sum(total);
  }
}

void anterpolate(std::size_t n, const double *weights, const Complex *factor, const Complex *fine,
                 Complex *coarse) {
  std::array<Pack, stencil / lanes> values;
  for (std::size_t j = 0; j < values.size(); ++j)
    values[j] = load_interleaved(coarse + j * lanes);
  for (std::size_t i = 0; i < n; ++i, weights += stencil) {
    const Pack value = splat(factor[i] * fine[i]);
    for (std::size_t j = 0; j < values.size(); ++j)
      values[j] = times_plus(load(weights + j * lanes), value, values[j]);
  }
  for (std::size_t j = 0; j < values.size(); ++j)
    store_interleaved(values[j], coarse + j * lanes);
}

} // namespace layerwave::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace layerwave::internal {

HWY_EXPORT(sum_terms);
HWY_EXPORT(sum_dyadic_terms);
HWY_EXPORT(factor_terms);
HWY_EXPORT(evaluate_waves);
HWY_EXPORT(sum_waves);
HWY_EXPORT(emit_waves);
HWY_EXPORT(receive_waves);
HWY_EXPORT(multiply_add);
HWY_EXPORT(interpolate);
HWY_EXPORT(anterpolate);

SommerfeldSums sum_terms(const SommerfeldTerms &terms, double x, double h, double h0,
                         int n_derivatives) {
  SommerfeldSums sums;
  HWY_DYNAMIC_DISPATCH(sum_terms)(terms, x, h, h0, n_derivatives, sums);
  return sums;
}

DyadicSums sum_dyadic_terms(const SommerfeldTerms &terms, double x, double h, double h0,
                            int n_derivatives) {
  DyadicSums sums;
  HWY_DYNAMIC_DISPATCH(sum_dyadic_terms)(terms, x, h, h0, n_derivatives, sums);
  return sums;
}

void factor_terms(const SommerfeldTerms &terms, bool of_source, double x, double h,
                  std::array<double, 3> plain_along_up, Complex *factors) {
  HWY_DYNAMIC_DISPATCH(factor_terms)(terms, of_source, x, h, plain_along_up, factors);
}

void evaluate_waves(const Waves &waves, double x, double h, const Channels &values) {
  HWY_DYNAMIC_DISPATCH(evaluate_waves)(waves, x, h, values);
}

std::array<Complex, 3> sum_waves(const Waves &waves, const std::array<SplitArray, 3> &amplitudes,
                                 double x, double h) {
  std::array<Complex, 3> sums;
  HWY_DYNAMIC_DISPATCH(sum_waves)(waves, amplitudes, x, h, sums);
  return sums;
}

void emit_waves(const Waves &waves, std::span<const WavePoint> points, const Channels &strengths,
                bool dipoles, double slope, Complex *amplitudes) {
  HWY_DYNAMIC_DISPATCH(emit_waves)(waves, points, strengths, dipoles, slope, amplitudes);
}

void receive_waves(const Waves &waves, std::span<const WavePoint> points, const Complex *amplitudes,
                   bool gradients, double slope, const Channels &field) {
  HWY_DYNAMIC_DISPATCH(receive_waves)(waves, points, amplitudes, gradients, slope, field);
}

void multiply_add(std::size_t n, const Complex *a, const Complex *b, Complex *result) {
  HWY_DYNAMIC_DISPATCH(multiply_add)(n, a, b, result);
}

void interpolate(std::size_t n, const double *weights, const Complex *factor, const Complex *coarse,
                 Complex *fine) {
  HWY_DYNAMIC_DISPATCH(interpolate)(n, weights, factor, coarse, fine);
}

void anterpolate(std::size_t n, const double *weights, const Complex *factor, const Complex *fine,
                 Complex *coarse) {
  HWY_DYNAMIC_DISPATCH(anterpolate)(n, weights, factor, fine, coarse);
}

} // namespace layerwave::internal
#endif
