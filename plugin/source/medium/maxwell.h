#pragma once

#include "medium/plane_wave.h"

#include <cstdint>

// Maxwell's equations for fields that vary as exp(i kz z), in the form of two scalar problems.
//
// H stands for Z₀H. The two *channels* are u₀ = Ez and u₁ = Hz, and both solve Δu + κ²u = 0 with
// κ² = k² - kz². They have the flux weights a₀ = 1/μ of TE and a₁ = 1/ε of TM. In place of its
// gradient each has the vector W with
//
//     a₀W₀ = -ik₀ (Hy, -Hx),    a₁W₁ = ik₀ (Ey, -Ex),
//
// which is that gradient for kz = 0, and in general
//
//     W = (k²/κ²) (∇u + b (∂u'/∂y, -∂u'/∂x)),    b₀ = kz/k₀ε,  b₁ = -kz/k₀μ,
//
// with the other channel's u'. Then u and a W·n are the tangential fields. So every condition on a
// side, the flow of power Σ Im(a ū W), and Green's identity are those of TE and TM, and only the
// Green's function couples the channels. Wherever the code says "gradient", it is W.
//
// In the layers a wave exp(iλx) is the sum of an s and a p wave about the y axis. Their amplitudes
// U and V are the E and the H across their plane of incidence, and solve the scalar problems of TE
// and TM with κ in place of k.
namespace layerwave::internal {

/// The s waves are polarisation 0, and the p waves 1.
struct Maxwell {
  /// Null for a scalar medium.
  static const Maxwell *of(const Medium &medium) { return medium.maxwell.get(); }
  /// The medium that is `s` to all scalar code, from those that the two polarisations see.
  static Medium join(Medium s, const Medium &p, Complex k0, Complex kz);

  Medium p;
  Complex k0, kz;
  std::uint64_t key;
};

inline unsigned int n_channels(const Medium &medium) {
  return Maxwell::of(medium) != nullptr ? 2 : 1;
}
/// The scalar medium of a polarisation, whose flux weights are those of the same channel.
inline const Medium &polarised(const Medium &medium, unsigned int polarisation) {
  return polarisation == 0 ? medium : Maxwell::of(medium)->p;
}
inline Complex flux_weight(const Medium &medium, const LayeredPoint &point) {
  return polarised(medium, point.channel).material(point.layer).flux_weight;
}

/// What TM sees of the things that TE sees so. A wall of the surface impedance Z₀ζ has α = k₀μ/ζ in
/// TE and k₀εζ in TM, whose product is k².
Material in_tm(const Material &te, Complex k0);
Sheet in_tm(const Sheet &te, Complex k0);
Wall in_tm(const Wall &te, Complex k_square);
Medium in_tm(const Medium &te, Complex k0);

/// How a layer couples the channels.
struct Obliquity {
  Obliquity(const Medium &medium, unsigned int layer);

  Complex k_square;
  /// κ²/k².
  Complex across;
  std::array<Complex, 2> b;
};

/// The plane of incidence of a wave with the wavenumber ρ (cos φ, sin φ) along x and z.
struct Incidence {
  /// For real numbers it takes cos φ ≥ 0, and for ρ = 0 it takes φ = 0.
  static Incidence of(Complex lambda, Complex kz);
  /// That of -λ.
  Incidence reversed() const { return {-cosine, sine, rho}; }

  Complex cosine, sine, rho;
};

/// A channel of the s or p wave whose amplitude is `value` at the point, with that slope along y.
PlaneWave::Sample channel_of_wave(const Medium &medium, const Incidence &plane,
                                  unsigned int polarisation, Complex value, Complex slope,
                                  const LayeredPoint &point);

/// A wave exp(iλx) u(y) of one polarisation, as the points of any medium see it. An adjoint one is
/// that by which sources send the wave with -λ.
class WaveView {
public:
  /// The medium must outlive this.
  WaveView(const Medium &stack, unsigned int wave, Complex x_wavenumber, bool is_adjoint = false);

  /// From u and du/dy there.
  PlaneWave::Sample operator()(Complex value, Complex slope, const LayeredPoint &point) const {
    if (Maxwell::of(*medium) == nullptr)
      return {value, {imaginary_unit * lambda * value, slope}};
    return channel_of_wave(*medium, plane, polarisation, sign * value, sign * slope, point);
  }

private:
  const Medium *medium;
  unsigned int polarisation;
  Complex lambda;
  double sign;
  Incidence plane{};
};

/// The amplitudes of E in the s and the p part of a plane wave, and its azimuth in degrees.
struct Jones {
  Complex s = 1, p = 0;
  double azimuth = 0;
};
/// √(ε/μ), which is V over the E of a p wave.
Complex admittance(const Medium &medium, unsigned int layer);

/// [channel][polarisation]: the values of unit waves that vary along y as exp(rate × y). Its
/// inverse is that of -rate, over Obliquity::across.
std::array<std::array<Complex, 2>, 2> channels_of_waves(const Medium &medium, unsigned int layer,
                                                        const Incidence &plane, Complex rate);

/// One end of a reflected or transmitted wave, which varies there along y as exp(rate × y).
struct WaveEnd {
  LayeredPoint point;
  Complex rate;
};
/// [at the target][at the source], each by value, x and y.
using Dyad = std::array<std::array<Complex, 3>, 3>;

/// What one λ adds to the Green's function, if the scalar ones of the s and p waves have the terms
/// `sigma`. Each polarisation alone has poles at ρ = 0, which cancel in the sum.
Dyad spectral_dyad(const Medium &medium, const Incidence &plane, const WaveEnd &target,
                   const WaveEnd &source, const std::array<Complex, 2> &sigma);

/// The factor of an entry when x changes its sign. A mirror reverses Hz.
inline double parity(unsigned int i, unsigned int j, bool between_channels) {
  return ((i == 1) != (j == 1)) != between_channels ? -1 : 1;
}

} // namespace layerwave::internal
