#include "medium/spectrum.h"

#include <cmath>

namespace layerwave::internal {
namespace {

/// |Re z| + |Im z|: a size without a square root.
double taxicab(Complex z) {
  return std::abs(z.real()) + std::abs(z.imag());
}

/// Between layers of one flux weight the reflection is as weak as k²/λ², and the marched data give
/// it only to within rounding of 1. A point's own image needs all its digits. They come from
/// R = (r + m)/(1 + rm), with the multiple reflection m = R' exp(-2γ'd'), and with
/// γ - γ' = (k'² - k²)/(γ + γ') in Fresnel's r. Returns `marched` if |R| or |m| exceeds 0.01, where
/// the recursion would gain at most two digits, or if γ + γ' cancels.
Complex weak_reflection(const Material &own, Complex gamma, const Material &next,
                        const LayerResponse &beyond, Side side, Complex marched) {
  const Complex multiple = beyond.reflection[side] * beyond.decay * beyond.decay;
  if (std::norm(marched) > 1e-4 || std::norm(multiple) > 1e-4 ||
      std::norm(gamma + beyond.gamma) <= std::norm(gamma))
    return marched;
  const Complex gap = (next.wavenumber - own.wavenumber) * (next.wavenumber + own.wavenumber) /
                      (gamma + beyond.gamma);
  const Complex fresnel =
      (own.flux_weight * gap + (own.flux_weight - next.flux_weight) * beyond.gamma) /
      (own.flux_weight * gamma + next.flux_weight * beyond.gamma);
  return (fresnel + multiple) / (1. + fresnel * multiple);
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
  // (1 - exp(-x))/γ, by its series where the difference would cancel. For |x| < 1/2 the first
  // omitted term, x¹⁵/16!, is below rounding; so is exp(-x) for Re x > 40.
  Complex ratio = 1;
  if (std::norm(x) < 0.25) {
#pragma GCC unroll 14
    for (int n = 15; n > 1; --n)
      ratio = 1. - x * (1. / n) * ratio;
    ratio *= 2 * h;
  } else
    ratio = (x.real() > 40 ? Complex(1) : 1. - std::exp(-x)) / gamma;
  const Complex odd = ratio * gamma / 2., even = 1. - odd;
  return {even * data.value + ratio / (2. * flux_weight) * data.flux,
          odd * gamma * flux_weight * data.value + even * data.flux};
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
    const CauchyData exit = march(data, gamma[j], a, d);
    const double size =
        taxicab(exit.value) + taxicab(exit.flux) / (taxicab(a) * (taxicab(gamma[j]) + taxicab(k)));
    // Scaling only keeps a thousand layers from overflowing; a zero stays a zero.
    const double norm = size > 0 ? size : 1;
    layers[j] = {data, exit, norm};
    data = {exit.value / norm, exit.flux / norm};
  }
}

const std::vector<LayerResponse> &Spectrum::operator()(Complex lambda) {
  const unsigned int n = medium.n_layers();
  gamma.resize(n);
  responses.resize(n);
  for (unsigned int j = 0; j < n; ++j)
    gamma[j] = vertical_wavenumber(lambda, medium.material(j).wavenumber);
  for (const Side side : sides)
    march_stack(medium, gamma, side, marched[side]);

  // The amplitude A = (u + f/aγ)/2, at that side, of the wave that travels towards it. There
  // u = A(1 + R).
  const auto arriving = [&](unsigned int j, Side side) {
    const CauchyData &data = marched[side][j].entry;
    return (data.value + data.flux / (medium.material(j).flux_weight * gamma[j])) / 2.;
  };
  for (unsigned int j = 0; j < n; ++j) {
    LayerResponse &layer = responses[j];
    const double d = thickness(medium, j);
    layer = {gamma[j], 0, {}, {}, 0.5 / gamma[j]};
    std::array<Complex, 2> amplitude{};
    for (const Side side : sides) {
      if (!is_bounded(medium, j, side))
        continue;
      amplitude[side] = arriving(j, side);
      layer.reflection[side] = marched[side][j].entry.value / amplitude[side] - 1.;
      if (const unsigned int next = side == bottom ? j + 1 : j - 1; next < n)
        layer.transmission[side] =
            arriving(next, side) / (amplitude[side] * marched[side][next].norm);
    }
    if (!std::isfinite(d))
      continue;
    // Beyond exp(-200) the wave is dropped, before products of such factors underflow.
    layer.decay = gamma[j].real() * d > 200 ? 0. : std::exp(-gamma[j] * d);
    // Through the Wronskian, because 1 - R R decay² cancels in a duct at low frequency.
    const CauchyData &below = marched[bottom][j].entry, &above = marched[top][j].exit;
    layer.emission = medium.material(j).flux_weight * amplitude[bottom] * amplitude[top] /
                     (above.value * below.flux + above.flux * below.value);
  }
  for (const Side side : sides)
    for (unsigned int step = 1; step < n; ++step) {
      const unsigned int j = side == top ? step : n - 1 - step, next = side == top ? j - 1 : j + 1;
      Complex &reflection = responses[j].reflection[side];
      if (!exists(sheet_at(medium, j, side)))
        reflection = weak_reflection(medium.material(j), gamma[j], medium.material(next),
                                     responses[next], side, reflection);
    }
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
