#include "medium/profile.h"

#include <boost/math/quadrature/gauss.hpp>

#include <algorithm>
#include <cmath>

namespace layerwave::internal {
namespace {

/// For layers with |γ|d < 2, where the closed forms of ∫ u² and ∫ |u|² cancel as γ → 0. The
/// integrands are then so smooth that 15 nodes are exact to rounding.
using Gauss = boost::math::quadrature::gauss<double, 15>;

} // namespace

Profile::Profile(const Medium &stack, std::span<const Complex> gamma, Side end)
    : medium(stack), pieces(stack.n_layers()) {
  std::vector<MarchedLayer> marched;
  march_stack(medium, gamma, end, marched);
  Complex scale = 0;
  for (unsigned int step = 0; step < pieces.size(); ++step) {
    const unsigned int j = end == bottom ? pieces.size() - 1 - step : step;
    pieces[j] = {gamma[j], end, marched[j].entry, scale};
    const double d = thickness(medium, j);
    scale += std::log(marched[j].norm) + (std::isfinite(d) ? gamma[j] * d : 0.);
  }
}

std::array<Complex, 2> Profile::operator()(unsigned int layer, double y) const {
  const auto &[gamma, side, data, scale] = pieces[layer];
  const Complex a = medium.material(layer).flux_weight;
  const bool bounded = is_bounded(medium, layer, side);
  const double h =
      bounded ? height(medium, layer, side, y) : -height(medium, layer, opposite(side), y);
  const CauchyData here = bounded ? march(data, gamma, a, h) : data;
  const Complex factor = std::exp(scale + gamma * h);
  return {factor * here.value, factor * here.flux / a * slope(side)};
}

void Profile::normalise_incoming() {
  const Side end = pieces[0].side;
  const unsigned int layer = end == bottom ? 0 : pieces.size() - 1;
  const Piece last = pieces[layer];
  const Complex incoming =
      (last.data.value + last.data.flux / (medium.material(layer).flux_weight * last.gamma)) / 2.;
  const Complex shift = last.gamma * slope(end) * boundary(medium, layer, end) - std::log(incoming);
  for (Piece &piece : pieces)
    piece.scale = piece.scale - last.scale + shift;
}

std::pair<CauchyData, Complex> Profile::at_boundary(unsigned int i) const {
  const Side end = pieces[0].side;
  if (const unsigned int entered = end == bottom ? i - 1 : i; entered < pieces.size())
    return {pieces[entered].data, pieces[entered].scale};
  const unsigned int j = end == bottom ? 0 : pieces.size() - 1;
  const Piece &last = pieces[j];
  const double d = thickness(medium, j);
  if (!std::isfinite(d))
    return {last.data, last.scale};
  return {march(last.data, last.gamma, medium.material(j).flux_weight, d),
          last.scale + last.gamma * d};
}

Profile Profile::mode(const Medium &medium, std::span<const Complex> gamma,
                      std::span<const Profile> twins) {
  Profile rising(medium, gamma, bottom);
  const Profile falling(medium, gamma, top);
  const unsigned int n = medium.n_layers();

  // Past its peak a marched mode drowns in the growing solution, but the product of the two
  // marches is still largest at the peak.
  unsigned int joint = 0;
  double best = -infinity;
  Complex shift = 0;
  for (unsigned int i = 0; i <= n; ++i) {
    const unsigned int layer = std::min(i, n - 1);
    const double y = i < n ? medium.top(i) : medium.bottom(layer);
    if (!std::isfinite(y))
      continue;
    const auto [below, below_scale] = rising.at_boundary(i);
    const auto [beneath, above_scale] = falling.at_boundary(i);
    // Both are compared above any sheet, which the falling one has just crossed.
    const Sheet sheet = medium.sheet_above(i);
    const CauchyData above = cross(beneath, {-sheet.shunt, -sheet.series});
    const auto &[k, a] = medium.material(layer);
    const double unit = std::abs(a) * (std::abs(gamma[layer]) + std::abs(k));
    const Complex by_value = below.value * above.value,
                  by_flux = below.flux * above.flux / (unit * unit);
    double size =
        (below_scale + above_scale).real() + std::log(std::abs(by_value) + std::abs(by_flux));
    // A penalty wherever an earlier mode of this root exceeds about 1e-4 of its natural size
    // √|γ/a|, so that each of several equal guides gets its own mode.
    for (const Profile &twin : twins)
      size -= std::log1p(1e8 * std::norm(twin(layer, y)[0]) * std::abs(a / gamma[layer]));
    if (size <= best)
      continue;
    best = size;
    joint = i;
    shift = below_scale - above_scale +
            std::log(std::abs(by_value) > std::abs(by_flux) ? below.value / above.value
                                                            : -below.flux / above.flux);
  }
  const Complex peak = rising.at_boundary(joint).second;
  for (unsigned int j = 0; j < n; ++j) {
    if (j < joint) {
      rising.pieces[j] = falling.pieces[j];
      rising.pieces[j].scale += shift;
    }
    rising.pieces[j].scale -= peak;
  }
  Complex square = 0;
  for (unsigned int j = 0; j < n; ++j)
    square += medium.material(j).flux_weight * rising.integral_of_square(j);
  for (Piece &piece : rising.pieces)
    piece.scale -= std::log(square) / 2.;
  return rising;
}

Complex Profile::integral_of_square(unsigned int layer) const {
  const Complex gamma = pieces[layer].gamma;
  const double lower = medium.bottom(layer), upper = medium.top(layer), d = upper - lower;
  if (!std::isfinite(d)) {
    const Complex u = (*this)(layer, std::isfinite(lower) ? lower : upper)[0];
    return u * u / (2. * gamma);
  }
  if (std::abs(gamma) * d < 2)
    return Gauss::integrate([&](double y) { return std::pow((*this)(layer, y)[0], 2); }, lower,
                            upper);
  // (uu')' = u'² + γ²u², and u'² - γ²u² is constant.
  const auto [u0, du0] = (*this)(layer, lower);
  const auto [u1, du1] = (*this)(layer, upper);
  const auto [u, du] = (*this)(layer, lower + d / 2);
  return (u1 * du1 - u0 * du0 - d * (du * du - gamma * gamma * u * u)) / (2. * gamma * gamma);
}

bool Profile::leaks_into(unsigned int layer) const {
  // Below this share of γ, the sign of its real part is that of a root's rounding.
  const Complex gamma = pieces[layer].gamma;
  return std::isinf(thickness(medium, layer)) && gamma.real() < 1e-13 * std::abs(gamma);
}

double Profile::integral_of_norm(unsigned int layer) const {
  const Complex gamma = pieces[layer].gamma;
  const double lower = medium.bottom(layer), upper = medium.top(layer), d = upper - lower;
  const auto intensity = [&](double y) { return std::norm((*this)(layer, y)[0]); };
  if (!std::isfinite(d))
    return leaks_into(layer) ? 0
                             : intensity(std::isfinite(lower) ? lower : upper) / (2 * gamma.real());
  if (std::abs(gamma) * d < 2)
    return Gauss::integrate(intensity, lower, upper);
  // u = A exp(-γh) + B exp(-γ(d - h)).
  const auto [u0, du0] = (*this)(layer, lower);
  const auto [u1, du1] = (*this)(layer, upper);
  const Complex from_below = (u0 - du0 / gamma) / 2., from_above = (u1 + du1 / gamma) / 2.;
  const double loss = 2 * gamma.real() * d, phase = gamma.imag() * d;
  return d * ((std::norm(from_below) + std::norm(from_above)) *
                  (loss > 0 ? -std::expm1(-loss) / loss : 1) +
              2 * (from_below * std::conj(from_above)).real() * std::exp(-loss / 2) *
                  (phase != 0 ? std::sin(phase) / phase : 1));
}

// A layer absorbs ∫ Im(ak²)|u|² - Im a |∇u|², where ∫ |u'|² = Re([ū u'] - γ² ∫ |u|²).
double Profile::lost_power(Complex lambda) const {
  double sum = 0;
  for (unsigned int j = 0; j < pieces.size(); ++j) {
    const auto &[k, a] = medium.material(j);
    const double norm = integral_of_norm(j);
    double slopes = -std::pow(pieces[j].gamma, 2).real() * norm;
    for (const Side side : sides) {
      if (!is_bounded(medium, j, side))
        continue;
      const auto [u, du] = (*this)(j, boundary(medium, j, side));
      const Sheet sheet = side == top ? medium.sheet_above(j) : Sheet();
      const std::optional<Wall> &wall = side == top ? medium.ceiling() : medium.floor();
      sum += sheet.series.imag() * std::norm(a * du) - sheet.shunt.imag() * std::norm(u);
      if (wall && wall->condition == Wall::impedance && wall->height == boundary(medium, j, side))
        sum += (a * wall->alpha).real() * std::norm(u);
      if (leaks_into(j))
        sum += slope(side) * (a * std::conj(u) * du).imag();
      else
        slopes -= slope(side) * (std::conj(u) * du).real();
    }
    sum += (a * k * k).imag() * norm - a.imag() * (slopes + std::norm(lambda) * norm);
  }
  return sum;
}

double Profile::power_direction() const {
  double power = 0, size = 0;
  for (unsigned int j = 0; j < pieces.size(); ++j) {
    const Complex a = medium.material(j).flux_weight;
    power += a.real() * integral_of_norm(j);
    size += std::abs(a) * integral_of_norm(j);
  }
  return power / size;
}

} // namespace layerwave::internal
