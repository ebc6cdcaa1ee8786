#include "medium/dispersion.h"

#include "base/interruption.h"

#include <cmath>

namespace layerwave::internal {
namespace {

/// std::sqrt without its guards against overflow, which take most of its time.
Complex principal_root(Complex z) {
  const double square = std::norm(z);
  if (!(square > 1e-280 && square < 1e280))
    return std::sqrt(z);
  const double major = std::sqrt((std::abs(z.real()) + std::sqrt(square)) / 2),
               minor = z.imag() / (2 * major);
  return z.real() >= 0 ? Complex(major, minor)
                       : Complex(std::abs(minor), std::copysign(major, z.imag()));
}

/// Beyond this Re γd the multiple reflections, exp(-2γd), are about 1e-7 or less.
constexpr double opaque_depth = 8;

/// The modulus of Fresnel's coefficient at the top of layer j; at least 1 if that has a sheet.
double contrast(const Medium &medium, std::span<const Complex> gamma, unsigned int j) {
  const Complex above = medium.material(j - 1).flux_weight * gamma[j - 1],
                below = medium.material(j).flux_weight * gamma[j];
  return exists(sheet_at(medium, j, top))
             ? 1
             : std::sqrt(std::norm(above - below) / std::norm(above + below));
}

} // namespace

std::vector<Complex> Dispersion::vertical_wavenumbers(Complex z) const {
  std::vector<Complex> gamma(medium.n_layers());
  for (unsigned int j = 0; j < gamma.size(); ++j) {
    const Complex k = medium.material(j).wavenumber;
    gamma[j] = principal_root(z - k * k);
    if (cuts == Cuts::upward && std::isinf(thickness(medium, j)) &&
        gamma[j].imag() > gamma[j].real())
      gamma[j] = -gamma[j];
  }
  return gamma;
}

Complex Dispersion::logarithm(std::span<const Complex> gamma) const {
  std::vector<MarchedLayer> layers;
  march_stack(medium, gamma, bottom, layers);
  const CauchyData &below = layers[0].exit, above = end_condition(medium, gamma, top);
  // The norms as one product, with its power of two apart.
  double product = 1;
  int octaves = 0;
  for (unsigned int j = 1; j < layers.size(); ++j)
    if (int exponent = 0; !((product *= layers[j].norm) > 1e-50 && product < 1e50)) {
      product = std::frexp(product, &exponent);
      octaves += exponent;
    }
  return std::log(below.value * above.flux + below.flux * above.value) +
         (std::log(product) + octaves * std::numbers::ln2);
}

Complex Dispersion::logarithm(double lambda) const {
  std::vector<Complex> gamma(medium.n_layers());
  for (unsigned int j = 0; j < gamma.size(); ++j)
    gamma[j] = vertical_wavenumber(lambda, medium.material(j).wavenumber);
  return logarithm(gamma);
}

Dispersion::Sample Dispersion::sample(Complex position, Plane plane) const {
  Sample result{position, vertical_wavenumbers(plane == Plane::z ? position : position * position),
                0};
  result.logarithm = logarithm(result.gamma);
  return result;
}

Dispersion::Step Dispersion::step(const Sample &from, const Sample &to, Plane plane) const {
  Step result{to.logarithm - from.logarithm, 0, true};
  // A run of layers whose reflections sum to less than 0.1 is nearly one layer, of which a wave
  // crosses only the opaque depth. Else the steps of a graded profile would cost their square.
  double rotation = 0, of_run = 0, depth = 0, reflections = 0;
  const auto end_run = [&] {
    rotation += of_run * (depth > opaque_depth ? opaque_depth / depth : 1);
    of_run = depth = reflections = 0;
  };
  for (unsigned int j = 0; j < medium.n_layers(); ++j) {
    const Complex a = from.gamma[j], b = to.gamma[j];
    const double d = thickness(medium, j), fading = std::min(a.real(), b.real()) * d;
    // In an opaque layer γ need only change by less than half of itself. In the others the phases
    // γd must be followed, up to the sign of γ: together they may turn by half a radian.
    const bool opaque = !std::isfinite(d) || fading > opaque_depth;
    if (opaque || plane == Plane::z || j == 0 ||
        !((reflections +=
           std::max(contrast(medium, from.gamma, j), contrast(medium, to.gamma, j))) < 0.1))
      end_run();
    if (opaque)
      result.resolved &= std::norm(b - a) <= 0.25 * std::min(std::norm(a), std::norm(b));
    else {
      of_run += d * std::sqrt(std::min(std::norm(b - a), std::norm(b + a)));
      depth += fading;
    }
    // With these factors the Wronskian is even in an inner layer's γ, so that layer has no cut.
    if (plane == Plane::z && std::isfinite(d))
      (opaque ? result.known : result.measured) += (b - a) * d;
  }
  end_run();
  result.resolved &= rotation <= 0.5;
  result.measured.imag(std::remainder(result.measured.imag(), 2 * pi));
  return result;
}

bool Dispersion::follow(const Sample &from, const Sample &to, Plane plane, Complex &change,
                        Complex &moment) const {
  interruption_point();
  const Sample middle = sample((from.position + to.position) / 2., plane);
  if (!std::isfinite(middle.logarithm.real()) || middle.position == from.position ||
      middle.position == to.position)
    return false;
  const Step first = step(from, middle, plane), second = step(middle, to, plane);
  // Each half may change log W by 0.7, well short of the π at which the phase is ambiguous. Two
  // zeros beside a step can hide a full turn, but not the minimum of |W|, so the halves must also
  // agree to 0.3. Both bounds are empirical, and are squared here.
  if (!first.resolved || !second.resolved || std::norm(first.measured) > 0.5 ||
      std::norm(second.measured) > 0.5 || std::norm(first.measured - second.measured) > 0.1)
    return std::abs(to.position - from.position) > 8 * epsilon * std::abs(middle.position) &&
           follow(from, middle, plane, change, moment) && follow(middle, to, plane, change, moment);
  const Complex before = first.measured + first.known, after = second.measured + second.known;
  change += before + after;
  moment +=
      (before * (from.position + middle.position) + after * (middle.position + to.position)) / 2.;
  return true;
}

std::optional<Dispersion::Zeros> Dispersion::zeros(std::span<const Complex> polygon,
                                                   Plane plane) const {
  Complex change = 0, moment = 0;
  Sample from = sample(polygon.back(), plane);
  for (const Complex vertex : polygon) {
    Sample to = sample(vertex, plane);
    if (!std::isfinite(to.logarithm.real()) || !follow(from, to, plane, change, moment))
      return {};
    from = std::move(to);
  }
  // An analytic function has a whole, non-negative winding number; anything else is a failure.
  const double turns = change.imag() / (2 * pi);
  if (!(std::abs(turns - std::round(turns)) < 0.1) || turns < -0.5)
    return {};
  return Zeros{int(std::lround(turns)), moment / Complex(0, 2 * pi)};
}

Complex Dispersion::secant(Complex previous, Complex current) const {
  const Sample here = sample(current, Plane::z);
  if (!std::isfinite(here.logarithm.real()))
    return current;
  const Complex ratio = std::exp(step(here, sample(previous, Plane::z), Plane::z).measured);
  return current - (current - previous) / (1. - ratio);
}

} // namespace layerwave::internal
