#include "problem/third_axis.h"

#include "base/message.h"
#include "medium/lattice.h"
#include "medium/transverse_medium.h"
#include "problem/constants.h"
#include "problem/limits.h"

#include <layerwave/scene.h>

#include <boost/math/special_functions/cos_pi.hpp>
#include <boost/math/special_functions/sin_pi.hpp>

namespace layerwave::internal {
namespace {

bool is_point_of_space(const Illumination &wave) {
  return wave.z || wave.is_incoherent;
}

double *heading_of(Illumination &wave) {
  auto *plane = std::get_if<Illumination::Plane>(&wave.kind);
  auto *beam = std::get_if<Illumination::Focused>(&wave.kind);
  return plane ? &plane->degrees : beam ? &beam->degrees : nullptr;
}

bool leaves_plane(const Illumination &wave) {
  return is_point_of_space(wave) || std::remainder(wave.azimuth, 180) != 0;
}

void check_waves_in_space(const Scene &scene) {
  const Illumination &first = illumination_of(scene.waves[0]);
  for (std::size_t i = 0; i < scene.waves.size(); ++i)
    if (const Illumination &wave = illumination_of(scene.waves[i]);
        is_point_of_space(wave) != is_point_of_space(first) ||
        wave.is_incoherent != first.is_incoherent)
      throw InputError("points of space, incoherent lines and the waves of the plane are solved in "
                       "different ways; give each kind a scene of its own",
                       {Subject::wave, i});
  if (!is_point_of_space(first))
    return;
  if (scene.period != 0)
    about({Subject::wave}, [&] { degrees_on_grating(first); });
  if (!scene.ports.empty() || !scene.flux_lines.empty())
    throw InputError("a port or a line for a flux is a cut of the plane, and takes no point of "
                     "space; ask for the shares of the power",
                     {scene.ports.empty() ? Subject::line : Subject::port});
  if (first.is_incoherent &&
      (scene.gradients || scene.vector_fields || !scene.far_field_angles.empty()))
    throw InputError("an incoherent line has only a mean square: no gradient, vector or far "
                     "field; use a point source for those",
                     {Subject::wave});
}

} // namespace

std::array<double, 3> direction_of(double degrees, double azimuth) {
  using boost::math::cos_pi, boost::math::sin_pi;
  const double theta = std::remainder(degrees, 360) / 180, phi = std::remainder(azimuth, 360) / 180;
  return {cos_pi(theta) * cos_pi(phi), sin_pi(theta), cos_pi(theta) * sin_pi(phi)};
}

double Slant::degrees() const {
  Illumination copy = wave;
  const double *heading = heading_of(copy);
  return heading ? *heading : NAN;
}

// The wavenumbers along x and z are shares of Re k, as that along x is in the plane. So from a
// lossy half-space the angle in the plane is not quite the projection.
Slant slant_of(const Illumination &wave, const Medium &medium) {
  Slant slant{wave};
  if (const auto *probing = std::get_if<Illumination::Probing>(&wave.kind))
    slant.kz = probing->kz;
  double *degrees = heading_of(slant.wave);
  if (is_point_of_space(wave))
    throw InputError("a point of space is solved by a Scene, which knows where it is heard");
  if (wave.azimuth != 0 && degrees == nullptr)
    throw InputError("a line of dipoles has no azimuth; give its position a z");
  if (wave.azimuth == 0 || !std::isfinite(*degrees))
    return slant;
  const auto [x, y, z] = direction_of(*degrees, wave.azimuth);
  if (std::hypot(x, y) < 1e-6)
    throw InputError("a wave that runs along z meets no cross-section; turn it by 1e-4° or more");
  const Complex k = medium.material(y > 0 ? medium.n_layers() - 1 : 0).wavenumber;
  slant.kz = (wave.is_damped ? k : k.real()) * z;
  const double kappa = transverse_wavenumber(k, slant.kz).real(), lambda = k.real() * x;
  const double rise = wave.is_damped || k.imag() == 0 || y == 0
                          ? y
                          : std::copysign(std::sqrt(std::max((kappa - lambda) * (kappa + lambda),
                                                             std::pow(k.real() * y, 2))),
                                          y) /
                                k.real();
  *degrees = std::atan2(rise, x) * 180 / pi;
  slant.wave.azimuth = 0;
  slant.wave.jones.azimuth = wave.azimuth;
  return slant;
}

// cos θ takes the sign of the wavenumber along x, so that an azimuth lies within ±90°.
std::vector<DiffractionOrder> in_space(std::vector<DiffractionOrder> orders,
                                       const Medium &transverse, double kz) {
  for (std::size_t i = 0; i < orders.size() && kz != 0; ++i) {
    DiffractionOrder &order = orders[i];
    const Complex way = std::polar(
        transverse.material(order.is_up ? 0 : transverse.n_layers() - 1).wavenumber.real(),
        order.degrees * pi / 180);
    // Across x, an order 0 that has its wave's azimuth keeps it.
    const double sign = (order.azimuth != 0 ? order.azimuth * kz : way.real()) < 0 ? -1 : 1;
    order.degrees = std::atan2(way.imag(), sign * std::hypot(way.real(), kz)) * 180 / pi;
    order.azimuth = std::atan2(sign * kz, sign * way.real()) * 180 / pi;
  }
  return orders;
}

bool is_in_space(const Scene &scene) {
  return !scene.waves.empty() && is_point_of_space(illumination_of(scene.waves[0]));
}

bool is_incoherent(const Scene &scene) {
  return !scene.waves.empty() && illumination_of(scene.waves[0]).is_incoherent;
}

bool varies_along_z(const Scene &scene) {
  return !is_incoherent(scene) && std::ranges::any_of(scene.waves, [](const IncidentWave &wave) {
    return leaves_plane(illumination_of(wave));
  });
}

bool has_third_axis(const Scene &scene) {
  return varies_along_z(scene) || !scene.probes_z.empty() || !scene.receivers_z.empty() ||
         !scene.receiver_offsets_z.empty();
}

bool wants_shares(const Scene &scene) {
  return scene.power_shares.value_or(!is_in_space(scene));
}

void check_third_axis(Physics physics) {
  if (physics == Physics::te || physics == Physics::tm)
    throw InputError("the third axis couples TE and TM, and so needs Maxwell's equations; set the "
                     "Polarisation to vector, or give two coordinates and no azimuth");
  if (physics == Physics::shear)
    throw InputError("the third axis couples SH waves to P and SV, which are not solved here; give "
                     "two coordinates, and no azimuth");
}

void check_axial_range(const Medium &medium, double distance) {
  // The integral over kz has some dozens of nodes for each wavelength, though no more solves.
  constexpr double limit = 1e4;
  double k = 0;
  for (unsigned int j = 0; j < medium.n_layers(); ++j)
    k = std::max(k, travelling_wavenumber(medium.material(j)));
  if (!(std::abs(distance) <= 1e50))
    throw InputError("a z is not finite");
  if (const double span = std::abs(distance) * k / (2 * pi); span > limit)
    throw InputError(message("this lies ", std::round(span),
                             " wavelengths along z from a source, beyond the limit of ", limit,
                             "; are all lengths in one unit?"));
}

void check_third_axis(const Scene &scene) {
  for (const auto &[n, list] : {std::pair(scene.probes.size(), &scene.probes_z),
                                {scene.receivers.size(), &scene.receivers_z},
                                {scene.receiver_offsets.size(), &scene.receiver_offsets_z}}) {
    if (!list->empty() && list->size() != n)
      throw InputError(
          message("there are ", list->size(), " z for ", n, " points; give one for each, or none"));
    for (const double z : *list)
      about({Subject::probe}, [&] {
        check_third_axis(physics_of(scene));
        if (!(std::abs(z) <= 1e50))
          throw InputError("a z is not finite");
      });
  }
  if (scene.waves.empty())
    return;
  Box sources;
  for (std::size_t i = 0; i < scene.waves.size(); ++i) {
    const Illumination &wave = illumination_of(scene.waves[i]);
    if (leaves_plane(wave))
      about({Subject::wave, i}, [&] { check_third_axis(physics_of(scene)); });
    sources.include(wave.z.value_or(0));
  }
  check_waves_in_space(scene);
  if (!is_in_space(scene) || is_incoherent(scene))
    return;
  const Medium medium = scene.medium();
  for (std::size_t i = 0; i < scene.probes.size(); ++i)
    for (const double z : {sources.left, sources.right})
      about({Subject::probe, i}, [&] { check_axial_range(medium, z_at(scene.probes_z, i) - z); });
}

} // namespace layerwave::internal
