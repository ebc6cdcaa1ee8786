// A unit source emits a Im u at its own place, and a dipole a Im ∂u/∂d. The singular part of u is
// real, so that is finite: 1/4 - arg k/2π, and k²/8 without loss, in free space.
#include "scattering/emission.h"

#include "kernel/image.h"
#include "scattering/fluxes.h"

namespace layerwave::internal {
namespace {

/// Background::read() of the densities' field at a source that is clear of them, conjugated. By
/// reciprocity the kernel is the source's own field, which the panels resolve.
Complex induced_at_source(const SolutionState &solution, const SourceSite &site, std::size_t wave) {
  const Medium &medium = solution.layout->medium_of(site.region);
  const Wave incident = solution.backgrounds[wave].conjugate_source();
  const bool is_own_conjugate = !solution.layout->tm && !solution.backgrounds[wave].moment;
  Complex sum = 0;
  solution.ranks->collectively([&] {
    for (const Density &density : solution.densities)
      if (const Face *face = density.element.face_in(site.region))
        sum -= is_own_conjugate && !density.background.empty()
                   ? project(density.element, *face, medium, density.background[wave],
                             density.set(wave))
                   : project(density.element, *face, medium, incident, density.set(wave));
  });
  solution.ranks->sum(std::span(&sum, 1));
  return sum;
}

/// The imaginary part of `read` at the source, for the field of a medium alone; empty if that is
/// infinite. `free` is that of the term which is left out.
template <typename Read>
std::optional<double> own_part(const Medium &medium, const Read &read, const LayeredPoint &source,
                               bool is_dipole, double free) {
  const auto beside = [&](double step) {
    return read(LayeredPoint{source.x + step, source.y, source.layer}).imag();
  };
  // On a boundary G leaves out the whole pair, so the limit is taken along it.
  for (const unsigned int boundary : {source.layer, source.layer + 1})
    if (boundary_height(medium, boundary) == source.y) {
      const Image image(medium, boundary, source.layer, source.layer);
      const double step = 0.05 / std::max(largest_wavenumber(medium), image.rate / 16);
      const auto mean = [&](double h) { return (beside(h) + beside(-h)) / 2; };
      if (!is_dipole && image.coefficient.imag() == 0)
        return mean(std::max(1e-11 * step, 4 * epsilon * std::abs(source.x)));
      if (!is_lossless(medium))
        return {};
      // Im G is then entire, and Richardson's extrapolation leaves step⁶.
      return (64 * mean(step / 4) - 20 * mean(step / 2) + mean(step)) / 45;
    }
  return free + beside(0);
}

/// A ring's field is finite at its centre, and has the imaginary part of the point's.
std::optional<double> at_corner(const SolutionState &solution, const SourceSite &site,
                                std::size_t wave) {
  if (site.strength.imag() != 0)
    return {};
  const SourceSite::Emitter &own = site.emitters[0];
  const Position beside{site.position, 1e-9 * (Complex(own.point.x, own.point.y) - site.position)};
  const Target target =
      field_target(beside, solution.layout->medium_of(site.region), site.layer, false);
  return (solution.backgrounds[wave].incidents.at(site.region)(target.point).value -
          solution.potentials({target}, {site.region})[wave][0])
      .imag();
}

/// For Maxwell's equations, by the imaginary parts of free_space_kernel() at r = 0. They vanish
/// beyond the light line.
std::optional<Emission> dipole_emission(const SolutionState &solution, const SourceSite &site,
                                        std::size_t wave) {
  const Background &background = solution.backgrounds[wave];
  const Medium &medium = solution.layout->medium_of(site.region);
  if (!is_lossless(medium.material(site.layer)))
    return {};
  const double kappa = medium.material(site.layer).wavenumber.real(),
               kz = solution.layout->kz.real();
  double free = 0;
  for (const auto &[channel, strength, moment] : background.drives)
    free += (kappa > 0 ? std::norm(strength) : 0) *
            flux_weight(medium, {0, 0, site.layer, channel}).real() *
            (moment ? (std::norm((*moment)[0]) + std::norm((*moment)[1])) *
                          (kappa * kappa / 8 + kz * kz / 4)
                    : Obliquity(medium, site.layer).across.real() / 4);
  const auto read = [&](const LayeredPoint &point) {
    return background.read(background.incidents.at(site.region), point, medium, true);
  };
  const std::optional<double> own = own_part(medium, read, site.emitters[0].point, true, free);
  if (!own)
    return {};
  Emission emitted{*own + induced_at_source(solution, site, wave).imag()};
  if (free > 0)
    emitted.purcell_factor = emitted.power / free;
  return emitted;
}

} // namespace

std::optional<Emission> emission(const SolutionState &solution, std::size_t wave) {
  const Background &background = solution.backgrounds[wave];
  if (!background.site)
    return {};
  const SourceSite &site = *background.site;
  if (solution.layout->tm)
    return dipole_emission(solution, site, wave);
  const Material &material = solution.layout->material_in(site.region, site.layer);
  const double k = material.wavenumber.real();
  if (material.flux_weight.imag() != 0 || (background.moment && !is_lossless(material)))
    return {};
  const double free =
      background.moment ? k * k / 8 : 0.25 - std::arg(material.wavenumber) / (2 * pi);
  std::optional<double> own;
  Complex induced = 0;
  if (const std::optional<SingularTrace::Origin> &side = background.on_side) {
    const auto read = [&](const LayeredPoint &point) {
      return reading(source_field(*side->flat, point, {0, 0, 0}, side->moment),
                     conjugate(side->moment));
    };
    own = own_part(side->flat->medium(), read, {0, 0, 0}, side->moment.has_value(), free);
    induced = reading(solution.remainders[wave], conjugate(side->moment));
  } else if (site.is_on_boundary())
    own = at_corner(solution, site, wave);
  else {
    const Medium &medium = solution.layout->medium_of(site.region);
    const auto read = [&](const LayeredPoint &point) {
      return reading(background.incidents.at(site.region)(point), conjugate(background.moment));
    };
    own = own_part(medium, read, site.emitters[0].point, background.moment.has_value(), free);
    induced = induced_at_source(solution, site, wave) / medium.material(site.layer).flux_weight;
  }
  if (!own)
    return {};
  Emission emitted{material.flux_weight.real() * (*own + induced.imag())};
  if (is_lossless(material) && k > 0)
    emitted.purcell_factor = (*own + induced.imag()) / free;
  return emitted;
}

} // namespace layerwave::internal
