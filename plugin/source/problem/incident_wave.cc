#include "problem/illumination.h"

#include "base/message.h"

#include <layerwave/scattering.h>

#include <deal.II/base/function.h>

#include <mutex>

namespace layerwave {

const internal::Illumination &internal::illumination_of(const IncidentWave &wave) {
  return *wave.illumination;
}

std::string internal::describe(const Illumination &illumination) {
  const auto &kind = illumination.kind;
  const auto plain = [](Complex z) {
    return z.imag() == 0 ? message(z.real())
                         : message(z.real(), z.imag() < 0 ? "" : "+", z.imag(), "i");
  };
  const std::string turn =
      (illumination.azimuth == 0 ? "°" : message("°, azimuth ", illumination.azimuth, "°")) +
      (!illumination.has_jones      ? ""
       : illumination.jones.p == 0. ? ", s"
       : illumination.jones.s == 0. ? ", p"
                                    : message(", Jones vector (", plain(illumination.jones.s), ", ",
                                              plain(illumination.jones.p), ")"));
  if (const auto *plane = std::get_if<Illumination::Plane>(&kind))
    return message("plane wave at ", plane->degrees, turn);
  if (const auto *point = std::get_if<Illumination::Point>(&kind))
    return message(point->electric
                       ? message(point->is_magnetic ? "magnetic " : "", "dipole along (",
                                 plain((*point->electric)[0]), ", ", plain((*point->electric)[1]),
                                 ", ", plain((*point->electric)[2]), ")")
                   : point->degrees             ? message("dipole along ", *point->degrees, turn)
                   : illumination.is_incoherent ? "incoherent line"
                                                : "point source",
                   " at (", point->position.real(), ", ", point->position.imag(),
                   illumination.z ? message(", ", *illumination.z) : "", ")");
  if (const auto *beam = std::get_if<Illumination::Focused>(&kind))
    return message("beam at ", beam->degrees, turn);
  if (const auto *guided = std::get_if<Illumination::Guided>(&kind))
    return message("mode ",
                   guided->effective_index ? "near the index " + plain(*guided->effective_index)
                                           : message(guided->mode),
                   " to the ", guided->rightward ? "right" : "left");
  return "a function";
}

double internal::degrees_on_grating(const Illumination &illumination) {
  if (const auto *plane = std::get_if<Illumination::Plane>(&illumination.kind))
    return plane->degrees;
  throw InputError(
      "a grating takes plane waves only, since no other wave repeats from cell to cell; use those, "
      "or remove the period and give as many copies of the obstacles as the wave reaches");
}

IncidentWave::IncidentWave(internal::Illumination kind)
    : illumination(std::make_shared<internal::Illumination>(std::move(kind))) {}

IncidentWave IncidentWave::plane_wave(double degrees) {
  return IncidentWave({internal::Illumination::Plane{degrees}});
}

IncidentWave IncidentWave::point_source(const dealii::Point<2> &position) {
  return IncidentWave({internal::Illumination::Point{{position[0], position[1]}}});
}

IncidentWave IncidentWave::dipole(const dealii::Point<2> &position, double degrees) {
  if (!std::isfinite(degrees))
    throw InputError("the angle of a dipole is not finite");
  return IncidentWave({internal::Illumination::Point{{position[0], position[1]}, degrees}});
}

IncidentWave IncidentWave::at_azimuth(double degrees) const {
  using internal::Illumination;
  Illumination turned = *illumination;
  const auto *point = std::get_if<Illumination::Point>(&turned.kind);
  if (point ? !point->degrees
            : !std::holds_alternative<Illumination::Plane>(turned.kind) &&
                  !std::holds_alternative<Illumination::Focused>(turned.kind))
    throw InputError("only a plane wave, a beam or a dipole by its angle has an azimuth");
  if (!std::isfinite(degrees))
    throw InputError("the azimuth is not finite");
  turned.azimuth = degrees;
  return IncidentWave(std::move(turned));
}

IncidentWave IncidentWave::with_jones_vector(Complex s, Complex p) const {
  using internal::Illumination;
  Illumination given = *illumination;
  if (!std::holds_alternative<Illumination::Plane>(given.kind) &&
      !std::holds_alternative<Illumination::Focused>(given.kind))
    throw InputError("only a plane wave or a beam has a Jones vector");
  const double length = std::hypot(std::abs(s), std::abs(p));
  if (!(length >= 1e-100 && length <= 1e100))
    throw InputError("a Jones vector must be finite, and not zero");
  given.jones = {s / length, p / length};
  given.has_jones = true;
  return IncidentWave(std::move(given));
}

IncidentWave IncidentWave::magnetic_dipole(const dealii::Point<2> &position,
                                           const std::array<Complex, 3> &moment) {
  internal::Illumination dual = *electric_dipole(position, moment).illumination;
  std::get<internal::Illumination::Point>(dual.kind).is_magnetic = true;
  return IncidentWave(std::move(dual));
}

IncidentWave IncidentWave::at_z(double z) const {
  internal::Illumination placed = *illumination;
  if (!std::holds_alternative<internal::Illumination::Point>(placed.kind) || placed.is_incoherent)
    throw InputError("only a point source or a dipole has a z");
  if (!(std::abs(z) <= 1e50))
    throw InputError("the z of a source is not finite");
  placed.z = z;
  return IncidentWave(std::move(placed));
}

IncidentWave IncidentWave::incoherent_line(const dealii::Point<2> &position) {
  return IncidentWave(
      {.kind = internal::Illumination::Point{{position[0], position[1]}}, .is_incoherent = true});
}

IncidentWave IncidentWave::electric_dipole(const dealii::Point<2> &position,
                                           const std::array<Complex, 3> &moment) {
  if (const double size = std::hypot(std::abs(moment[0]), std::abs(moment[1]), std::abs(moment[2]));
      !(size >= 1e-100 && size <= 1e100))
    throw InputError("the moment of a dipole must be finite, and not zero");
  return IncidentWave({internal::Illumination::Point{{position[0], position[1]}, {}, moment}});
}

IncidentWave IncidentWave::nearest_mode(Complex effective_index, bool rightward, double origin) {
  if (!std::isfinite(std::abs(effective_index) + origin))
    throw InputError("the effective index and the origin of a mode must be finite");
  return IncidentWave({internal::Illumination::Guided{0, rightward, effective_index, origin}});
}

IncidentWave IncidentWave::beam(double degrees, double waist, const dealii::Point<2> &focus) {
  return IncidentWave({internal::Illumination::Focused{degrees, waist, {focus[0], focus[1]}}});
}

IncidentWave IncidentWave::guided_mode(const Mode &mode, bool rightward) {
  return IncidentWave({.kind = internal::guided_wave(mode, rightward ? 1 : -1),
                       .mode = std::pair(mode, rightward)});
}

IncidentWave IncidentWave::numbered_mode(unsigned int number, bool rightward) {
  return IncidentWave({internal::Illumination::Guided{number, rightward}});
}

IncidentWave
IncidentWave::function(std::shared_ptr<const dealii::Function<2, Complex>> background) {
  if (!background)
    throw InputError("the function of an incident wave is null");
  return IncidentWave({[wave = std::move(background),
                        mutex = std::make_shared<std::mutex>()](const internal::LayeredPoint &at) {
    const std::lock_guard lock(*mutex);
    const dealii::Tensor<1, 2, Complex> gradient = wave->gradient({at.x, at.y});
    return internal::WaveSample{wave->value({at.x, at.y}), {gradient[0], gradient[1]}};
  }});
}

} // namespace layerwave
