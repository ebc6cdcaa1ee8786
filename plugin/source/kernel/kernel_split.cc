#include "kernel/kernel_split.h"

#include "base/vectorised.h"
#include "medium/maxwell.h"
#include "simd/function_kernels.h"
#include "special/bessel.h"

#include <algorithm>

namespace layerwave::internal {
namespace {

// Of the series in (|k|r/2)²ᵐ/m!²: more than rounding needs at the longest range, |k|r = 13.
constexpr unsigned int n_terms = 36;

} // namespace

/// With their weights: G, and what the poles leave of 2 dG/dr² and of 4 d²G/(dr²)². And dA/dr².
struct KernelSplit::Radial {
  std::array<Split, 3> factors;
  Split slope;
};

LAYERWAVE_VECTORISED void KernelSplit::sum_series(const Target &target, std::size_t n,
                                                  const Quadrature &rule, Radial &radial) const {
  // Only as many terms as the tolerance can see at the farthest node.
  const double largest = *std::max_element(rule.square.begin(), rule.square.begin() + n);
  unsigned int n_used = 1;
  for (double power = 1, divisor = least_term; n_used < n_terms && power > divisor; ++n_used) {
    power *= largest;
    divisor *= 4. * n_used * n_used;
  }
  const unsigned int order = int(target.dipoles) + int(target.n_directions > 0);
  alignas(64) std::array<double, 12 * n_fine_nodes> storage;
  const Channels values{storage.data(), n_fine_nodes, 2 * order + 2};
  evaluate_polynomials(series[0].data(), series[0].size(), n_used, n, rule.square.data(), values);
  for (unsigned int i = order + 1; i < 3; ++i)
    radial.factors[i] = {};
  for (unsigned int i = 0; i <= order; ++i)
    for (std::size_t j = 0; j < padded(n); ++j)
      radial.factors[i].set(j, double(1 << i) * (values.get(2 * i, j) * rule.log_weight[j] +
                                                 values.get(2 * i + 1, j) * rule.weight[j]));
  for (std::size_t j = 0; j < padded(n) && order == 2; ++j)
    radial.slope.set(j, values.get(2, j));
}

// With g' = dG/dr the factors are G, g'/r and, by Bessel's equation, -(k²G + 2g'/r)/r².
LAYERWAVE_VECTORISED void KernelSplit::add_distant(const PanelPoints &points,
                                                   const Fine<double> &squares,
                                                   Radial &radial) const {
  const std::size_t n = padded(points.size);
  const double size = modulus(wavenumber);
  Fine<double> r, inverse;
  Split wave;
  for (std::size_t j = 0; j < n; ++j) {
    r[j] = std::sqrt(std::max(squares[j], sum_range * sum_range));
    inverse[j] = 1 / (size * r[j]);
    wave.set(j, Complex(-wavenumber.imag(), wavenumber.real()) * r[j]);
  }
  const auto is_distant = [&](std::size_t j) { return squares[j] > sum_range * sum_range; };
  double largest = 0;
  for (std::size_t j = 0; j < n; ++j)
    largest = std::max(largest, is_distant(j) ? inverse[j] : 0);
  largest = std::min(largest, 1 / asymptotic_start);
  // The ratio of two terms is about m/2|k|r.
  unsigned int n_used = 2;
  for (double term = largest / 2; n_used < n_terms && n_used * largest < 2 && term > least_term;)
    term *= largest * n_used++ / 2;
  alignas(64) std::array<double, 4 * n_fine_nodes> storage;
  const Channels values{storage.data(), n_fine_nodes, 2};
  evaluate_polynomials(asymptotic_series[0].data(), 2, n_used, n, inverse.data(), values);
  take_exponentials(n, wave.real.data(), wave.imag.data());
  for (unsigned int d = 0; d < 2; ++d)
    for (std::size_t j = 0; j < n; ++j)
      values.set(d, j, wave[j] * values.get(d, j) * std::sqrt(inverse[j]));
  for (std::size_t j = 0; j < n; ++j)
    if (is_distant(j) && (size * r[j] < asymptotic_start || size * r[j] > largest_phase)) {
      const auto [h0, h1] = hankel(wavenumber * r[j]);
      values.set(0, j, Complex(0, 0.25) * h0);
      values.set(1, j, Complex(0, -0.25) * wavenumber * h1);
    }
  auto &[value, first, second] = radial.factors;
  for (std::size_t j = 0; j < n; ++j) {
    const double weight = is_distant(j) ? points.weight[j] : 0, over_r = size * inverse[j];
    const Complex g = weight * values.get(0, j), slope = weight * over_r * values.get(1, j);
    value.set(j, value[j] + g);
    first.set(j, first[j] + slope);
    second.set(j, second[j] - over_r * over_r * (wavenumber * wavenumber * g + 2. * slope));
  }
}

LAYERWAVE_VECTORISED void KernelSplit::add_terms(Rows &rows, const Target &target,
                                                 const PanelPoints &points, const Quadrature &rule,
                                                 const Radial &radial, Complex factor) {
  const std::size_t size = padded(points.size);
  const Split &d = points.offset, &normal = points.normal, &pole = rule.pole,
              &hypersingular = rule.hypersingular, &a1 = radial.slope;
  const auto &[value, first, second] = radial.factors;
  points.project(rows.single[0], value, factor);

  constexpr double inverse_turn = 1 / (2 * pi);
  Split term;
  Fine<double> across, normal_pole;
  for (std::size_t j = 0; j < size && target.dipoles; ++j) {
    across[j] = d.real[j] * normal.real[j] + d.imag[j] * normal.imag[j];
    normal_pole[j] = normal.real[j] * pole.real[j] - normal.imag[j] * pole.imag[j];
    term.real[j] = first.real[j] * across[j] - normal_pole[j] * inverse_turn;
    term.imag[j] = first.imag[j] * across[j];
  }
  if (target.dipoles)
    points.project(rows.dipole[0], term, factor);
  for (unsigned int r = 0; r < target.n_directions; ++r) {
    const double ex = target.directions[r].real(), ey = target.directions[r].imag();
    Fine<double> along;
    for (std::size_t j = 0; j < size; ++j) {
      along[j] = d.real[j] * ex + d.imag[j] * ey;
      term.real[j] =
          (ex * pole.real[j] - ey * pole.imag[j]) * inverse_turn - first.real[j] * along[j];
      term.imag[j] = -first.imag[j] * along[j];
    }
    points.project(rows.single[r + 1], term, factor);
    if (!target.dipoles)
      continue;
    const double direct = rule.is_by_parts ? 0 : inverse_turn;
    for (std::size_t j = 0; j < size; ++j) {
      const double cosine = ex * normal.real[j] + ey * normal.imag[j];
      term.real[j] = -first.real[j] * cosine -
                     along[j] * (second.real[j] * across[j] + 2 * normal_pole[j] * a1.real[j]) -
                     direct * (ex * hypersingular.real[j] - ey * hypersingular.imag[j]);
      term.imag[j] = -first.imag[j] * cosine -
                     along[j] * (second.imag[j] * across[j] + 2 * normal_pole[j] * a1.imag[j]);
    }
    points.project(rows.dipole[r + 1], term, factor);
    if (!rule.is_by_parts)
      continue;
    for (std::size_t j = 0; j < size; ++j) {
      term.real[j] = -(ex * hypersingular.imag[j] + ey * hypersingular.real[j]) * inverse_turn;
      term.imag[j] = 0;
    }
    add_combination(rows.dipole[r + 1].data(), factor, points.size,
                    panel_rule(points.size).derivative[0].data(),
                    {term.real.data(), term.imag.data()});
  }
}

LAYERWAVE_VECTORISED void
KernelSplit::add_coupled_terms(Rows &rows, const Target &target, const PanelPoints &points,
                               const Quadrature &rule, const Radial &radial, Complex factor) const {
  const auto [is_between, of_value, of_mixed, b] = coupling.value_or(Coupling{});
  const Complex twist = -b * factor;
  const std::size_t size = padded(points.size);
  const Split &value = radial.factors[0], &first = radial.factors[1];
  Split term;
  // The derivative of g at the source, along a direction turned by a right angle.
  const auto add_turned = [&](Nodal & row, const auto &direction) __attribute__((always_inline)) {
    for (std::size_t j = 0; j < size; ++j) {
      const Complex e(-direction(j).imag(), direction(j).real());
      term.set(j, first[j] * dot(points.offset[j], e) - (e * rule.pole[j]).real() / (2 * pi));
    }
    points.project(row, term, twist);
  };
  if (!is_between) {
    add_terms(rows, target, points, rule, radial, factor);
    points.project(rows.single[0], value, (of_value - 1.) * factor);
  } else if (target.dipoles)
    add_turned(rows.dipole[0], [&](std::size_t j) { return points.normal[j]; });
  for (unsigned int r = 0; r < target.n_directions; ++r) {
    const Complex e = target.directions[r], along = is_between ? -imaginary_unit * e : e;
    if (is_between)
      add_turned(rows.single[r + 1], [e](std::size_t) { return e; });
    if (!target.dipoles)
      continue;
    for (std::size_t j = 0; j < size; ++j)
      term.set(j, value[j] * dot(along, points.normal[j]));
    points.project(rows.dipole[r + 1], term, of_mixed * factor);
  }
}

LAYERWAVE_VECTORISED void KernelSplit::sum_points(Rows &rows, const Target &target,
                                                  const PanelPoints &points, Complex factor) const {
  const std::size_t n = padded(points.size);
  const double k_square = dot(wavenumber, wavenumber), limit = sum_range * sum_range;
  Quadrature rule;
  Fine<double> squares;
  for (std::size_t j = 0; j < n; ++j) {
    const Complex d = points.offset[j];
    const double square = squares[j] = dot(d, d);
    // As factors, since GCC would not vectorise a choice between quotients.
    const double is_distant = square > limit ? 1 : 0, is_near = (square > 0 ? 1 : 0) - is_distant;
    const double divisor = is_near * square + (1 - is_near);
    const Complex inverse = std::conj(d) * (1 / divisor);
    rule.weight[j] = is_near * points.weight[j];
    rule.square[j] = is_near * k_square * square;
    rule.log_weight[j] = k_square * divisor;
    rule.pole.set(j, rule.weight[j] * inverse);
    rule.hypersingular.set(j, points.normal[j] * rule.pole[j] * inverse);
  }
  take_logarithms(n, rule.log_weight.data());
  for (std::size_t j = 0; j < n; ++j)
    rule.log_weight[j] *= rule.weight[j] / 2;
  Radial radial;
  sum_series(target, points.size, rule, radial);
  if (std::any_of(squares.begin(), squares.begin() + n,
                  [=](double square) { return square > limit; }))
    add_distant(points, squares, radial);
  if (coupling)
    add_coupled_terms(rows, target, points, rule, radial, factor);
  else
    add_terms(rows, target, points, rule, radial, factor);
}

void KernelSplit::add_singular(Rows &rows, const Target &target, const PanelPoints &points,
                               const Quadrature &rule, Complex factor) const {
  Radial radial;
  sum_series(target, n_fine_nodes, rule, radial);
  if (coupling)
    add_coupled_terms(rows, target, points, rule, radial, factor);
  else
    add_terms(rows, target, points, rule, radial, factor);
}

Complex KernelSplit::end_term(Complex direction, Complex d) const {
  return coupling && coupling->is_between_channels ? 0
                                                   : (direction * reciprocal(d)).imag() / (2 * pi);
}

KernelSplit::KernelSplit(const Medium &medium, unsigned int layer,
                         std::array<unsigned int, 2> channels, double tolerance)
    : KernelSplit(medium.material(layer).wavenumber, tolerance) {
  if (Maxwell::of(medium) == nullptr || Maxwell::of(medium)->kz == 0.)
    return;
  const Obliquity own(medium, layer);
  const Complex b = own.b[channels[0]];
  coupling = channels[0] == channels[1]
                 ? Coupling{false, own.across, std::pow(Maxwell::of(medium)->kz, 2), 0}
                 : Coupling{true, 0, -b * own.k_square, b};
}

KernelSplit::KernelSplit(Complex k, double tolerance)
    // The terms grow to about exp(|k|r)/8, so their rounding meets the tolerance up to about
    // |k|r = log(tolerance/ε) + 1. The limits bound the halving and the length of the series.
    : ProductRule(k, std::clamp(std::log(tolerance / epsilon) + 1, 6., 13.) / std::abs(k), false),
      sum_range(std::clamp(std::log(tolerance / epsilon) - 2, 2., 13.) / std::abs(k)),
      least_term(std::max(epsilon / 16, 1e-4 * tolerance)), series(n_terms + 2),
      asymptotic_series(n_terms),
      // The least term is about exp(-2|k|r)/√(π|k|r).
      asymptotic_start(-std::log(least_term) / 2 - 0.9) {
  const Complex step = -k * k / std::norm(k) / 4.;
  const Complex constant =
      Complex(0, 0.25) - Complex(std::numbers::egamma - std::numbers::ln2, std::arg(k)) / (2 * pi);
  Complex term = 1;
  double harmonic = 0;
  for (unsigned int m = 0; m < n_terms + 2; ++m) {
    series[m] = {-term / (2 * pi), term * (constant + harmonic / (2 * pi))};
    term *= step / ((m + 1.) * (m + 1.));
    harmonic += 1 / (m + 1.);
  }
  // d/dr² of A log(|k|r) + B is A' log(|k|r) + B' + A/2r². The pole A(0)/2r² is the static
  // kernel's, and is integrated apart; so is the pole of the second derivative.
  for (const unsigned int i : {0, 2})
    for (unsigned int m = 1; m < n_terms + 2; ++m) {
      const Complex a = series[m][i], b = series[m][i + 1];
      series[m - 1][i + 2] = std::norm(k) * m * a;
      series[m - 1][i + 3] = std::norm(k) * (double(m) * b + (i == 0 ? a / 2. : 0.));
    }
  // Hankel's expansion (DLMF §10.17): Hₙ(z) ~ √(2/πz) exp(i(z - π(2n + 1)/4)) Σ aₘ (i/z)ᵐ, with
  // aₘ = aₘ₋₁ (4n² - (2m - 1)²)/8m.
  const Complex turn = std::abs(k) / k, first = Complex(1, 1) * std::sqrt(turn / pi) / 4.;
  asymptotic_series[0] = {first, imaginary_unit * k * first};
  for (unsigned int m = 1; m < n_terms; ++m)
    for (const unsigned int n : {0, 1})
      asymptotic_series[m][n] = asymptotic_series[m - 1][n] * imaginary_unit * turn *
                                ((4 * n - std::pow(2 * m - 1., 2)) / (8 * m));
}

} // namespace layerwave::internal
