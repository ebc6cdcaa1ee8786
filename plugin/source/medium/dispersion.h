#pragma once

#include "medium/spectrum.h"

#include <optional>

namespace layerwave::internal {

/// The Wronskian W = a (u₋' u₊ - u₋ u₊') of the solutions u₋ from the bottom and u₊ from the top of
/// the stack, which does not depend on y. Its zeros are the poles of the Green's function. As a
/// function of z = λ² it is analytic but for the half-spaces' cuts z = k² - s, s ≥ 0. It grows like
/// exp(Σ γd), so only its logarithm is formed.
class Dispersion {
public:
  /// The cuts may run upward from k² instead. To their left lies the sheet of the leaky modes.
  enum class Cuts { leftward, upward };
  explicit Dispersion(const Medium &stack, Cuts way = Cuts::leftward) : medium(stack), cuts(way) {}

  /// The γ of every layer at z, with Re γ ≥ 0 but in a half-space on that sheet.
  std::vector<Complex> vertical_wavenumbers(Complex z) const;

  /// log W - Σ γd at a real λ, where the sum is over the finite layers.
  Complex logarithm(double lambda) const;

  struct Zeros {
    int count;
    /// A rough sum of their z.
    Complex sum;
  };
  enum class Plane { z, lambda };
  /// The zeros inside a counter-clockwise polygon, by the argument principle. One in z crosses no
  /// cut, and one in λ holds no layer's branch point or cut. Empty if a zero lies on an edge, as
  /// far as rounding can tell.
  std::optional<Zeros> zeros(std::span<const Complex> polygon, Plane plane = Plane::z) const;

  /// The secant step from the two points: an estimate of the nearest zero.
  Complex secant(Complex previous, Complex current) const;

private:
  struct Sample {
    Complex position;
    std::vector<Complex> gamma;
    /// log W - Σ γd.
    Complex logarithm;
  };
  struct Step {
    /// The change of the logarithm: what must be sampled finely, and what is known exactly.
    Complex measured, known;
    /// Whether no exponential or root varies too fast to be followed.
    bool resolved;
  };

  Sample sample(Complex position, Plane plane) const;
  Complex logarithm(std::span<const Complex> gamma) const;
  Step step(const Sample &from, const Sample &to, Plane plane) const;
  /// Adds ∫ d log W to `change` and ∫ position·d log W to `moment`, along a segment that is halved
  /// until the phase is unambiguous. False if that takes steps as short as rounding.
  bool follow(const Sample &from, const Sample &to, Plane plane, Complex &change,
              Complex &moment) const;

  const Medium &medium;
  Cuts cuts;
};

} // namespace layerwave::internal
