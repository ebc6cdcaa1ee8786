#include "kernel/kernel_split.h"

#include "base/vectorised.h"
#include "simd/function_kernels.h"
#include "special/bessel.h"
#include "special/gauss_legendre.h"

#include <algorithm>

namespace layerwave::internal {
namespace {

// Of the series in (|k|r/2)²ᵐ/m!²: more than rounding needs at the longest range, |k|r = 13.
constexpr unsigned int n_terms = 36;
// Beyond this Bernstein radius the fine Gauss rule is exact to rounding: its degree 64, less the
// density's 16, leaves 2.1⁻⁴⁸. There the forward recurrence for the moments starts to lose digits.
constexpr double gauss_radius = 2.1;

/// The weights of the rule that gives those integrals of the Legendre polynomials.
LAYERWAVE_VECTORISED Fine<double> from_moments(const Fine<double> &moments) {
  static const double *const transform = legendre_transform(n_fine_nodes).data();
  Fine<double> weights{};
  for (unsigned int n = 0; n < n_fine_nodes; ++n)
    for (unsigned int j = 0; j < n_fine_nodes; ++j)
      weights[j] += moments[n] * transform[n * n_fine_nodes + j];
  return weights;
}

/// Weights at the fine nodes for ∫ f(t)/(t - t*) dt and ∫ f(t) log|t - t*| dt over [-1, 1].
///
/// The moments mₙ = ∫ Pₙ(t)/(t - t*) dt obey Legendre's recurrence for n ≥ 1. Integration by parts
/// with (2n + 1)Pₙ = (Pₙ₊₁ - Pₙ₋₁)' gives those of the logarithm, Re(mₙ₋₁ - mₙ₊₁)/(2n + 1).
struct SingularWeights {
  /// The ends less t* are given apart: neighbours must agree on them, however small.
  SingularWeights(Complex preimage, Complex to_start, Complex to_end) {
    std::array<Complex, n_fine_nodes + 1> moment;
    const double log_start = std::log(std::norm(to_start)) / 2;
    const double log_end = std::log(std::norm(to_end)) / 2;
    moment[0] = {log_end - log_start, std::arg(to_end * std::conj(to_start))};
    moment[1] = 2. + preimage * moment[0];
    // Unrolled, the quotients are constants.
#pragma GCC unroll 32
    for (unsigned int n = 1; n < n_fine_nodes; ++n)
      moment[n + 1] = (2 * n + 1.) / (n + 1) * preimage * moment[n] - n / (n + 1.) * moment[n - 1];
    Fine<double> real, imag, of_logarithm;
    for (unsigned int n = 0; n < n_fine_nodes; ++n) {
      real[n] = moment[n].real();
      imag[n] = moment[n].imag();
      of_logarithm[n] = n == 0 ? log_start + log_end - moment[1].real()
                               : (moment[n - 1] - moment[n + 1]).real() / (2 * n + 1);
    }
    cauchy = {from_moments(real), from_moments(imag)};
    logarithm = from_moments(of_logarithm);
  }

  /// The real and the imaginary parts.
  std::array<Fine<double>, 2> cauchy;
  Fine<double> logarithm;
};

/// Integration by parts leaves these terms of the static double layer's gradient at the ends. This
/// adds them for the ends whose seam holds the target, or for the others.
void add_end_terms(Rows &rows, const Target &target, const Panel &panel, Complex factor,
                   bool in_seam) {
  if (!target.dipoles)
    return;
  static const std::array<Basis, 2> basis{lagrange_basis(-1), lagrange_basis(1)};
  for (unsigned int end = 0; end < 2; ++end) {
    const Complex d = (end == 0 ? panel.start() : panel.end()) - target.position;
    if ((target.continuous && modulus(d) < panel.seams[end]) != in_seam)
      continue;
    for (unsigned int r = 0; r < target.n_directions; ++r) {
      const double term = (target.directions[r] * reciprocal(d)).imag() / (2 * pi);
      Rows::add_multiple(rows.dipole[r + 1], factor * (end == 0 ? -term : term), basis[end]);
    }
  }
}

} // namespace

/// For each point, at d from the target: the weights of 1, of log(|k||d|) and of 1/d, with the arc
/// length in them.
struct KernelSplit::Quadrature {
  Split pole;
  /// The weight of n/d² for the static double layer's gradient; or, if that is integrated by parts,
  /// the weight of 1/d in the parameter.
  Split hypersingular;
  /// `square` is |k|²|d|².
  Fine<double> square, weight, log_weight;
  bool is_by_parts = false;
};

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

LAYERWAVE_VECTORISED void KernelSplit::add_sum(Rows &rows, const Target &target,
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
  add_terms(rows, target, points, rule, radial, factor);
}

KernelSplit::KernelSplit(Complex k, double tolerance)
    : wavenumber(k),
      // The terms grow to about exp(|k|r)/8, so their rounding meets the tolerance up to about
      // |k|r = log(tolerance/ε) + 1. The limits bound the halving and the length of the series.
      series_range(std::clamp(std::log(tolerance / epsilon) + 1, 6., 13.) / std::abs(k)),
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

void KernelSplit::integrate(Rows &rows, const Target &target, const Source &source,
                            Complex factor) const {
  const Panel &panel = source.panel;
  const Complex z = target.position - panel.start();
  const double distance = modulus(z - panel.monomials()[0]), length = panel.length();
  // The kernel has decayed by exp(-40), below rounding, if the panel lies within 0.75 lengths of
  // its middle.
  if (wavenumber.imag() * (distance - 0.75 * length) > 40)
    return add_end_terms(rows, target, panel, -factor, true);

  // On a straight panel the ellipse of gauss_radius ends 0.65 lengths from the middle; the rest is
  // a margin for bent ones.
  if (distance < 1.2 * length) {
    const std::optional<Complex> preimage = panel.preimage(z);
    if (!preimage)
      return integrate_halves(rows, target, source, factor);
    if (bernstein_radius(*preimage) < gauss_radius) {
      const double range = std::max(modulus(z), modulus(target.position - panel.end()));
      if (range > series_range || !integrate_split(rows, target, source, factor, *preimage))
        integrate_halves(rows, target, source, factor);
      return;
    }
  }
  // The fine rule integrates the density times a wave of up to 24 radians, an empirical limit.
  if (std::abs(wavenumber) * length > 24)
    return integrate_halves(rows, target, source, factor);
  add_sum(rows, target, {source.fine(), z}, factor);
  add_end_terms(rows, target, panel, -factor, true);
}

void KernelSplit::integrate_halves(Rows &rows, const Target &target, const Source &source,
                                   Complex factor) const {
  const Panel &panel = source.panel;
  const bool near_end =
      std::norm(target.position - panel.end()) < std::norm(target.position - panel.start());
  std::array<Panel, 2> parts =
      panel.split(0, near_end ? Panel::Vertex::from_end : Panel::Vertex::from_start);
  // The density is continuous between the halves in any case.
  Target seamless = target;
  seamless.continuous = true;
  for (unsigned int half = 0; half < 2; ++half) {
    if (!target.continuous)
      parts[half].seams[half] = 0;
    Rows part;
    integrate(part, seamless, Source(parts[half], source.layer), factor);
    for (unsigned int r = 0; r <= target.n_directions; ++r)
      for (unsigned int j = 0; j < n_nodes; ++j) {
        Rows::add_multiple(rows.single[r], part.single[r][j], half_basis(half)[j]);
        Rows::add_multiple(rows.dipole[r], part.dipole[r][j], half_basis(half)[j]);
      }
  }
}

LAYERWAVE_VECTORISED bool KernelSplit::integrate_split(Rows &rows, const Target &target,
                                                       const Source &source, Complex factor,
                                                       Complex preimage) const {
  const Panel &panel = source.panel;
  const Nodes &fine = source.fine();
  Fine<double> t;
  std::ranges::copy(fine.rule->nodes, t.begin());

  // source - target = quotient(t)·(t - t*), by synthetic division: no difference cancels.
  Fine<Complex> quotient;
  Complex carry = 0, at_start = 0, at_end = 0;
  for (std::size_t n = panel.monomials().size() - 1; n > 0; --n) {
    carry = carry * preimage + panel.monomials()[n];
    at_start = carry - at_start;
    at_end += carry;
    for (unsigned int j = 0; j < n_fine_nodes; ++j)
      quotient[j] = quotient[j] * t[j] + carry;
  }
  // `carry` is now q(0). If q stays within 60% of it, an empirical limit, then log|q| and 1/q are
  // taken as smooth: no second preimage is near.
  for (const Complex q : quotient)
    if (std::norm(q - carry) > 0.36 * std::norm(carry))
      return false;
  const SingularWeights weights(preimage, (panel.start() - target.position) * reciprocal(at_start),
                                (panel.end() - target.position) * reciprocal(at_end));

  PanelPoints points(fine);
  Quadrature rule;
  rule.is_by_parts = true;
  Fine<double> logarithms;
  for (unsigned int j = 0; j < n_fine_nodes; ++j)
    logarithms[j] = std::norm(wavenumber) * dot(quotient[j], quotient[j]);
  take_logarithms(n_fine_nodes, logarithms.data());
  for (unsigned int j = 0; j < n_fine_nodes; ++j) {
    const Complex pole =
        Complex(weights.cauchy[0][j], weights.cauchy[1][j]) * reciprocal(quotient[j]);
    rule.weight[j] = points.weight[j];
    rule.log_weight[j] =
        points.weight[j] * logarithms[j] / 2 + fine.speed[j] * weights.logarithm[j];
    points.offset.set(j, quotient[j] * (t[j] - preimage));
    rule.square[j] = std::norm(wavenumber) * dot(points.offset[j], points.offset[j]);
    rule.pole.set(j, fine.speed[j] * pole);
    rule.hypersingular.set(j, pole);
  }
  Radial radial;
  sum_series(target, n_fine_nodes, rule, radial);
  add_terms(rows, target, points, rule, radial, factor);
  add_end_terms(rows, target, panel, factor, false);
  return true;
}

} // namespace layerwave::internal
