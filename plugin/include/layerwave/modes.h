#pragma once

#include <layerwave/medium.h>

#include <memory>
#include <vector>

namespace layerwave {
namespace internal {
class Profile;
struct Modes;
} // namespace internal

/// A guided or surface wave u(y) exp(±iβx), normalised to ∫ a u² dy = 1 (without a conjugate).
/// Its share of the Green's function is i a(y₀) u(y) u(y₀) exp(iβ|x - x₀|)/(2β).
class Mode {
public:
  /// β, with Im β ≥ 0. Re β < 0 marks a backward wave, whose phase runs against its power.
  Complex propagation_constant() const { return beta; }
  /// u(y).
  Complex value(double y) const;
  /// du/dy; on an interface, that of the layer above.
  Complex derivative(double y) const;

private:
  Mode(Complex constant, std::shared_ptr<const internal::Profile> shape);
  friend struct internal::Modes;

  Complex beta;
  std::shared_ptr<const internal::Profile> profile;
};

/// Every mode that decays away from the stack and has Im β < |Re β|, by descending |Re β|.
/// The argument principle verifies their number; AccuracyError is thrown if it cannot.
std::vector<Mode> find_modes(const Medium &medium);

/// Likewise, every mode that leaks into a half-space and has Im β < Re β/3. It grows away from the
/// stack, so the tail of its normalising integral is continued analytically.
std::vector<Mode> find_leaky_modes(const Medium &medium);

} // namespace layerwave
