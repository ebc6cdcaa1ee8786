// A unit source emits a Im u at its own place, and a dipole a Im ∂u/∂d. The singular part of u is
// real, so that is finite: 1/4 and k²/8 in free space.
#include "scattering/emission.h"

#include "scattering/fluxes.h"

namespace layerwave::internal {
namespace {

/// The field of the densities at the source, or its derivative along the dipole. By reciprocity the
/// kernel is the source's own field, which the panels resolve.
Complex induced_at_source(const SolutionState &solution, std::size_t wave) {
  const Background &background = solution.backgrounds[wave];
  const Medium &medium = solution.layout->medium_of(background.region);
  Complex sum = 0;
  solution.ranks->collectively([&] {
    for (const Density &density : solution.densities)
      if (const Element &element = density.element;
          const Face *face = element.face_in(background.region))
        sum -= project(element, *face, medium, background.incident, density.set(wave));
  });
  solution.ranks->sum(std::span(&sum, 1));
  return sum / medium.material(medium.layer_at(background.position.value_or(0).imag())).flux_weight;
}

} // namespace

std::optional<Emission> emission(const SolutionState &solution, std::size_t wave) {
  const Background &background = solution.backgrounds[wave];
  if (!background.position)
    return {};
  const Medium &medium = solution.layout->medium_of(background.region);
  const LayeredPoint source =
      locate(medium, background.position->real(), background.position->imag());
  const Material &material = solution.layout->material_in(background.region, source.layer);
  const double k = material.wavenumber.real();
  if (!is_lossless(material) || k == 0)
    return {};
  const double free = background.moment ? k * k / 8 : 0.25;
  const auto beside = [&](double step) {
    const WaveSample u = background.incident({source.x + step, source.y, source.layer});
    return (background.moment ? normal_derivative(u, *background.moment) : u.value).imag();
  };

  // On a boundary G leaves out the whole pair, so the limit is taken along it.
  double own = free + beside(0);
  if (source.y == medium.bottom(source.layer) || source.y == medium.top(source.layer)) {
    const bool has_real_image = source.layer + 1 == medium.n_layers() ||
                                source.y != medium.bottom(source.layer) ||
                                medium.material(source.layer + 1).flux_weight.imag() == 0;
    const double step = 0.05 / largest_wavenumber(medium);
    const auto mean = [&](double h) { return (beside(h) + beside(-h)) / 2; };
    if (!background.moment && has_real_image)
      own = mean(std::max(1e-11 * step, 4 * epsilon * std::abs(source.x)));
    else if (is_lossless(
                 medium)) // Im G is then entire, and Richardson's extrapolation leaves step⁶.
      own = (64 * mean(step / 4) - 20 * mean(step / 2) + mean(step)) / 45;
    else
      return {};
  }
  return Emission{material.flux_weight.real() * free,
                  (own + induced_at_source(solution, wave).imag()) / free};
}

} // namespace layerwave::internal
