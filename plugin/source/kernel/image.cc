#include "kernel/image.h"

#include "base/vectorised.h"
#include "medium/maxwell.h"
#include "medium/sheet.h"
#include "simd/function_kernels.h"

namespace layerwave::internal {

double boundary_height(const Medium &medium, unsigned int boundary) {
  return boundary < medium.n_layers() ? medium.top(boundary) : medium.bottom(boundary - 1);
}

Complex static_reflection(const Medium &medium, unsigned int layer, unsigned int other_layer) {
  const Complex a = medium.material(layer).flux_weight;
  const Complex other = medium.material(other_layer).flux_weight;
  return (a - other) / (a + other);
}

Image::Image(const Medium &medium, unsigned int boundary, unsigned int target_layer,
             unsigned int source_layer)
    : height(boundary_height(medium, boundary)),
      rate(std::abs(medium.material(source_layer).wavenumber)),
      mirrored(target_layer == source_layer), target_side(target_layer < boundary ? 1 : -1),
      source_side(source_layer < boundary ? 1 : -1) {
  expand(medium, boundary, target_layer, source_layer);
  if (const Maxwell *maxwell = Maxwell::of(medium)) {
    const Image other(maxwell->p, boundary, target_layer, source_layer);
    // A static image leaves more than one of the free-space kernel does. The factor is empirical.
    rate = 1.5 * std::max({rate, other.rate, std::abs(maxwell->kz)});
    square = std::max(std::abs(square), std::abs(other.square));
  }
}

void Image::expand(const Medium &medium, unsigned int boundary, unsigned int target_layer,
                   unsigned int source_layer) {
  if (boundary == 0 || boundary == medium.n_layers()) {
    const Wall wall = (boundary == 0 ? medium.ceiling() : medium.floor()).value_or(Wall{});
    coefficient = wall.condition == Wall::dirichlet ? -1 : 1;
    if (wall.condition == Wall::impedance) {
      square = 2. * imaginary_unit * wall.alpha;
      cube = -2. * wall.alpha * wall.alpha;
      // The expansion is in α/λ, not in its square, and so holds over a shorter range; the factor
      // is empirical.
      rate = std::max(rate, 16 * std::abs(wall.alpha));
    }
    return;
  }
  const unsigned int beyond = source_layer < boundary ? boundary : boundary - 1;
  const Complex k0 = medium.material(source_layer).wavenumber;
  const Complex k = medium.material(beyond).wavenumber;
  const Complex reflection = static_reflection(medium, source_layer, beyond);
  const Complex bound = sheet_wavenumber(medium, boundary);
  rate = std::max({rate, std::abs(k), 16 * std::abs(bound)});
  if (const Complex z = medium.sheet_above(boundary).series; z != 0.) {
    coefficient = mirrored ? 1 : 0;
    square = (mirrored ? -2. : 2.) / (medium.material(target_layer).flux_weight * z);
    cube = square * bound;
    return;
  }
  coefficient = mirrored ? reflection : 1. + reflection;
  square = (1. + reflection) * bound;
  cube = (1. - reflection * reflection) * (k * k - k0 * k0) / 4. + square * bound;
  if (!mirrored)
    lifted = coefficient * (k * k - k0 * k0) / 2.;
}

// With w = h + h₀ - ix, ∫ exp(-λw)/λⁿ dλ is Fₙ(w) up to a polynomial, where F₁ = -log w and
// Fₙ' = -Fₙ₋₁. The integral over the whole axis gives twice the real part.
LAYERWAVE_VECTORISED void Image::add_second_order(Rows &rows, const Target &target,
                                                  double target_height, const PanelPoints &points,
                                                  double factor) const {
  const std::size_t n = padded(points.size);
  Split w, logarithm;
  Fine<double> weight, squares;
  for (std::size_t j = 0; j < n; ++j) {
    w.set(j, {std::max(source_side * points.offset.imag[j], 0.), points.offset.real[j]});
    const double plain = dot(w[j], w[j]);
    weight[j] = plain > 0 ? points.weight[j] : 0;
    squares[j] = plain > 0 ? plain : 1;
    // Half the argument has a tangent within [-1, 1].
    logarithm.set(j, {rate * rate * squares[j], w.imag[j] / (std::sqrt(squares[j]) + w.real[j])});
  }
  take_logarithms(n, logarithm.real.data());
  take_arctangents(n, logarithm.imag.data());

  const Complex c2 = (square + target_side * target_height * lifted) / (2 * pi),
                c3 = cube / (2 * pi);
  const auto source_step = [&](std::size_t j) {
    return Complex(source_side * points.normal.imag[j], points.normal.real[j]);
  };
  Split f2, single, dipole;
  const auto add = [&](unsigned int r) __attribute__((always_inline)) {
    points.project(rows.single[r], single, factor);
    if (target.dipoles)
      points.project(rows.dipole[r], dipole, factor);
  };
  for (std::size_t j = 0; j < n; ++j) {
    logarithm.set(j, {logarithm.real[j] / 2, 2 * logarithm.imag[j]});
    f2.set(j, w[j] * (logarithm[j] - 1.));
    const Complex f3 = w[j] * w[j] * (0.75 - logarithm[j] / 2.);
    single.set(j, weight[j] * (c2 * f2.real[j] + c3 * f3.real()));
    dipole.set(j, weight[j] * (c2 * (logarithm[j] * source_step(j)).real() -
                               c3 * (f2[j] * source_step(j)).real()));
  }
  add(0);
  for (unsigned int r = 0; r < target.n_directions; ++r) {
    const Complex step(target_side * target.directions[r].imag(), -target.directions[r].real());
    const Complex rise = lifted * step.real() / (2 * pi);
    for (std::size_t j = 0; j < n; ++j) {
      const Complex both = step * source_step(j);
      single.set(j, weight[j] * (c2 * (logarithm[j] * step).real() - c3 * (f2[j] * step).real() +
                                 rise * f2.real[j]));
      dipole.set(j, weight[j] *
                        (c2 * (dot(both, w[j]) / squares[j]) - c3 * (logarithm[j] * both).real() +
                         rise * (logarithm[j] * source_step(j)).real()));
    }
    add(r + 1);
  }
}

// The pole is Re(step × source_step/w), and source_step ds = ±i dw.
void Image::mend_pole(Rows &rows, const Target &target, const PanelPoints &points,
                      std::array<Complex, 2> ends, const Basis &weights) const {
  const auto w = [&](Complex offset) {
    return Complex(std::max(source_side * offset.imag(), 0.), offset.real());
  };
  if (w(ends[0]) == 0. || w(ends[1]) == 0.)
    return;
  Complex miss = imaginary_unit * source_side * (std::log(w(ends[1])) - std::log(w(ends[0])));
  for (std::size_t j = 0; j < points.size; ++j)
    if (const Complex here = w(points.offset[j]); here != 0.)
      miss -= points.weight[j] *
              Complex(source_side * points.normal.imag[j], points.normal.real[j]) *
              reciprocal(here);
  for (unsigned int r = 0; r < target.n_directions; ++r) {
    const Complex step(target_side * target.directions[r].imag(), -target.directions[r].real());
    Rows::add_multiple(rows.dipole[r + 1], square / (2 * pi) * (step * miss).real(), weights);
  }
}

double Image::second_order_error(double interval, double panel_length) const {
  // Sixteen Gauss nodes miss a logarithm by a hundredth of the interval. So they do what the mended
  // pole leaves, where the density's slope is up to 200 over the panel's length.
  return (2 * modulus(square) + (modulus(cube) + modulus(lifted)) * panel_length / 100) * interval;
}

} // namespace layerwave::internal
