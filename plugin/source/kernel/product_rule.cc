#include "kernel/product_rule.h"

#include "base/vectorised.h"
#include "simd/function_kernels.h"
#include "special/gauss_legendre.h"

#include <algorithm>

namespace layerwave::internal {
namespace {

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
  SingularWeights(Complex preimage, Complex to_start, Complex to_end)
      : pole(preimage), start(to_start) {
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

  /// The weights for ∫ f(t) arg(t - t*) dt, less those of the Gauss rule. That does not depend on
  /// the branch, so the argument counts from the start.
  Fine<double> missed_angles(const Fine<double> &t, std::span<const double> gauss) const {
    Fine<double> moments;
    for (unsigned int n = 0; n < n_fine_nodes; ++n)
      moments[n] = (moment[n == 0 ? 0 : n - 1] - moment[n + 1]).imag() / (2 * n + 1);
    Fine<double> weights = from_moments(moments);
    for (unsigned int j = 0; j < n_fine_nodes; ++j)
      weights[j] -=
          gauss[j] * std::copysign(std::arg((t[j] - pole) * std::conj(start)), moment[0].imag());
    return weights;
  }

  Complex pole, start;
  std::array<Complex, n_fine_nodes + 1> moment;
  /// The real and the imaginary parts.
  std::array<Fine<double>, 2> cauchy;
  Fine<double> logarithm;
};

} // namespace

void ProductRule::add_ends(Rows &rows, const Target &target, const Panel &panel, Complex factor,
                           bool in_seam) const {
  if (!target.dipoles)
    return;
  static const std::array<Basis, 2> basis{lagrange_basis(-1), lagrange_basis(1)};
  for (unsigned int end = 0; end < 2; ++end) {
    const Complex d = (end == 0 ? panel.start() : panel.end()) - target.position;
    if ((target.continuous && modulus(d) < panel.seams[end]) != in_seam)
      continue;
    for (unsigned int r = 0; r < target.n_directions; ++r)
      Rows::add_multiple(rows.dipole[r + 1],
                         (end == 0 ? -factor : factor) * end_term(target.directions[r], d),
                         basis[end]);
  }
}

void ProductRule::integrate(Rows &rows, const Target &target, const Source &source,
                            Complex factor) const {
  const Panel &panel = source.panel;
  const Complex z = target.position - panel.start();
  const double distance = modulus(z - panel.monomials()[0]), length = panel.length();
  // The kernel has decayed by exp(-40), below rounding, if the panel lies within 0.75 lengths of
  // its middle.
  if (wavenumber.imag() * (distance - 0.75 * length) > 40)
    return add_ends(rows, target, panel, -factor, true);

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
  add_ends(rows, target, panel, -factor, true);
}

void ProductRule::integrate_halves(Rows &rows, const Target &target, const Source &source,
                                   Complex factor) const {
  add_halves(rows, target, source, [&](Rows &part, const Target &at, const Source &half) {
    integrate(part, at, half, factor);
  });
}

void add_halves(Rows &rows, const Target &target, const Source &source,
                const std::function<void(Rows &, const Target &, const Source &)> &integrate) {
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
    integrate(part, seamless, Source(parts[half], source.layer));
    for (unsigned int r = 0; r <= target.n_directions; ++r)
      for (unsigned int j = 0; j < n_nodes; ++j) {
        Rows::add_multiple(rows.single[r], part.single[r][j], half_basis(half)[j]);
        Rows::add_multiple(rows.dipole[r], part.dipole[r][j], half_basis(half)[j]);
      }
  }
}

LAYERWAVE_VECTORISED bool ProductRule::integrate_split(Rows &rows, const Target &target,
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
  if (needs_angles) {
    const Fine<double> angles = weights.missed_angles(t, fine.rule->weights);
    for (unsigned int j = 0; j < n_fine_nodes; ++j)
      rule.missed_angle[j] = fine.speed[j] * angles[j];
  }
  add_singular(rows, target, points, rule, factor);
  add_ends(rows, target, panel, factor, false);
  return true;
}

} // namespace layerwave::internal
