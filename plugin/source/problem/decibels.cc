// Levels in decibels, and the standard bands.
#include "problem/decibels.h"

#include "base/message.h"
#include "problem/illumination.h"
#include "sommerfeld/kernel_value.h"

namespace layerwave {
namespace internal {

double square_at_one_metre(const Scene &scene, std::size_t wave) {
  const Illumination &sent = illumination_of(scene.waves.at(wave));
  const auto *source = std::get_if<Illumination::Point>(&sent.kind);
  if (source == nullptr || source->degrees || source->electric || scene.frequency.length_unit == 0)
    return NAN;
  const Medium medium = scene.medium();
  const double y =
      std::clamp(source->position.imag(), medium.bottom(medium.n_layers() - 1), medium.top(0));
  const Complex k = medium.material(medium.layer_at(y)).wavenumber;
  const double r = 1 / scene.frequency.length_unit, loss = std::exp(-2 * k.imag() * r);
  return sent.is_incoherent ? loss / (16 * pi * r)
         : sent.z           ? loss / std::pow(4 * pi * r, 2)
                            : std::norm(free_space_kernel(k, r, 0).value);
}

Squares squares_of(const ScatteringSolution::Sample &u, double reference, double transmittance) {
  return {std::norm(u.total),
          std::norm(u.incoherent_background ? *u.incoherent_background : u.total - u.scattered),
          reference, transmittance};
}

Decibels decibels_of(const Squares &squares) {
  const auto [total, background, reference, transmittance] = squares;
  return {10 * std::log10(total), 10 * std::log10(background / total),
          10 * std::log10(std::isnan(reference) ? 1 / transmittance : reference / total)};
}

} // namespace internal

// IEC 61260 puts the centres at 10^(n/10) Hz, and rounds them by at most 1% for their names.
std::vector<Band> Band::octaves(double first, double last, bool in_thirds) {
  const double step = in_thirds ? 0.1 : 0.3;
  const auto number = [&](double nominal) {
    const double n = std::round(std::log10(nominal) / step), exact = std::pow(10, n * step);
    if (!(nominal > 1e-6 && nominal < 1e15))
      throw InputError("the centre of a band must be a positive frequency, in hertz");
    if (std::abs(nominal / exact - 1) > 0.03)
      throw InputError(internal::message(
          nominal, " Hz is not the centre of a standard band; the nearest is about ", exact));
    return int(n);
  };
  const auto [low, high] = std::minmax({number(first), number(last)});
  std::vector<Band> bands;
  for (int n = low; n <= high; ++n)
    bands.push_back({std::pow(10, (n - 0.5) * step), std::pow(10, (n + 0.5) * step)});
  return bands;
}

Decibels Scene::decibels(const ScatteringSolution::Sample &sample, std::size_t wave,
                         std::optional<double> transmittance) const {
  return internal::decibels_of(internal::squares_of(
      sample, internal::square_at_one_metre(*this, wave), transmittance.value_or(NAN)));
}

} // namespace layerwave
