#include "fmm/scales.h"

#include "base/message.h"

namespace layerwave::internal {

// The errors of many panels and levels add up, so each integral gets an empirical fiftieth of the
// tolerance, down to what rounding allows.
Scales::Scales(const Medium &medium, const Grid &geometry, const Accuracy &wanted)
    : contour(medium, std::max(1e-15, wanted.tolerance / 50)), accuracy(wanted), grid(geometry) {
  while (contour.breakpoint(grid.width(first_level)) * grid.width(first_level) >
         accuracy.wave_limit())
    ++first_level;
  // The samples at the roots, and so the memory, grow in proportion to the wavelengths spanned.
  constexpr double max_wavelengths = 1e5;
  if (contour.breakpoint(grid.width(first_level)) * grid.width(0) > 2 * pi * max_wavelengths)
    throw InputError(message("the points and their layers span more than the FMM's limit of ",
                             max_wavelengths, " of the medium's shortest wavelengths"));
}

const Scales::Level &Scales::operator[](unsigned int level) const {
  if (const auto known = levels.find(level); known != levels.end())
    return known->second;
  const Level *previous = level > first_level ? &(*this)[level - 1] : nullptr;
  const double width = grid.width(level);
  Level result;
  // Lossy poles and branch points come into play at short range, and may push the breakpoint out.
  result.breakpoint = std::max({accuracy.wave_limit() / width, contour.breakpoint(width),
                                previous ? previous->breakpoint : 0});

  Spectrum spectrum(contour.medium);
  const std::span<const LayerResponse> layers = spectrum(result.breakpoint);
  double amplitude = 1;
  for (const LayerResponse &layer : layers)
    amplitude = std::max(amplitude, std::abs(2. * layer.gamma * layer.emission) *
                                        std::max({1., std::abs(layer.reflection[bottom]),
                                                  std::abs(layer.reflection[top])}));
  // What is dropped integrates to amplitude·exp(-decay_cutoff)/(2π decay_cutoff). That divisor
  // pays for the -1. A derivative multiplies the tail by λ, for which exp(2.5) is an empirical
  // bound.
  result.decay_cutoff = std::log(amplitude / accuracy.tolerance) - 1 + 2.5 * accuracy.n_derivatives;
  for (unsigned int j = 0; j < layers.size(); ++j)
    result.reach.push_back(std::min(result.decay_cutoff / layers[j].gamma.real(),
                                    previous ? previous->reach[j] : infinity));
  return levels[level] = result;
}

} // namespace layerwave::internal
