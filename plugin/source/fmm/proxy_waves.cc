#include "fmm/proxy_waves.h"

#include "simd/function_kernels.h"
#include "simd/wave_kernels.h"
#include "special/gauss_legendre.h"

#include <algorithm>

namespace layerwave::internal {
namespace {

/// The Lagrange polynomials of the Gauss nodes, at a complex point.
void set_basis(Complex t, DenseView row) {
  const std::vector<double> &nodes = gauss_legendre(ProxyWaves::n).nodes;
  for (unsigned int j = 0; j < ProxyWaves::n; ++j) {
    Complex above = 1;
    double below = 1;
    for (unsigned int i = 0; i < ProxyWaves::n; ++i) {
      above *= i == j ? 1 : t - nodes[i];
      below *= i == j ? 1 : nodes[j] - nodes[i];
    }
    row(0, j) = above / below;
  }
}

/// Runs are cut at this length, so that their part of the waves stays in the cache.
constexpr std::size_t longest_run = 256;

} // namespace

ProxyWaves::ProxyWaves(std::span<const Complex> wave_rates, std::span<const double> centers,
                       double block)
    : phases(2 * wave_rates.size(), centers.size()) {
  const std::size_t n_terms = wave_rates.size();
  const auto lambda = [&](std::size_t wave) {
    return wave_rates[wave % n_terms] * Complex(0, wave < n_terms ? -1 : 1);
  };
  const auto block_of = [&](std::size_t wave) { return std::floor(lambda(wave).real() / block); };
  double n_blocks = 0;
  for (std::size_t wave = 0; wave < 2 * n_terms; ++wave)
    n_blocks = std::max(n_blocks, block_of(wave) + 1);
  for (int b = 0; b < n_blocks; ++b)
    for (const double t : gauss_legendre(n).nodes)
      rates.emplace_back(0, block * (b + (1 + t) / 2));
  for (std::size_t first = 0, end = 0; first < 2 * n_terms; first = end) {
    const double b = block_of(first), sign = b < 0 ? -1 : 1,
                 own = std::min(b < 0 ? -b - 1 : b, n_blocks - 1);
    while (end < std::min(first < n_terms ? n_terms : 2 * n_terms, first + longest_run) &&
           block_of(end) == b)
      ++end;
    Dense weights(end - first, n);
    for (std::size_t wave = first; wave < end; ++wave)
      set_basis(2. * (sign * lambda(wave) / block - own) - 1., weights.from(wave - first, 0));
    runs.push_back({first, n * std::size_t(own) + (b < 0 ? rates.size() : 0),
                    StripMatrix(end - first, std::span(&weights(0, 0), n * (end - first))),
                    StripMatrix(n, std::span(&weights.transposed()(0, 0), n * (end - first)))});
  }
  for (std::size_t s = 0; s < centers.size(); ++s)
    for (std::size_t wave = 0; wave < 2 * n_terms; ++wave)
      phases(wave, s) = imaginary_unit * lambda(wave) * centers[s];
  take_exponentials(std::span(&phases(0, 0), phases.n_rows() * phases.n_columns()));
}

// A strength has the phase exp(-iλx), which is that of the opposite wave.
void ProxyWaves::expand(std::size_t stretch, const Complex *proxies, Complex *waves,
                        std::size_t count) const {
  const std::size_t n_waves = phases.n_rows(), half = n_waves / 2;
  std::vector<Complex> from(n * count), to;
  for (const auto &[first, first_proxy, to_waves, to_proxies] : runs) {
    const std::size_t size = to_waves.n_rows;
    for (std::size_t c = 0; c < count; ++c)
      std::copy_n(proxies + c * 2 * rates.size() + first_proxy, n, &from[c * n]);
    to.assign(size * count, 0);
    to_waves.multiply_add(from, to);
    for (std::size_t c = 0; c < count; ++c)
      multiply_add(size, &to[c * size], &phases((first + half) % n_waves, stretch),
                   waves + c * n_waves + first);
  }
}

void ProxyWaves::contract(std::size_t stretch, const Complex *waves, Complex *proxies,
                          std::size_t count) const {
  std::vector<Complex> from, to;
  for (const auto &[first, first_proxy, to_waves, to_proxies] : runs) {
    const std::size_t size = to_waves.n_rows;
    from.assign(size * count, 0);
    for (std::size_t c = 0; c < count; ++c)
      multiply_add(size, waves + c * phases.n_rows() + first, &phases(first, stretch),
                   &from[c * size]);
    to.assign(n * count, 0);
    to_proxies.multiply_add(from, to);
    for (std::size_t i = 0; i < to.size(); ++i)
      proxies[i / n * 2 * rates.size() + first_proxy + i % n] += to[i];
  }
}

} // namespace layerwave::internal
