#include "derivative/reception.h"

#include "derivative/linear_results.h"
#include "derivative/stress.h"
#include "medium/modes.h"
#include "scattering/ports.h"

namespace layerwave::internal {
namespace {

Reception::Result unserved(std::size_t wave) {
  return {wave, {{0, NAN}}};
}

/// Whether the panels and the levels of the corners are the same. Collective.
bool share_panels(const SolutionState &one, const SolutionState &other) {
  const auto key = [](const Density &density) {
    return Fingerprint(fingerprint(density.element.panel),
                       density.graded ? density.graded->grading() : 0)
        .value();
  };
  double differ = std::ranges::equal(one.densities, other.densities, {}, key, key) ? 0 : 1;
  one.ranks->max(std::span(&differ, 1));
  return differ == 0;
}

/// E over the amplitude of a polarisation, in the upper or the lower half-space.
Complex electric_factor(const Medium &medium, bool is_up, unsigned int polarisation) {
  return polarisation == 0 ? 1 : 1. / admittance(medium, is_up ? 0 : medium.n_layers() - 1);
}

} // namespace

Reception::Reception(AdaptiveSolve &adaptive, const std::vector<Illumination> &sent,
                     const SolutionState &solution, const MovingSides &changed)
    : solver(adaptive), waves(sent), forward(solution), layout(*solution.layout), moving(changed) {}

std::size_t Reception::receiver(const Fingerprint &key, const std::function<Source()> &make) {
  const auto [entry, is_new] = places.try_emplace(key.value(), receivers.size());
  if (is_new)
    receivers.push_back({make()});
  return entry->second;
}

// The reverse field of u(x₀) is G(·, x₀)/a(x₀). Each part of a sample is linear in the values and
// the gradients of the channels, and sample_of() tells how.
std::vector<Reception::Result> Reception::probe(std::size_t wave, const Location &location,
                                                double z, bool gradients) {
  if (!location.region || location.on_boundary || layout.geometry->is_periodic[*location.region])
    return {n_sample_parts, unserved(wave)};
  const unsigned int region = *location.region;
  const Complex place = location.position.rounded();
  std::vector<Result> results(n_sample_parts, {wave});
  for (unsigned int channel = 0; channel < layout.n_channels(); ++channel)
    for (unsigned int part = 0; part < (gradients || layout.tm ? 3 : 1); ++part) {
      const WaveSample unit{double(part == 0), {double(part == 1), double(part == 2)}};
      const std::size_t own = receiver(Fingerprint(0, place, channel, part), [&] {
        return Source{
            region,
            [kernel = kernels.green(layout.medium_of(region)),
             source = LayeredPoint{place.real(), place.imag(), location.layer, channel},
             moment = part == 0 ? Moment() : Moment(unit.gradient)](const LayeredPoint &point) {
              return source_field(*kernel, point, source, moment);
            },
            1. / layout.of(channel).material_in(region, location.layer).flux_weight, place};
      });
      std::array<PointField, 2> field{};
      field[channel] = {unit, {}, unit};
      ScatteringSolution::Sample sample =
          Solutions::sample_of(forward, wave, field.data(), location, z, gradients);
      for (std::size_t i = 0; const auto &[total, scattered] : parts_of(sample))
        if (Result &result = results[i++]; *total != 0. && !std::isnan(total->real()))
          result.terms.emplace_back(own, *total);
    }
  return results;
}

Reception::Result Reception::far_field(std::size_t wave, double degrees,
                                       unsigned int polarisation) {
  if (!has_far_field(layout.medium(), degrees))
    return unserved(wave);
  const std::size_t own = receiver(Fingerprint(1, degrees, polarisation), [&] {
    const OutgoingWave outgoing = forward.regions[0].kernel->far_field(degrees, polarisation);
    return Source{0, outgoing.adjoint, outgoing.factor};
  });
  return {wave,
          {{own,
            forward.backgrounds[wave].amplitude *
                electric_factor(layout.medium(), std::remainder(degrees, 360) > 0, polarisation)}}};
}

// The periodic G holds each order with the factor i/2κd, times the wave that comes from there.
Reception::Result Reception::order(const DiffractionOrder &order, unsigned int polarisation) {
  const Medium &medium = layout.medium(), &own = polarised(medium, polarisation);
  const Lattice lattice = forward.regions[0].kernel->lattice();
  const unsigned int layer = order.is_up ? 0 : medium.n_layers() - 1;
  const auto [k, a] = own.material(layer);
  const auto lambda = double(lattice.order(order.order));
  const Complex gamma = order_gammas(medium, lattice.order(order.order))[layer];
  const double rise =
      k.imag() == 0 ? std::abs(gamma) : std::sqrt((k.real() - lambda) * (k.real() + lambda));
  const PlaneWave reverse(own, std::atan2(order.is_up ? -rise : rise, -lambda) * 180 / pi);
  Source source{0, reverse, 1. / (2 * lattice.period * gamma * a)};
  if (layout.tm) {
    // The order 0 has the plane of incidence of its wave, also at normal incidence.
    const double azimuth = order.azimuth * pi / 180;
    const Incidence plane =
        order.order != 0 ? Incidence::of(lambda, layout.kz)
                         : Incidence{std::cos(azimuth), std::sin(azimuth),
                                     std::cos(azimuth) * lambda + std::sin(azimuth) * layout.kz};
    source.wave = [=, &medium](const LayeredPoint &point) {
      const auto [value, gradient] = reverse(point);
      return channel_of_wave(medium, plane.reversed(), polarisation, -value, -gradient[1], point);
    };
  }
  return {
      0,
      {{receiver(Fingerprint(2, order.is_up, order.order, polarisation), [&] { return source; }),
        electric_factor(medium, order.is_up, polarisation)}}};
}

// A source's amplitudes are over the root of its power, which is not linear in the field.
Reception::Result Reception::port(std::size_t wave, const Port &port) {
  if (forward.backgrounds[wave].site || std::ranges::any_of(layout.bodies(), [&](const Body &body) {
        return body.box.left <= port.position && port.position <= body.box.right;
      }))
    return unserved(wave);
  if (kernels.all_modes.empty())
    kernels.all_modes = Modes::all(layout.medium());
  const Mode &mode = Modes::nearest(kernels.all_modes, layout.wavenumber_of(port.effective_index));
  const std::size_t own =
      receiver(Fingerprint(3, port.position, port.rightward, port.effective_index), [&] {
        const double direction = port.rightward ? 1 : -1;
        const OutgoingWave outgoing = outgoing_mode(mode, direction, port.position);
        return Source{0,
                      [=, x = port.position](const LayeredPoint &point) {
                        return direction * (x - point.x) > 0 ? outgoing.adjoint(point)
                                                             : WaveSample{};
                      },
                      outgoing.factor};
      });
  return {wave, {{own, port_factor(forward, wave, mode)}}};
}

Reception::Result Reception::combined(std::span<const Result> results,
                                      std::span<const Complex> weights) {
  std::map<std::size_t, Complex> factors;
  for (std::size_t i = 0; i < results.size(); ++i)
    for (const auto &[own, factor] : weights[i] != 0. ? results[i].terms : Result().terms)
      factors[own] += weights[i] * factor;
  // Errors are relative, but the floor of their noise is not.
  double size = 0;
  for (const auto &[own, factor] : factors) {
    if (std::isnan(factor.real()))
      return unserved(results[0].wave);
    size = std::max(size, std::abs(factor));
  }
  if (size == 0)
    return {};
  Receiver all;
  for (const auto &[own, factor] : factors)
    all.emplace_back(receivers[own][0]).strength *= factor / size;
  receivers.push_back(std::move(all));
  return {results[0].wave, {{receivers.size() - 1, size}}};
}

Illumination Reception::illumination(const Receiver &sources) const {
  Illumination::Probing probing{
      {}, {}, -forward.regions[0].kernel->lattice().bloch, layout.kz - solver.problem()->kz};
  std::map<unsigned int, Receiver> by_region;
  for (const Source &source : sources) {
    by_region[source.region].push_back(source);
    if (source.place)
      probing.sources.push_back(*source.place);
    if (waves[0].is_damped)
      probing.noise +=
          1e-13 * std::abs(source.strength) * (layout.tm ? largest_wavenumber(layout.medium()) : 1);
  }
  for (auto &[region, own] : by_region)
    probing.incidents[region] = [all = std::move(own)](const LayeredPoint &point) {
      WaveSample field{};
      for (const Source &source : all)
        field = sum(field, source.strength, source.wave(point));
      return field;
    };
  return {probing};
}

bool Reception::is_immersed(std::size_t wave, const Receiver &sources, std::size_t change) const {
  const Background &sent = forward.backgrounds[wave];
  const auto is_refilled = [&](const auto &source) {
    return moving.refill(change, source.region) != nullptr;
  };
  return std::ranges::any_of(sources, is_refilled) ||
         (sent.site &&
          (sent.site->radius > 0 || std::ranges::any_of(sent.site->emitters, is_refilled)));
}

std::vector<Complex> Reception::slopes(const std::vector<Result> &results) {
  // The reverse waves of one solve.
  constexpr std::size_t batch = 64;
  const std::size_t n = moving.changes.size();
  // For each receiver, and each wave that it reads, the slopes.
  std::map<std::size_t, std::map<std::size_t, std::vector<Complex>>> found;
  for (const auto &[wave, terms] : results)
    for (const auto &[own, factor] : terms)
      if (!std::isnan(factor.real()))
        found[own][wave];
  const std::vector<bool> served = moving.are_served(layout);
  SolutionState again;
  const SolutionState *present = &forward;
  for (auto next = found.begin(); next != found.end();) {
    std::vector<Illumination> reverse_waves;
    std::vector<WavePair> pairs;
    const auto first = next;
    for (; next != found.end() && reverse_waves.size() < (layout.is_periodic[0] ? 1 : batch);
         ++next) {
      for (const auto &entry : next->second)
        pairs.push_back({entry.first, reverse_waves.size()});
      reverse_waves.push_back(illumination(receivers[next->first]));
    }
    // Either may refine the panels, which only ever get finer.
    SolutionState reverse = solver.solve(reverse_waves);
    for (bool is_forward = true; !share_panels(*present, reverse); is_forward = !is_forward)
      if (is_forward)
        present = &(again = solver.solve(waves));
      else
        reverse = solver.solve(reverse_waves);
    const std::vector<Complex> integrals = stress_integrals(*present, reverse, pairs, moving);
    std::size_t i = 0;
    for (auto own = first; own != next; ++own)
      for (auto &[wave, list] : own->second)
        for (std::size_t j = 0; j < n; ++j, ++i)
          list.push_back(served[j] && !is_immersed(wave, receivers[own->first], j) ? integrals[i]
                                                                                   : NAN);
  }
  std::vector<Complex> all(results.size() * n);
  for (std::size_t r = 0; r < results.size(); ++r)
    for (const auto &[own, factor] : results[r].terms)
      for (std::size_t j = 0; j < n; ++j)
        all[r * n + j] +=
            std::isnan(factor.real()) ? factor : factor * found[own][results[r].wave][j];
  return all;
}

} // namespace layerwave::internal
