#include "fmm/expansion.h"

#include <utility>

namespace layerwave::internal {
namespace {

/// What turns Fₙ ζⁿ into bₙ/sⁿ: (kR/2s)ⁿ/n!.
const std::vector<Complex> &normalisation(const ExpansionShape &shape, int order) {
  thread_local std::vector<Complex> factors;
  thread_local Complex last_step;
  const Complex step = shape.wavenumber * (shape.radius / (2 * shape.scale));
  // Neighbouring leaves mostly have one shape.
  if (std::exchange(last_step, step) == step && int(factors.size()) == order + 1)
    return factors;
  factors.assign(order + 1, 1);
  for (int n = 1; n <= order; ++n)
    factors[n] = factors[n - 1] * (step / double(n));
  return factors;
}

Complex times_i(Complex z) {
  return {-z.imag(), z.real()};
}

/// (-1)ⁿ, as in J₋ₙ = (-1)ⁿ Jₙ.
double parity(int n) {
  return n % 2 == 0 ? 1 : -1;
}

} // namespace

// Derivatives shift the index: (∂x ± i∂y) bₙ = ∓k bₙ±₁. So dipoles are expanded like charges, one
// order further, and gradients are evaluated like values.

void points_to_multipole(const ExpansionShape &shape, const Disc &points, const Channels &strengths,
                         bool dipoles, Complex *multipole) {
  const int p = shape.order, order = p + (dipoles ? 1 : 0);
  thread_local std::vector<Complex> moments;
  moments.resize(2 * (order + 1) * strengths.count);
  compute_moments(points, order, strengths, moments.data());
  const std::vector<Complex> &factors = normalisation(shape, order);
  const auto coefficient = [&](unsigned int channel, int n) {
    const Complex *moment = &moments[2 * (channel * (order + 1) + std::abs(n))];
    return n >= 0 ? factors[n] * (moment[0] - times_i(moment[1]))
                  : factors[-n] * (moment[0] + times_i(moment[1])) * parity(n);
  };
  const double s = shape.scale;
  for (unsigned int c = 0; c < strengths.count; c += dipoles ? 3 : 1)
    for (int n = -p; n <= p; ++n, ++multipole) {
      *multipole += coefficient(c, n);
      if (dipoles)
        *multipole += shape.wavenumber / 2. *
                      ((coefficient(c + 1, n - 1) - times_i(coefficient(c + 2, n - 1))) *
                           (n > 0 ? 1 / s : s) -
                       (coefficient(c + 1, n + 1) + times_i(coefficient(c + 2, n + 1))) *
                           (n < 0 ? 1 / s : s));
    }
}

void local_to_points(const ExpansionShape &shape, const Complex *local, const Disc &points,
                     const Channels &field, bool gradients) {
  const int p = shape.order, order = p + (gradients ? 1 : 0);
  thread_local std::vector<Complex> series;
  series.resize(2 * (order + 1) * field.count);
  const std::vector<Complex> &factors = normalisation(shape, order);
  const auto fill = [&](unsigned int channel, const auto &coefficient) {
    Complex *terms = &series[2 * channel * (order + 1)];
    terms[0] = coefficient(0);
    terms[1] = 0;
    for (int n = 1; n <= order; ++n) {
      const Complex positive = coefficient(n), negative = coefficient(-n) * parity(n);
      terms[2 * n] = factors[n] * (positive + negative);
      terms[2 * n + 1] = factors[n] * times_i(positive - negative);
    }
  };
  const double s = shape.scale;
  const Complex half_k = shape.wavenumber / 2.;
  for (unsigned int c = 0; c < field.count; c += gradients ? 3 : 1, local += shape.length()) {
    const auto value = [&](int n) { return std::abs(n) <= p ? local[p + n] : 0.; };
    fill(c, value);
    if (!gradients)
      continue;
    const auto raised = [&](int n) { return -value(n - 1) * (n > 0 ? s : 1 / s); };
    const auto lowered = [&](int n) { return value(n + 1) * (n < 0 ? s : 1 / s); };
    fill(c + 1, [&](int n) { return half_k * (raised(n) + lowered(n)); });
    fill(c + 2, [&](int n) { return half_k * times_i(lowered(n) - raised(n)); });
  }
  evaluate_series(points, order, series.data(), field);
}

} // namespace layerwave::internal
