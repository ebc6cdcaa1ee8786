#include "scattering/background.h"

#include "base/message.h"
#include "medium/beam.h"

namespace layerwave::internal {
namespace {

Wave point_wave(std::shared_ptr<const Kernel> kernel, Complex position,
                std::optional<Complex> moment) {
  const LayeredPoint source = locate(kernel->medium(), position.real(), position.imag());
  return [kernel = std::move(kernel), source, moment](const LayeredPoint &point) {
    const KernelValue g =
        kernel->value(point, source, moment ? Derivatives::mixed : Derivatives::first);
    if (!moment)
      return WaveSample{g.value, g.target_gradient};
    const auto along = [&](const ComplexVector &gradient) {
      return normal_derivative({0, gradient}, *moment);
    };
    return WaveSample{along(g.source_gradient), {along(g.mixed[0]), along(g.mixed[1])}};
  };
}

} // namespace

Background::Background(const Illumination &illumination, const Layout &layout, Sources &sources)
    : number(illumination.number) {
  // To rounding, since the scattered field may be a small part of the background.
  const auto green = [&](unsigned int index) {
    std::shared_ptr<const Kernel> &kernel = sources.kernels[index];
    return kernel ? kernel : kernel = make_kernel(layout.media[index], 1e-14);
  };
  const Medium &medium = layout.medium();
  if (layout.is_periodic[0])
    degrees_on_grating(illumination);
  if (const auto *plane = std::get_if<Illumination::Plane>(&illumination.kind)) {
    degrees = plane->degrees;
    const PlaneWave wave(medium, plane->degrees, illumination.is_damped);
    field = incident = wave;
    reflectance = wave.reflectance();
    transmittance = wave.transmittance();
    rounding = plane_wave_rounding(medium, plane->degrees, illumination.is_damped);
    intensity = internal::intensity(medium, plane->degrees);
  } else if (const auto *point = std::get_if<Illumination::Point>(&illumination.kind)) {
    const Complex z = point->position;
    locate(medium, z.real(), z.imag());
    const Location location = layout.geometry->locate(z);
    const std::string source = message(point->degrees ? "the dipole at (" : "the point source at (",
                                       z.real(), ", ", z.imag(), ")");
    if (location.on_boundary)
      throw InputError(message(source, " lies on the boundary of an obstacle"));
    if (!location.region)
      throw InputError(message(source, " lies inside ",
                               layout.geometry->name(location.body.value_or(0)),
                               ", which is impenetrable"));
    position = z;
    holder = location.body;
    region = *location.region;
    if (point->degrees)
      moment = std::polar(1., *point->degrees * pi / 180);
    field = point_wave(green(0), z, moment);
    incident = point_wave(green(layout.region_media[region]), z, moment);
    rounding = epsilon * green(0)->sharpness();
    if (illumination.is_damped)
      noise = 1e-13 * (moment ? largest_wavenumber(medium) : 1);
  } else if (const auto *focused = std::get_if<Illumination::Focused>(&illumination.kind)) {
    const auto beam =
        std::make_shared<Beam>(medium, focused->degrees, focused->waist, focused->focus);
    field = incident = [beam](const LayeredPoint &at) { return (*beam)(at); };
  } else if (const auto *guided = std::get_if<Illumination::Guided>(&illumination.kind)) {
    if (sources.modes.empty())
      sources.modes = find_modes(medium);
    if (guided->mode >= sources.modes.size())
      throw InputError(message("there is no mode ", guided->mode, "; the medium has ",
                               sources.modes.size(), ", numbered from 0"));
    field = incident =
        layered_wave(medium, guided_wave(sources.modes[guided->mode], guided->rightward ? 1 : -1));
  } else
    field = incident = layered_wave(medium, std::get<Wave>(illumination.kind));
}

} // namespace layerwave::internal
