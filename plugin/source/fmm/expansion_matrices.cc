#include "fmm/expansion.h"
#include "special/bessel.h"

// By Graf's theorem cₙ(x + t) = Σₘ cₙ₋ₘ(t) bₘ(x) for c = b or h, and hₙ(x + t) = Σₘ bₙ₋ₘ(t) hₘ(x)
// far away. So every free-space translation is a Toeplitz matrix between the scalings.
namespace layerwave::internal {
namespace {

TranslationMatrix::Window window(const ExpansionShape &shape, int order) {
  return {shape.length(), unsigned(shape.order - order), unsigned(2 * order + 1)};
}

/// 1, x, x², …, with zeros in place of what would be subnormal.
std::vector<double> powers(double x, int highest) {
  std::vector<double> result(highest + 1);
  double power = 1;
  for (int n = 0; n <= highest && power > 1e-290; ++n, power *= x)
    result[n] = power;
  return result;
}

/// About the largest |bₙ|/sⁿ within the box: the size of Mₙ for a unit charge, and the effect of
/// Lₙ.
std::vector<double> sizes(const ExpansionShape &shape) {
  const std::vector<Complex> j =
      bessel_sequence(shape.wavenumber * shape.radius, shape.order + 1, shape.scale);
  std::vector<double> result(j.size());
  for (int n = shape.order; n >= 0; --n)
    result[n] = std::max(result[n + 1], std::abs(j[n]));
  return result;
}

/// Entry (m, n) is radial[|n - m|] exp(i(n - m)θ) weight(m, n), where θ is the direction of
/// (dx, dy). It is dropped if its modulus is at most floor(|m|, |n|).
template <typename Weight, typename Floor>
TranslationMatrix graf_matrix(TranslationMatrix::Window to, TranslationMatrix::Window from,
                              const std::vector<Complex> &radial, double dx, double dy,
                              bool unscaled, const Weight &weight, const Floor &floor) {
  const int p = to.size / 2, q = from.size / 2;
  // In long double, because the angle's error is multiplied by orders in the thousands.
  const std::complex<long double> turn = std::polar(1.L, std::atan2((long double)(dy), dx));
  std::vector<Complex> diagonals(2 * (p + q) + 1);
  std::complex<long double> phase = 1;
  for (int d = 0; d <= p + q; ++d, phase *= turn) {
    diagonals[p + q - d] = radial[d] * Complex(phase);
    diagonals[p + q + d] = radial[d] * std::conj(Complex(phase)) * (d % 2 == 0 ? 1. : -1.);
  }
  const auto matters = [&](Complex entry, int m, int n) {
    return !(std::abs(entry.real()) + std::abs(entry.imag()) <= floor(std::abs(m), std::abs(n)));
  };
  if (unscaled)
    return {to, from, StripMatrix::toeplitz(to.size, diagonals, [&](int i, int j) {
              return matters(diagonals[i - j + 2 * q], i - p, j - q);
            })};
  std::vector<Complex> entries;
  entries.reserve(std::size_t(to.size) * from.size);
  for (int n = -q; n <= q; ++n)
    for (int m = -p; m <= p; ++m) {
      const Complex entry = diagonals[p + q + m - n] * weight(m, n);
      entries.push_back(matters(entry, m, n) ? entry : 0);
    }
  return {to, from, StripMatrix(to.size, entries)};
}

} // namespace

// Graf's matrix of Jₙ, between the scalings of the two boxes.
TranslationMatrix shift_matrix(const ExpansionShape &child, const ExpansionShape &parent, double dx,
                               double dy, bool upward) {
  const double s = parent.scale;
  const int highest = child.order + parent.order;
  const std::vector<double> of_parent = powers(s, 2 * highest),
                            of_ratio = powers(child.scale / s, child.order);
  const auto weight = [&](int m, int n) {
    const int in_child = std::abs(upward ? n : m), in_parent = std::abs(upward ? m : n);
    return of_parent[std::abs(n - m) + in_child - in_parent] * of_ratio[in_child];
  };
  // A dipole's moments are as large as the box is small, but far away its field is of the order k.
  const double negligible =
      parent.negligible * std::min(1., std::abs(child.wavenumber) * child.radius);
  const auto floor = [&, inner = sizes(child), outer = sizes(parent)](int m, int n) {
    return negligible * outer[upward ? m : n] / inner[upward ? n : m];
  };
  const auto small = window(child, child.order), large = window(parent, parent.order);
  return graf_matrix(upward ? large : small, upward ? small : large,
                     bessel_sequence(parent.wavenumber * std::hypot(dx, dy), highest, s), dx, dy,
                     child.scale == 1 && s == 1, weight, floor);
}

// The entry of a wave and an order n is exp(-γ height)·(phase·(λ ± γ)/k)ⁿ·s^|n|, the sign being
// that of the side.
TranslationMatrix wave_matrix(const ExpansionShape &shape, const Waves &waves, std::size_t n_waves,
                              Side side, double height, bool outgoing) {
  std::vector<Complex> entries(n_waves * shape.length());
  const auto set = [&](std::size_t i, int n, Complex z) {
    entries[outgoing ? (shape.order + n) * n_waves + i : i * shape.length() + shape.order + n] = z;
  };
  const Complex k = shape.wavenumber, unit = shape.scale / k, phase(0, outgoing ? -1 : 1);
  for (std::size_t i = 0; i < n_waves; ++i) {
    const Complex lambda = waves.lambda[i], gamma = slope(side) * waves.gamma[i];
    // One of λ ± γ cancels, but their product is k².
    Complex sum = lambda + gamma, difference = lambda - gamma;
    if (std::norm(sum) > std::norm(difference))
      difference = k * k / sum;
    else
      sum = k * k / difference;
    const Complex up = phase * sum * unit, down = std::conj(phase) * difference * unit;
    Complex positive = std::exp(-waves.gamma[i] * height), negative = positive;
    // Powers that have fallen by 1e-60 become zero, long before they would be subnormal.
    const double negligible = 1e-120 * std::norm(positive);
    for (int n = 0; n <= shape.order; ++n) {
      set(i, n, positive);
      set(i, -n, negative);
      positive = std::norm(positive) > negligible ? positive * up : 0.;
      negative = std::norm(negative) > negligible ? negative * down : 0.;
    }
  }
  const TranslationMatrix::Window of_waves{unsigned(waves.size()), 0, unsigned(n_waves)},
      of_orders = window(shape, shape.order);
  if (outgoing)
    return {of_waves, of_orders, StripMatrix(n_waves, entries)};
  return {of_orders, of_waves, StripMatrix(shape.length(), entries)};
}

TranslationMatrix multipole_to_local(const ExpansionShape &shape, int order, double dx, double dy) {
  const double s = shape.scale;
  const std::vector<double> of_scale = powers(s, 2 * order);
  std::vector<Complex> radial =
      hankel_sequence(shape.wavenumber * std::hypot(dx, dy), 2 * order, s);
  for (Complex &h : radial)
    h *= Complex(0, 0.25);
  // The kernel's size at this range, were there no loss, is less than 1 by this factor.
  const double negligible =
      shape.negligible / std::sqrt(1 + std::abs(shape.wavenumber) * std::hypot(dx, dy));
  return graf_matrix(
      window(shape, order), window(shape, order), radial, dx, dy, s == 1,
      [&](int m, int n) { return of_scale[std::abs(n) + std::abs(m) - std::abs(n - m)]; },
      [&, size = sizes(shape)](int m, int n) { return negligible / size[m] / size[n]; });
}

} // namespace layerwave::internal
