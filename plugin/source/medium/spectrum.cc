#include "medium/spectrum.h"

#include "simd/function_kernels.h"

#include <cmath>

namespace layerwave::internal {
namespace {

/// |Re z| + |Im z|: a size without a square root.
double taxicab(Complex z) {
  return std::abs(z.real()) + std::abs(z.imag());
}

/// march() with exp(-2γh) given.
CauchyData march_with(const CauchyData &data, Complex gamma, Complex flux_weight, double h,
                      Complex fading) {
  const Complex x = 2 * h * gamma;
  // (1 - exp(-x))/γ, by its series where the difference would cancel. For |x| < 1/2 the first
  // omitted term, x¹⁵/16!, is below rounding; so is exp(-x) for Re x > 40.
  Complex ratio = 1;
  if (std::norm(x) < 0.25) {
#pragma GCC unroll 14
    for (int n = 15; n > 1; --n)
      ratio = 1. - x * (1. / n) * ratio;
    ratio *= 2 * h;
  } else
    ratio = (x.real() > 40 ? Complex(1) : 1. - fading) / gamma;
  const Complex odd = ratio * gamma / 2., even = 1. - odd;
  return {even * data.value + ratio / (2. * flux_weight) * data.flux,
          odd * gamma * flux_weight * data.value + even * data.flux};
}

} // namespace

double stack_depth(const Medium &medium) {
  double total = 0;
  for (unsigned int j = 0; j < medium.n_layers(); ++j)
    if (const double d = thickness(medium, j); std::isfinite(d))
      total += d;
  return total;
}

double largest_wavenumber(const Medium &medium) {
  double largest = 0;
  for (unsigned int j = 0; j < medium.n_layers(); ++j)
    largest = std::max(largest, std::abs(medium.material(j).wavenumber));
  return largest;
}

double smallest_wavenumber(const Medium &medium) {
  double smallest = infinity;
  for (unsigned int j = 0; j < medium.n_layers(); ++j)
    smallest = std::min(smallest, std::abs(medium.material(j).wavenumber));
  return smallest;
}

Complex vertical_wavenumber(Complex lambda, Complex wavenumber) {
  if (lambda.real() < 0)
    lambda = -lambda;
  const Complex square = (lambda - wavenumber) * (lambda + wavenumber);
  // The moduli of the root's larger and smaller part, neither of which cancels.
  const double major = std::sqrt((std::abs(square.real()) + std::sqrt(std::norm(square))) / 2);
  if (major == 0)
    return 0;
  const double minor = square.imag() / (2 * major);
  if (square.real() >= 0)
    return {major, minor};
  if (square.imag() > 0 && lambda.real() > wavenumber.real())
    return {minor, major};
  return {-minor, -major};
}

CauchyData march(const CauchyData &data, Complex gamma, Complex flux_weight, double h) {
  const Complex x = 2 * h * gamma;
  return march_with(data, gamma, flux_weight, h,
                    std::norm(x) < 0.25 || x.real() > 40 ? 0 : std::exp(-x));
}

CauchyData end_condition(const Medium &medium, std::span<const Complex> gamma, Side end) {
  const unsigned int layer = end == bottom ? medium.n_layers() - 1 : 0;
  const Complex a = medium.material(layer).flux_weight;
  const std::optional<Wall> &wall = end == bottom ? medium.floor() : medium.ceiling();
  if (!wall)
    return {1, a * gamma[layer]};
  if (wall->condition == Wall::dirichlet)
    return {0, a * std::abs(medium.material(layer).wavenumber)};
  return {1, wall->condition == Wall::neumann ? 0. : -imaginary_unit * wall->alpha * a};
}

void march_stack(const Medium &medium, std::span<const Complex> gamma, Side end,
                 std::vector<MarchedLayer> &layers) {
  const unsigned int n = medium.n_layers();
  layers.resize(n);
  std::vector<Complex> fadings(n);
  for (unsigned int j = 0; j < n; ++j)
    if (const double d = thickness(medium, j); std::isfinite(d) && gamma[j].real() * d <= 20)
      fadings[j] = -2 * d * gamma[j];
  take_exponentials(fadings);
  CauchyData data = end_condition(medium, gamma, end);
  for (unsigned int step = 0; step < n; ++step) {
    const unsigned int j = end == bottom ? n - 1 - step : step;
    const auto &[k, a] = medium.material(j);
    const double d = thickness(medium, j);
    data = cross(data, sheet_at(medium, j, end));
    if (!std::isfinite(d)) {
      layers[j] = {data, data, 1};
      continue;
    }
    const CauchyData exit = march_with(data, gamma[j], a, d, fadings[j]);
    const double size =
        taxicab(exit.value) + taxicab(exit.flux) / (taxicab(a) * (taxicab(gamma[j]) + taxicab(k)));
    // Scaling only keeps a thousand layers from overflowing; a zero stays a zero.
    const double norm = size > 0 ? size : 1;
    layers[j] = {data, exit, norm};
    data = {exit.value / norm, exit.flux / norm};
  }
}

Spectrum::Spectrum(const Medium &medium) {
  const unsigned int n = medium.n_layers();
  for (unsigned int j = 0; j < n; ++j) {
    StackLayer &layer = layers.emplace_back(StackLayer{medium.material(j).wavenumber,
                                                       medium.material(j).flux_weight,
                                                       thickness(medium, j),
                                                       {},
                                                       {},
                                                       {},
                                                       {}});
    for (const Side side : sides) {
      layer.is_bounded[side] = is_bounded(medium, j, side);
      layer.shunt[side] = sheet_at(medium, j, side).shunt;
      layer.series[side] = sheet_at(medium, j, side).series;
      if (layer.is_bounded[side] && j == (side == top ? 0 : n - 1)) {
        const auto [value, flux] = end_condition(medium, {}, side);
        layer.wall[side] = {value, flux};
      }
    }
  }
}

std::span<const LayerResponse> Spectrum::respond(std::span<const Complex> lambdas) {
  responses.resize(lambdas.size() * layers.size());
  respond_to(layers, lambdas, responses.data(), work);
  return responses;
}

std::array<std::array<Complex, 2>, 2> reaction_coefficients(std::span<const LayerResponse> layers,
                                                            unsigned int target,
                                                            unsigned int source) {
  const LayerResponse &from = layers[source], &to = layers[target];
  std::array<std::array<Complex, 2>, 2> sigma{};
  if (target == source) {
    for (const Side side : sides) {
      sigma[side][side] = from.emission * from.reflection[side];
      sigma[side][opposite(side)] =
          sigma[side][side] * from.decay * from.reflection[opposite(side)];
    }
    return sigma;
  }
  const Side ahead = target > source ? bottom : top, behind = opposite(ahead);
  const int step = ahead == bottom ? 1 : -1;
  Complex amplitude = from.emission * from.transmission[ahead];
  for (unsigned int j = source + step; j != target; j += step)
    amplitude *= layers[j].decay * layers[j].transmission[ahead];
  sigma[behind][ahead] = amplitude;
  sigma[behind][behind] = amplitude * from.decay * from.reflection[behind];
  for (const Side side : sides)
    sigma[ahead][side] = sigma[behind][side] * to.decay * to.reflection[ahead];
  return sigma;
}

} // namespace layerwave::internal
