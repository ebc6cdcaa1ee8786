#include "kernel/kernel_split.h"

#include "base/vectorised.h"
#include "simd/matrix_kernels.h"
#include "special/gauss_legendre.h"

#include <algorithm>

namespace layerwave::internal {
namespace {

template <typename Number>
using Fine = std::array<Number, n_fine_nodes>;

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

/// Complex numbers at the nodes, apart for vector operations.
template <unsigned int size = n_fine_nodes>
struct Split {
  void set(unsigned int j, Complex z) {
    real[j] = z.real();
    imag[j] = z.imag();
  }

  std::array<double, size> real, imag;
};

/// The first n terms of the series at each x, by Horner's rule.
template <unsigned int size>
[[gnu::always_inline]] inline Split<size> evaluate(const std::vector<Complex> &series,
                                                   unsigned int n, const Fine<double> &x) {
  Split<size> values;
  values.real.fill(series[n - 1].real());
  values.imag.fill(series[n - 1].imag());
  for (unsigned int m = n - 1; m-- > 0;) {
    const double real = series[m].real(), imag = series[m].imag();
#pragma GCC unroll 8
    for (unsigned int j = 0; j < size; ++j) {
      values.real[j] = values.real[j] * x[j] + real;
      values.imag[j] = values.imag[j] * x[j] + imag;
    }
  }
  return values;
}

/// row += factor × Σ values[j] × basis[j].
template <unsigned int size>
[[gnu::always_inline]] inline void project(Nodal &row, const Split<size> &values,
                                           const std::vector<Basis> &basis, bool is_identity,
                                           Complex factor) {
  static_assert(n_nodes == combined_length);
  const auto &[real, imag] = values;
  if (!is_identity)
    return add_combination(row.data(), factor, basis.size(), basis[0].data(),
                           {real.data(), imag.data()});
  for (unsigned int i = 0; i < n_nodes; ++i)
    row[i] += Complex(factor.real() * real[i] - factor.imag() * imag[i],
                      factor.real() * imag[i] + factor.imag() * real[i]);
}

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

LAYERWAVE_VECTORISED void Rows::add(const Target &target, const Integrand &integrand,
                                    Complex weight, const Basis &basis) {
  for (unsigned int r = 0; r <= target.n_directions; ++r) {
    add_multiple(single[r], weight * integrand.single[r], basis);
    if (target.dipoles)
      add_multiple(dipole[r], weight * integrand.dipole[r], basis);
  }
}

/// For each node, at d from the target: the weights of 1, of log(|k||d|) and of 1/d, with the arc
/// length in them. Entries beyond the nodes are zero.
struct KernelSplit::Quadrature {
  Split<> d{}, normal{}, pole{};
  Fine<double> weight{}, log_weight{};
  /// The weight of n/d² for the static double layer's gradient; or, if that is integrated by parts,
  /// the weight of 1/d in the parameter.
  Split<> hypersingular{};
  bool is_by_parts = false;
};

template <unsigned int size>
[[gnu::always_inline]] inline void
KernelSplit::add_sized_series(Rows &rows, const Target &target, const Nodes &nodes,
                              const Quadrature &rule, Complex factor) const {
  const auto &[d, normal, pole, weight, log_weight, hypersingular, is_by_parts] = rule;
  Fine<double> x;
  for (unsigned int j = 0; j < size; ++j)
    x[j] = std::norm(wavenumber) * (d.real[j] * d.real[j] + d.imag[j] * d.imag[j]);
  // Only as many terms as the tolerance can see at the farthest node.
  const double largest = *std::max_element(x.begin(), x.begin() + nodes.size());
  unsigned int n = 1;
  for (double term = 1; n < n_terms && term > least_term; ++n)
    term *= largest / (4. * n * n);
  const unsigned int order = int(target.dipoles) + int(target.n_directions > 0);

  // G, and the regular parts of 2 dG/dr² and 4 d²G/(dr²)², with their weights.
  std::array<Split<size>, 3> radial;
  Split<size> a1{};
  for (unsigned int i = 0; i <= order; ++i) {
    const Split<size> with_log = evaluate<size>(a[i], n, x), without = evaluate<size>(b[i], n, x);
    for (unsigned int j = 0; j < size; ++j) {
      radial[i].real[j] =
          (1 << i) * (with_log.real[j] * log_weight[j] + without.real[j] * weight[j]);
      radial[i].imag[j] =
          (1 << i) * (with_log.imag[j] * log_weight[j] + without.imag[j] * weight[j]);
    }
    if (i == 1)
      a1 = with_log;
  }
  const auto &[value, first, second] = radial;
  const bool is_own = nodes.size() == n_nodes;
  const std::vector<Basis> &basis = nodes.rule->basis;
  project(rows.single[0], value, basis, is_own, factor);

  constexpr double inverse_turn = 1 / (2 * pi);
  Split<size> term;
  Fine<double> across, normal_pole;
  for (unsigned int j = 0; j < size && target.dipoles; ++j) {
    across[j] = d.real[j] * normal.real[j] + d.imag[j] * normal.imag[j];
    normal_pole[j] = normal.real[j] * pole.real[j] - normal.imag[j] * pole.imag[j];
    term.real[j] = first.real[j] * across[j] - normal_pole[j] * inverse_turn;
    term.imag[j] = first.imag[j] * across[j];
  }
  if (target.dipoles)
    project(rows.dipole[0], term, basis, is_own, factor);
  for (unsigned int r = 0; r < target.n_directions; ++r) {
    const double ex = target.directions[r].real(), ey = target.directions[r].imag();
    Fine<double> along;
    for (unsigned int j = 0; j < size; ++j) {
      along[j] = d.real[j] * ex + d.imag[j] * ey;
      term.real[j] =
          (ex * pole.real[j] - ey * pole.imag[j]) * inverse_turn - first.real[j] * along[j];
      term.imag[j] = -first.imag[j] * along[j];
    }
    project(rows.single[r + 1], term, basis, is_own, factor);
    if (!target.dipoles)
      continue;
    const double direct = is_by_parts ? 0 : inverse_turn;
    for (unsigned int j = 0; j < size; ++j) {
      const double cosine = ex * normal.real[j] + ey * normal.imag[j];
      term.real[j] = -first.real[j] * cosine -
                     along[j] * (second.real[j] * across[j] + 2 * normal_pole[j] * a1.real[j]) -
                     direct * (ex * hypersingular.real[j] - ey * hypersingular.imag[j]);
      term.imag[j] = -first.imag[j] * cosine -
                     along[j] * (second.imag[j] * across[j] + 2 * normal_pole[j] * a1.imag[j]);
    }
    project(rows.dipole[r + 1], term, basis, is_own, factor);
    if (!is_by_parts)
      continue;
    for (unsigned int j = 0; j < size; ++j) {
      term.real[j] = -(ex * hypersingular.imag[j] + ey * hypersingular.real[j]) * inverse_turn;
      term.imag[j] = 0;
    }
    project(rows.dipole[r + 1], term, nodes.rule->derivative, false, factor);
  }
}

LAYERWAVE_VECTORISED void KernelSplit::add_series(Rows &rows, const Target &target,
                                                  const Nodes &nodes, const Quadrature &rule,
                                                  Complex factor) const {
  if (nodes.size() <= n_nodes)
    add_sized_series<n_nodes>(rows, target, nodes, rule, factor);
  else
    add_sized_series<n_fine_nodes>(rows, target, nodes, rule, factor);
}

void KernelSplit::add_sum(Rows &rows, const Target &target, const Nodes &nodes,
                          const Complex *offsets, Complex factor) const {
  if (std::any_of(offsets, offsets + nodes.size(),
                  [&](Complex d) { return dot(d, d) > sum_range * sum_range; })) {
    for (unsigned int j = 0; j < nodes.size(); ++j)
      if (offsets[j] != 0.)
        rows.add(target, integrand(target, -offsets[j], nodes.normal[j]), factor, nodes, j);
    return;
  }
  Quadrature rule;
  for (unsigned int j = 0; j < nodes.size(); ++j) {
    const Complex d = offsets[j];
    if (d == 0.)
      continue;
    const Complex inverse = reciprocal(d), pole = nodes.weight(j) * inverse;
    rule.weight[j] = nodes.weight(j);
    rule.log_weight[j] = nodes.weight(j) * std::log(std::norm(wavenumber) * dot(d, d)) / 2;
    rule.d.set(j, d);
    rule.normal.set(j, nodes.normal[j]);
    rule.pole.set(j, pole);
    rule.hypersingular.set(j, nodes.normal[j] * pole * inverse);
  }
  add_series(rows, target, nodes, rule, factor);
}

void KernelSplit::add_sum(Rows &rows, const Target &target, const Nodes &nodes, Complex z,
                          Complex factor) const {
  Fine<Complex> offsets;
  for (unsigned int j = 0; j < nodes.size(); ++j)
    offsets[j] = nodes.displacement[j] - z;
  add_sum(rows, target, nodes, offsets.data(), factor);
}

KernelSplit::KernelSplit(Complex k, double tolerance)
    : wavenumber(k),
      // The terms grow to about exp(|k|r)/8, so their rounding meets the tolerance up to about
      // |k|r = log(tolerance/ε) + 1. The limits bound the halving and the length of the series.
      series_range(std::clamp(std::log(tolerance / epsilon) + 1, 6., 13.) / std::abs(k)),
      sum_range(std::clamp(std::log(tolerance / epsilon) - 2, 2., 13.) / std::abs(k)),
      least_term(std::max(epsilon / 16, 1e-4 * tolerance)) {
  const Complex step = -k * k / std::norm(k) / 4.;
  const Complex constant =
      Complex(0, 0.25) - Complex(std::numbers::egamma - std::numbers::ln2, std::arg(k)) / (2 * pi);
  Complex term = 1;
  double harmonic = 0;
  for (unsigned int m = 0; m < n_terms + 2; ++m) {
    a[0].push_back(-term / (2 * pi));
    b[0].push_back(term * (constant + harmonic / (2 * pi)));
    term *= step / ((m + 1.) * (m + 1.));
    harmonic += 1 / (m + 1.);
  }
  // d/dr² of A log(|k|r) + B is A' log(|k|r) + B' + A/2r². The pole A(0)/2r² is the static
  // kernel's, and is integrated apart; so is the pole of the second derivative.
  for (unsigned int m = 1; m < n_terms + 2; ++m) {
    a[1].push_back(std::norm(k) * m * a[0][m]);
    b[1].push_back(std::norm(k) * (double(m) * b[0][m] + a[0][m] / 2.));
  }
  for (unsigned int m = 1; m < n_terms + 1; ++m) {
    a[2].push_back(std::norm(k) * m * a[1][m]);
    b[2].push_back(std::norm(k) * m * b[1][m]);
  }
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
  add_sum(rows, target, source.fine(), z, factor);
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

bool KernelSplit::integrate_split(Rows &rows, const Target &target, const Source &source,
                                  Complex factor, Complex preimage) const {
  const Panel &panel = source.panel;
  const Nodes &fine = source.fine();
  const std::vector<double> &t = fine.rule->nodes;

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

  Quadrature rule;
  rule.is_by_parts = true;
  double logarithm = 0;
  Complex inverse;
  for (unsigned int j = 0; j < n_fine_nodes; ++j) {
    // On a straight panel q is constant.
    if (j == 0 || quotient[j] != quotient[j - 1]) {
      logarithm = std::log(std::norm(wavenumber) * dot(quotient[j], quotient[j])) / 2;
      inverse = reciprocal(quotient[j]);
    }
    const Complex pole = Complex(weights.cauchy[0][j], weights.cauchy[1][j]) * inverse;
    rule.weight[j] = fine.weight(j);
    rule.log_weight[j] = fine.weight(j) * logarithm + fine.speed[j] * weights.logarithm[j];
    rule.d.set(j, quotient[j] * (t[j] - preimage));
    rule.normal.set(j, fine.normal[j]);
    rule.pole.set(j, fine.speed[j] * pole);
    rule.hypersingular.set(j, pole);
  }
  add_series(rows, target, fine, rule, factor);
  add_end_terms(rows, target, panel, factor, false);
  return true;
}

} // namespace layerwave::internal
