#include "sweep/front.h"

#include "base/message.h"
#include "problem/frequency.h"
#include "problem/sides.h"
#include "problem/third_axis.h"

namespace layerwave::internal {

double lead_of(const Scene &scene, const Illumination &wave, const Box &extent,
               std::array<double, 2> z, double band) {
  const auto *plane = std::get_if<Illumination::Plane>(&wave.kind);
  const auto *beam = std::get_if<Illumination::Focused>(&wave.kind);
  if (plane == nullptr && beam == nullptr)
    return 0;
  const double degrees = plane ? plane->degrees : beam->degrees, unit = scene.frequency.length_unit;
  const Medium medium = scene.medium();
  // It refuses a direction that no wave can take.
  [[maybe_unused]] const PlaneWave axis(medium, degrees);
  const unsigned int entry = std::remainder(degrees, 360) > 0 ? medium.n_layers() - 1 : 0;
  const Complex slowness = medium.material(entry).wavenumber / scene.frequency.angular;
  const auto [along_x, along_y, along_z] = direction_of(degrees, wave.azimuth);
  const Complex direction(along_x, along_y);
  for (const NamedLaw &named : along_z != 0 ? laws_of(scene) : std::vector<NamedLaw>())
    if (const auto *substance = std::get_if<Substance>(&named.law)) {
      const Complex omega = 1e3 * band * Complex(2e-14, 1);
      if ((substance->material(angular_frequency(omega, unit), named.physics).wavenumber / omega)
              .real() < std::abs(slowness * along_z))
        throw InputError(
            message("at this azimuth a pulse runs ahead of itself along ", named.name,
                    ", and has no first arrival; use a smaller one, or a point source"));
    }
  // On the imaginary axis every slowness is real, and it falls toward that of the front.
  for (const double size : {1e-3 * band, band, 1e3 * band})
    for (unsigned int j = 0; j < medium.n_layers(); ++j) {
      const Complex omega = size * Complex(2e-14, 1);
      const Complex own =
          scene.layers[j].material(angular_frequency(omega, unit), physics_of(scene)).wavenumber /
          omega;
      if (j == entry && std::abs(own - slowness) > 1e-12 * std::abs(slowness))
        throw InputError(message(
            plane ? "a plane pulse" : "a pulsed beam",
            " must arrive from a half-space without dispersion or loss; use a point source"));
      // At its lowest frequencies a beam spreads in all directions.
      if (own.real() <
          (1 - 1e-12) * std::abs(slowness * (plane ? std::hypot(along_x, along_z) : 1)))
        throw InputError(
            message(plane ? message("a plane pulse at ", degrees, "°") : "a part of a pulsed beam",
                    " is beyond the critical angle of layer ", j,
                    ", where it runs ahead of itself and has no first arrival; use ",
                    plane ? "a steeper angle or " : "", "a point source"));
    }
  double lead = 0;
  for (const Complex corner : extent.width() >= 0 ? extent.corners() : Box(0.).corners()) {
    const Complex point(corner.real(),
                        std::clamp(corner.imag(), medium.bottom(entry), medium.top(entry)));
    // Each wave of a beam is smoothed by up to exp(-(ct/w)²/2), which is 1e-13 at 7.8 waists.
    lead = std::max(lead,
                    slowness.real() * ((plane ? -(point * std::conj(direction)).real()
                                              : std::abs(point - beam->focus) + 7.8 * beam->waist) -
                                       std::min(along_z * z[0], along_z * z[1])));
  }
  return lead;
}

} // namespace layerwave::internal
