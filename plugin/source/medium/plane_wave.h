#pragma once

#include "base/numbers.h"
#include "medium/layered_point.h"

#include <memory>

namespace layerwave::internal {

class Profile;

/// The field of a unit plane wave in the medium without obstacles, with all its reflections.
class PlaneWave {
public:
  /// `degrees` is the direction of travel: a wave heading down arrives from the first layer, one
  /// heading up from the last. Its x-wavenumber is Re k cos θ. Throws InputError if that layer is
  /// closed or has Im k ≥ Re k, or if the wave runs along the layers. In free space, and
  /// along walls and interfaces that it satisfies as it is, any direction will do.
  ///
  /// With `is_damped` the frequency is complex, and so is the x-wavenumber k cos θ, at any Im k.
  PlaneWave(const Medium &medium, double degrees, bool is_damped = false)
      : PlaneWave(medium, degrees, is_damped, is_damped) {}

  /// The limit of G(·, x) as x recedes toward `degrees`, up to a factor: the wave that comes from
  /// there with the x-wavenumber -k cos θ, which is complex if k is.
  static PlaneWave reverse_of_far_field(const Medium &medium, double degrees) {
    return {medium, degrees + 180, false, true};
  }

  Complex x_wavenumber() const { return lambda; }
  /// Of the incoming wave.
  Complex y_wavenumber() const { return vertical; }
  /// The shares of the incident power that the stack sends back, and that enter the half-space
  /// beyond it. They are taken at its outer boundaries.
  double reflectance() const { return shares[0]; }
  double transmittance() const { return shares[1]; }

  struct Sample {
    Complex value;
    ComplexVector gradient;
  };
  Sample operator()(const LayeredPoint &point) const;

private:
  PlaneWave(const Medium &medium, double degrees, bool is_damped, bool is_homogeneous);

  Complex lambda, vertical;
  std::array<double, 2> shares{0, 1};
  std::shared_ptr<const Profile> profile;
};

/// The rounding error of a plane wave at the boundaries of the layers, relative to its largest
/// value there. A resonance of the stack magnifies it.
double plane_wave_rounding(const Medium &medium, double degrees, bool is_damped = false);

/// a·k of the half-space that a plane wave arrives from: its power for each unit of width. A
/// medium that a wave with `kz` sees has only the part of k across z.
double intensity(const Medium &medium, double degrees, Complex kz = 0);

/// The power of exp(iκy) in a half-space, through each unit of width where it meets the stack.
double power_at_stack(const Medium &medium, bool is_above, Complex kappa);
/// That of the incoming part of a plane wave.
double incident_power(const Medium &medium, double degrees);

bool is_lossless(const Material &material);
/// Whether the half-space that a plane wave heads for is open, lossy, and not the one it comes
/// from.
bool transmits_into_loss(const Medium &medium, double degrees);

/// Whether a direction leads into an open half-space with at most faint loss.
bool has_far_field(const Medium &medium, double degrees);
/// Throws InputError if not.
void check_far_field(const Medium &medium, double degrees);

} // namespace layerwave::internal
