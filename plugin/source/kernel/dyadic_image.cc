#include "kernel/dyadic_image.h"

#include "base/vectorised.h"
#include "kernel/image.h"
#include "medium/spectrum.h"
#include "simd/function_kernels.h"

namespace layerwave::internal {
namespace {

/// The root of λ² + square that is about λ, far from the origin.
Complex root_at_infinity(Complex lambda, Complex square) {
  return lambda * std::sqrt(1. + square / (lambda * lambda));
}

/// σ of a scalar medium with just that boundary.
Complex lone_sigma(const Medium &medium, unsigned int boundary, unsigned int target,
                   unsigned int source, Complex lambda) {
  const auto gamma = [&](unsigned int j) {
    return root_at_infinity(lambda, -std::pow(medium.material(j).wavenumber, 2));
  };
  // The solution that meets the condition beyond the boundary, as it enters the source's layer.
  CauchyData data{1, 0};
  const auto [k, a] = medium.material(source);
  if (boundary == 0 || boundary == medium.n_layers()) {
    const Wall wall = (boundary == 0 ? medium.ceiling() : medium.floor()).value_or(Wall{});
    if (wall.condition != Wall::neumann)
      data = wall.condition == Wall::dirichlet ? CauchyData{0, 1}
                                               : CauchyData{1, -imaginary_unit * wall.alpha * a};
  } else {
    const unsigned int beyond = source < boundary ? boundary : boundary - 1;
    data = cross({1, medium.material(beyond).flux_weight * gamma(beyond)},
                 medium.sheet_above(boundary));
  }
  const Complex own = a * gamma(source);
  return (target == source ? own * data.value - data.flux : 2. * own) /
         ((own * data.value + data.flux) * 2. * gamma(source));
}

/// A bound on the wavenumber of a surface wave between flux weights that nearly cancel.
double surface_wavenumber(const Medium &medium, unsigned int boundary) {
  if (boundary == 0 || boundary == medium.n_layers())
    return 0;
  const auto [k, a] = medium.material(boundary - 1);
  const auto [k1, a1] = medium.material(boundary);
  return std::sqrt((std::abs(a * k * k) + std::abs(a1 * k1 * k1)) / std::abs(a + a1));
}

} // namespace

// The coefficients are Cauchy's integrals over a circle around all singularities. With 16 points at
// eight times their radius, the terms that alias are below rounding.
DyadicImage::DyadicImage(const Medium &medium, unsigned int boundary, const LayeredPoint &target,
                         const LayeredPoint &source, double rate)
    : ProductRule(rate, infinity, true),
      lifts{std::pow(medium.material(target.layer).wavenumber, 2) / 2.,
            std::pow(medium.material(source.layer).wavenumber, 2) / 2.},
      height(boundary_height(medium, boundary)), side(source.layer < boundary ? 1 : -1),
      is_mirrored(target.layer == source.layer),
      is_between_channels(target.channel != source.channel) {
  constexpr int n = 16;
  const Maxwell &maxwell = *Maxwell::of(medium);
  const double radius = 8 * std::max({rate, surface_wavenumber(medium, boundary),
                                      surface_wavenumber(maxwell.p, boundary)});
  for (int point = 0; point < n; ++point) {
    const Complex lambda = std::polar(radius, 2 * pi * point / n),
                  rho = root_at_infinity(lambda, maxwell.kz * maxwell.kz);
    const auto sigma = [&](const Medium &of) {
      return lone_sigma(of, boundary, target.layer, source.layer, lambda);
    };
    const Dyad dyad = spectral_dyad(
        medium, {lambda / rho, maxwell.kz / rho, rho},
        {target, (is_mirrored ? -side : side) * root_at_infinity(lambda, -2. * lifts[0])},
        {source, -side * root_at_infinity(lambda, -2. * lifts[1])},
        {sigma(medium), sigma(maxwell.p)});
    for (unsigned int i = 0; i < 3; ++i)
      for (unsigned int j = 0; j < 3; ++j) {
        Complex term = dyad[i][j] * std::pow(lambda, 1 - int(i > 0) - int(j > 0)) / (pi * n) *
                       (parity(i, j, is_between_channels) < 0 ? imaginary_unit : 1);
        for (Dyad &order : terms) {
          order[i][j] += term;
          term *= lambda;
        }
      }
  }
}

/// F₀ to F₃ with their weights; and at each point the factor of the lifted term.
struct DyadicImage::Functions {
  std::array<Split, 4> f;
  Split lift;
  /// The weight of (the change of w along the normal)/w²; or by parts, that of ±i/w.
  Split hypersingular;
};

LAYERWAVE_VECTORISED void DyadicImage::evaluate(Functions &functions, const Target &target,
                                                const PanelPoints &points,
                                                const Quadrature *rule) const {
  const std::size_t n = padded(points.size);
  const double rate = wavenumber.real(), h = std::abs((target.position.anchor.imag() - height) +
                                                      target.position.offset.imag());
  Split w, logarithm;
  Fine<double> weight, squares;
  for (std::size_t j = 0; j < n; ++j) {
    w.set(j, {std::max(side * points.offset.imag[j], 0.), points.offset.real[j]});
    const double plain = dot(w[j], w[j]);
    weight[j] = plain > 0 ? points.weight[j] : 0;
    squares[j] = plain > 0 ? plain : 1;
    // Half the argument has a tangent within [-1, 1].
    logarithm.set(j, {rate * rate * squares[j], w.imag[j] / (std::sqrt(squares[j]) + w.real[j])});
  }
  take_arctangents(n, logarithm.imag.data());
  auto &[f, lift, hypersingular] = functions;
  if (rule != nullptr)
    for (std::size_t j = 0; j < n; ++j) {
      f[0].set(j, over_w(rule->pole[j]));
      f[1].set(j, {-rule->log_weight[j],
                   side * rule->missed_angle[j] - 2 * weight[j] * logarithm.imag[j]});
      hypersingular.set(j, Complex(0, side) * over_w(rule->hypersingular[j]));
    }
  else {
    take_logarithms(n, logarithm.real.data());
    for (std::size_t j = 0; j < n; ++j) {
      const Complex inverse = std::conj(w[j]) * (1 / squares[j]);
      f[0].set(j, weight[j] * inverse);
      f[1].set(j, -weight[j] * Complex(logarithm.real[j] / 2, 2 * logarithm.imag[j]));
      hypersingular.set(j, f[0][j] * inverse *
                               Complex(side * points.normal.imag[j], points.normal.real[j]));
    }
  }
  for (std::size_t j = 0; j < n; ++j) {
    f[2].set(j, -w[j] * (f[1][j] + weight[j]));
    f[3].set(j, w[j] * w[j] * (0.75 * weight[j] + f[1][j] / 2.));
    lift.set(j, lifts[0] * h + lifts[1] * (w.real[j] - h));
  }
}

LAYERWAVE_VECTORISED void DyadicImage::add_terms(Rows &rows, const Target &target,
                                                 const PanelPoints &points, const Quadrature *rule,
                                                 Complex factor) const {
  const std::size_t n = padded(points.size);
  Functions functions;
  evaluate(functions, target, points, rule);
  // Each entry but for its pole of the second order.
  std::array<std::array<Split, 3>, 3> entries;
  for (unsigned int i = 0; i < (target.n_directions > 0 ? 3U : 1U); ++i)
    for (unsigned int l = 0; l < (target.dipoles ? 3U : 1U); ++l) {
      const unsigned int second = 2 - int(i > 0) - int(l > 0);
      const auto part = [&](unsigned int m) -> const Fine<double> & {
        return parity(i, l, is_between_channels) < 0 ? functions.f[m].imag : functions.f[m].real;
      };
      const Fine<double> &f0 = part(std::max(second, 1U) - 1), &f1 = part(second),
                         &f2 = part(second + 1);
      const Complex c0 = terms[0][i][l], c1 = terms[1][i][l], c2 = terms[2][i][l],
                    leading = second > 0 ? c0 : 0;
      for (std::size_t j = 0; j < n; ++j)
        entries[i][l].set(j, leading * f0[j] + (c1 + c0 * functions.lift[j]) * f1[j] + c2 * f2[j]);
    }
  const Split &normal = points.normal;
  Split term;
  points.project(rows.single[0], entries[0][0], factor);
  for (std::size_t j = 0; j < n && target.dipoles; ++j)
    term.set(j, entries[0][1][j] * normal.real[j] + entries[0][2][j] * normal.imag[j]);
  if (target.dipoles)
    points.project(rows.dipole[0], term, factor);
  for (unsigned int r = 0; r < target.n_directions; ++r) {
    const Complex direction = target.directions[r];
    const double ex = direction.real(), ey = is_mirrored ? -direction.imag() : direction.imag();
    for (std::size_t j = 0; j < n; ++j)
      term.set(j, ex * entries[1][0][j] + ey * entries[2][0][j]);
    points.project(rows.single[r + 1], term, factor);
    if (!target.dipoles)
      continue;
    // The imaginary part of z is the real one of -iz.
    const Complex turn = step(direction) * (is_between_channels ? -imaginary_unit : 1);
    Split pole;
    for (std::size_t j = 0; j < n; ++j) {
      pole.set(j, terms[0][1][1] * (turn * functions.hypersingular[j]).real());
      term.set(j, (ex * entries[1][1][j] + ey * entries[2][1][j]) * normal.real[j] +
                      (ex * entries[1][2][j] + ey * entries[2][2][j]) * normal.imag[j]);
    }
    points.project(rows.dipole[r + 1], term, factor);
    if (rule == nullptr)
      points.project(rows.dipole[r + 1], pole, factor);
    else
      add_combination(rows.dipole[r + 1].data(), factor, points.size,
                      panel_rule(points.size).derivative[0].data(),
                      {pole.real.data(), pole.imag.data()});
  }
}

void DyadicImage::add_sum(Rows &rows, const Target &target, const PanelPoints &points,
                          Complex factor) const {
  add_terms(rows, target, points, nullptr, factor);
}

void DyadicImage::add_singular(Rows &rows, const Target &target, const PanelPoints &points,
                               const Quadrature &rule, Complex factor) const {
  add_terms(rows, target, points, &rule, factor);
}

// Along the panel, the change of w along the normal times ds is ±i dw.
Complex DyadicImage::end_term(Complex direction, Complex d) const {
  const Complex term = -step(direction) * Complex(0, side) * over_w(reciprocal(d));
  return terms[0][1][1] * (is_between_channels ? term.imag() : term.real());
}

} // namespace layerwave::internal
