#include "fmm/expansion.h"
#include "special/bessel.h"

// By Graf's theorem cₙ(x + t) = Σₘ cₙ₋ₘ(t) bₘ(x) for c = b or h, and hₙ(x + t) = Σₘ bₙ₋ₘ(t) hₘ(x)
// far away. So every free-space translation is a Toeplitz matrix between the scalings.
namespace layerwave::internal {
namespace {

/// Larger matrices are kept as their diagonals.
constexpr std::size_t max_dense_entries = 150 * 150;

TranslationMatrix::Window window(const ExpansionShape &shape, int order) {
  return {shape.length(), unsigned(shape.order - order), unsigned(2 * order + 1)};
}

/// 1, x, x², …, with zeros in place of what would become subnormal in a product.
std::vector<double> powers(double x, int highest) {
  std::vector<double> result(highest + 1);
  double power = 1;
  for (int n = 0; n <= highest && power > 1e-60; ++n, power *= x)
    result[n] = power;
  return result;
}

/// Entry (m, n) is radial[|n - m|] exp(i(n - m)θ) weight(m, n), where θ is the direction of (dx,
/// dy).
template <typename Weight>
TranslationMatrix graf_matrix(TranslationMatrix::Window to, TranslationMatrix::Window from,
                              const std::vector<Complex> &radial, double dx, double dy,
                              bool unscaled, const Weight &weight) {
  const int p = to.size / 2, q = from.size / 2;
  // In long double, because the angle's error is multiplied by orders in the thousands.
  const std::complex<long double> turn = std::polar(1.L, std::atan2((long double)(dy), dx));
  std::vector<Complex> diagonals(2 * (p + q) + 1);
  std::complex<long double> phase = 1;
  for (int d = 0; d <= p + q; ++d, phase *= turn) {
    diagonals[p + q - d] = radial[d] * Complex(phase);
    diagonals[p + q + d] = radial[d] * std::conj(Complex(phase)) * (d % 2 == 0 ? 1. : -1.);
  }
  if (unscaled && std::size_t(to.size) * from.size > max_dense_entries)
    return {to, from, diagonals, true};
  TranslationMatrix matrix{to, from};
  matrix.entries.reserve(std::size_t(to.size) * from.size);
  for (int n = -q; n <= q; ++n)
    for (int m = -p; m <= p; ++m)
      matrix.entries.push_back(diagonals[p + q + m - n] * weight(m, n));
  return matrix;
}

TranslationMatrix shift(const ExpansionShape &child, const ExpansionShape &parent, double dx,
                        double dy, bool upward) {
  const double s = parent.scale();
  const int highest = child.order + parent.order;
  const std::vector<double> of_parent = powers(s, 2 * highest),
                            of_ratio = powers(child.scale() / s, child.order);
  const auto weight = [&](int m, int n) {
    const int in_child = std::abs(upward ? n : m), in_parent = std::abs(upward ? m : n);
    return of_parent[std::abs(n - m) + in_child - in_parent] * of_ratio[in_child];
  };
  const auto small = window(child, child.order), large = window(parent, parent.order);
  return graf_matrix(upward ? large : small, upward ? small : large,
                     bessel_sequence(parent.wavenumber * std::hypot(dx, dy), highest, s), dx, dy,
                     child.scale() == 1, weight);
}

/// Calls set(wave, n, exp(-γ height)·(phase·(λ ± γ)/k)ⁿ·s^|n|), the sign being that of the side.
template <typename Set>
void expand_waves(const ExpansionShape &shape, const Waves &waves, std::size_t n_waves, Side side,
                  double height, Complex phase, const Set &set) {
  const Complex k = shape.wavenumber, unit = shape.scale() / k;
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
    const double negligible = 1e-120 * std::norm(positive);
    for (int n = 0; n <= shape.order; ++n) {
      set(i, n, positive);
      set(i, -n, negative);
      positive = std::norm(positive) > negligible ? positive * up : 0.;
      negative = std::norm(negative) > negligible ? negative * down : 0.;
    }
  }
}

} // namespace

TranslationMatrix multipole_to_multipole(const ExpansionShape &child, const ExpansionShape &parent,
                                         double dx, double dy) {
  return shift(child, parent, dx, dy, true);
}

TranslationMatrix local_to_local(const ExpansionShape &parent, const ExpansionShape &child,
                                 double dx, double dy) {
  return shift(child, parent, dx, dy, false);
}

TranslationMatrix multipole_to_local(const ExpansionShape &shape, int order, double dx, double dy) {
  const double s = shape.scale();
  const std::vector<double> of_scale = powers(s, 2 * order);
  std::vector<Complex> radial =
      hankel_sequence(shape.wavenumber * std::hypot(dx, dy), 2 * order, s);
  for (Complex &h : radial)
    h *= Complex(0, 0.25);
  return graf_matrix(
      window(shape, order), window(shape, order), radial, dx, dy, s == 1,
      [&](int m, int n) { return of_scale[std::abs(n) + std::abs(m) - std::abs(n - m)]; });
}

TranslationMatrix multipole_to_waves(const ExpansionShape &shape, const Waves &waves,
                                     std::size_t n_waves, Side side, double height) {
  TranslationMatrix matrix{{unsigned(waves.size()), 0, unsigned(n_waves)},
                           window(shape, shape.order),
                           std::vector<Complex>(n_waves * shape.length())};
  expand_waves(shape, waves, n_waves, side, height, -imaginary_unit,
               [&](std::size_t i, int n, Complex z) {
                 matrix.entries[(shape.order + n) * n_waves + i] = z;
               });
  return matrix;
}

TranslationMatrix waves_to_local(const ExpansionShape &shape, const Waves &waves,
                                 std::size_t n_waves, Side side, double height) {
  TranslationMatrix matrix{window(shape, shape.order),
                           {unsigned(waves.size()), 0, unsigned(n_waves)},
                           std::vector<Complex>(n_waves * shape.length())};
  expand_waves(shape, waves, n_waves, side, height, imaginary_unit,
               [&](std::size_t i, int n, Complex z) {
                 matrix.entries[i * shape.length() + shape.order + n] = z;
               });
  return matrix;
}

} // namespace layerwave::internal
