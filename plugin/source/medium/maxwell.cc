#include "medium/maxwell.h"

#include "base/fingerprint.h"

namespace layerwave::internal {

Medium Maxwell::join(Medium s, const Medium &p, Complex k0, Complex kz) {
  s.maxwell = std::make_shared<Maxwell>(Maxwell{p, k0, kz, Fingerprint(p, k0, kz).value()});
  return s;
}

std::uint64_t maxwell_key(const Medium &medium) {
  return Maxwell::of(medium) != nullptr ? Maxwell::of(medium)->key : 0;
}

Material in_tm(const Material &te, Complex k0) {
  const Complex index = te.wavenumber / k0;
  return {te.wavenumber, 1. / (index * index * te.flux_weight)};
}

Sheet in_tm(const Sheet &te, Complex k0) {
  return {-te.series * k0 * k0, -te.shunt / (k0 * k0)};
}

Wall in_tm(const Wall &te, Complex k_square) {
  if (te.condition == Wall::impedance && te.alpha != 0.)
    return {Wall::impedance, te.height, k_square / te.alpha};
  return {te.condition == Wall::dirichlet ? Wall::neumann : Wall::dirichlet, te.height};
}

Medium in_tm(const Medium &te, Complex k0) {
  std::vector<Material> layers{in_tm(te.material(0), k0)};
  std::vector<double> interfaces;
  std::vector<Sheet> sheets;
  for (unsigned int j = 1; j < te.n_layers(); ++j) {
    layers.push_back(in_tm(te.material(j), k0));
    interfaces.push_back(te.top(j));
    sheets.push_back(in_tm(te.sheet_above(j), k0));
  }
  const auto wall = [](const std::optional<Wall> &given, Complex k) {
    return given ? std::optional(in_tm(*given, k * k)) : std::nullopt;
  };
  return Medium(layers, interfaces, wall(te.floor(), layers.back().wavenumber),
                wall(te.ceiling(), layers[0].wavenumber))
      .with_sheets(sheets);
}

Obliquity::Obliquity(const Medium &medium, unsigned int layer) {
  const auto &[p, k0, kz, key] = *Maxwell::of(medium);
  const auto [kappa, a_s] = medium.material(layer);
  const Complex a_p = p.material(layer).flux_weight;
  k_square = k0 * k0 / (a_s * a_p);
  across = kappa * kappa / k_square;
  b = {kz * a_p / k0, -kz * a_s / k0};
}

Incidence Incidence::of(Complex lambda, Complex kz) {
  if (kz == 0.)
    return {1, 0, lambda};
  const Complex rho = (lambda.real() < 0 ? -1. : 1.) * std::sqrt(lambda * lambda + kz * kz);
  return rho == 0. ? Incidence{1, 0, 0} : Incidence{lambda / rho, kz / rho, rho};
}

// With the unit vectors t = (cos φ, 0, sin φ) and s = (-sin φ, 0, cos φ), the s wave has E = sU and
// ik₀μH = tU' - ŷ iρU. The p wave has H = sV and -ik₀εE = tV' - ŷ iρV.
PlaneWave::Sample channel_of_wave(const Medium &medium, const Incidence &plane,
                                  unsigned int polarisation, Complex value, Complex slope,
                                  const LayeredPoint &point) {
  if (point.channel == polarisation)
    return {plane.cosine * value, {imaginary_unit * plane.rho * value, plane.cosine * slope}};
  const Complex k0 = Maxwell::of(medium)->k0,
                twist = (polarisation == 0 ? -imaginary_unit : imaginary_unit) * plane.sine;
  return {twist * flux_weight(medium, point.in_channel(polarisation)) * slope / k0,
          {0, -twist * k0 * value / flux_weight(medium, point)}};
}

WaveView::WaveView(const Medium &stack, unsigned int wave, Complex x_wavenumber, bool is_adjoint)
    : medium(&stack), polarisation(wave), lambda(x_wavenumber), sign(is_adjoint ? -1 : 1) {
  if (const Maxwell *maxwell = Maxwell::of(stack))
    plane = is_adjoint ? Incidence::of(-lambda, maxwell->kz).reversed()
                       : Incidence::of(lambda, maxwell->kz);
}

Complex admittance(const Medium &medium, unsigned int layer) {
  const Complex epsilon_r = 1. / Maxwell::of(medium)->p.material(layer).flux_weight;
  // Adding zero keeps a metal without loss on the side of those with.
  return std::sqrt(epsilon_r + Complex(0, 0)) * std::sqrt(medium.material(layer).flux_weight);
}

std::array<std::array<Complex, 2>, 2> channels_of_waves(const Medium &medium, unsigned int layer,
                                                        const Incidence &plane, Complex rate) {
  const auto entry = [&](unsigned int channel, unsigned int polarisation) {
    return channel_of_wave(medium, plane, polarisation, 1, rate, {0, 0, layer, channel}).value;
  };
  return {{{plane.cosine, entry(0, 1)}, {entry(1, 0), plane.cosine}}};
}

// G(x, x₀)/a(x₀) is symmetric, so a source sends what it would read of the wave with -λ. That wave
// has -cos φ, which the sign undoes.
Dyad spectral_dyad(const Medium &medium, const Incidence &plane, const WaveEnd &target,
                   const WaveEnd &source, const std::array<Complex, 2> &sigma) {
  Dyad dyad{};
  for (const unsigned int wave : {0, 1}) {
    const auto [u, w] = channel_of_wave(medium, plane, wave, 1, target.rate, target.point);
    const auto [u0, w0] = channel_of_wave(medium, plane.reversed(), wave, -sigma[wave],
                                          -sigma[wave] * source.rate, source.point);
    const Complex ratio =
        flux_weight(medium, source.point) / flux_weight(medium, source.point.in_channel(wave));
    const std::array read{u, w[0], w[1]}, sent{ratio * u0, ratio * w0[0], ratio * w0[1]};
    for (unsigned int i = 0; i < 3; ++i)
      for (unsigned int j = 0; j < 3; ++j)
        dyad[i][j] += read[i] * sent[j];
  }
  return dyad;
}

} // namespace layerwave::internal
