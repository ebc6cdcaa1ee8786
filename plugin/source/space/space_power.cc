#include "space/space_power.h"

#include "base/message.h"
#include "kernel/image.h"
#include "scattering/fluxes.h"
#include "scattering/level_fluxes.h"
#include "scattering/shares.h"
#include "space/edge_integral.h"
#include "space/paths.h"

#include <numeric>

namespace layerwave::internal {
namespace {

/// Im u at a source in a material alone, or Im ∂u/∂d.
double free_part(Complex k, bool is_dipole) {
  return k.real() / (4 * pi) * (is_dipole ? k.real() * k.real() / 3 : 1);
}

/// Im m̄·E of a dipole in a material alone, which is μk|m|²/6π; or the dual of that.
double free_part(const Material &material, const SpaceDipole &dipole) {
  const auto [x, y, z] = dipole.moment;
  return (std::norm(x) + std::norm(y) + std::norm(z)) *
         (material.wavenumber / material.flux_weight).real() / (6 * pi);
}

/// The factors of E and H in that.
SixVector power_weights(const SpaceDipole &dipole) {
  SixVector weights{};
  for (unsigned int axis = 0; axis < 3; ++axis)
    weights[axis + (dipole.is_magnetic ? 3 : 0)] = std::conj(dipole.moment[axis]);
  return weights;
}

/// Either of those in a medium; empty if it is infinite.
std::optional<double> own_part(const Medium &medium, const LayeredPoint &source,
                               const std::optional<SpaceVector> &moment,
                               const std::optional<SpaceDipole> &dipole = {}) {
  SpaceGreen green(medium, 0);
  const auto beside = [&](double step) {
    const std::array targets{SpaceGreen::Target{source, step}, SpaceGreen::Target{source, -step}};
    Complex sum = 0;
    if (dipole)
      for (const SixVector &field : green(source, *dipole, targets))
        sum = std::inner_product(field.begin(), field.end(), power_weights(*dipole).begin(), sum);
    else
      for (const SpaceSample &u : green(source, moment, targets, moment.has_value()))
        sum = moment ? std::inner_product(moment->begin(), moment->end(), u.gradient.begin(), sum)
                     : sum + u.value;
    return sum.imag() / 2;
  };
  for (const unsigned int boundary : {source.layer, source.layer + 1})
    if (boundary_height(medium, boundary) == source.y) {
      const Image image(medium, boundary, source.layer, source.layer);
      const double step = 0.05 / std::max(largest_wavenumber(medium), image.rate / 16);
      // Without loss Im G is entire, and Richardson's extrapolation leaves step⁶.
      if (is_lossless(medium))
        return (64 * beside(step / 4) - 20 * beside(step / 2) + beside(step)) / 45;
      // A lossy surface adds a logarithm, and a lossy k the first power.
      if (moment || dipole || image.coefficient.imag() != 0 || image.square.imag() != 0)
        return {};
      return 2 * beside(2e-4 * step) - beside(4e-4 * step);
    }
  return beside(0) +
         (dipole ? free_part(polarised(medium, dipole->is_magnetic ? 1 : 0).material(source.layer),
                             *dipole)
                 : free_part(medium.material(source.layer).wavenumber, moment.has_value()));
}

/// The powers that one line source sends to each sink, as a list, and then their sum.
class Sinks {
public:
  explicit Sinks(const Layout &layout)
      : n_layers(layout.medium().n_layers()), n_obstacles(layout.n_obstacles) {
    for (unsigned int wave = 0; wave < layout.n_channels(); ++wave)
      for (const Mode &mode : modes_near_axis(polarised(layout.medium(), wave)))
        if (is_travelling(mode))
          betas.push_back(mode.propagation_constant().real());
  }

  std::size_t size() const { return 4 + 2 * n_layers + n_obstacles + 2 * betas.size(); }

  std::vector<double> listed(const PowerShares &shares, double kz) const {
    std::vector<double> list{shares.up.value_or(0), shares.down.value_or(0), shares.floor,
                             shares.ceiling};
    for (const auto *part : {&shares.layers, &shares.sheets, &shares.obstacles})
      list.insert(list.end(), part->begin(), part->end());
    const std::size_t first = list.size();
    list.resize(size() - 1);
    for (std::size_t m = 0; m < shares.guided.size() && !betas.empty(); ++m) {
      const auto [beta, left, right] = shares.guided[m];
      const std::size_t nearest =
          std::ranges::min_element(
              betas, {},
              [&, beta = beta](double own) { return std::abs(own - std::hypot(beta, kz)); }) -
          betas.begin();
      list[first + 2 * nearest] += left;
      list[first + 2 * nearest + 1] += right;
    }
    list.push_back(1);
    for (double &power : list)
      power *= shares.incident;
    return list;
  }

  PowerShares shares(std::span<const double> list, double incident, const Medium &medium) const {
    auto next = list.begin();
    const auto take = [&](std::size_t n) {
      std::vector<double> some(n);
      for (double &share : some)
        share = std::max(*next++ / incident, 0.);
      return some;
    };
    const std::vector<double> first = take(4);
    PowerShares found{.incident = incident, .floor = first[2], .ceiling = first[3]};
    for (const Side side : sides)
      if (const unsigned int j = side == top ? 0 : n_layers - 1;
          !is_bounded(medium, j, side) && is_lossless(medium.material(j)))
        (side == top ? found.up : found.down) = first[side == top ? 0 : 1];
    found.layers = take(n_layers);
    found.sheets = take(n_layers - 1);
    found.obstacles = take(n_obstacles);
    for (const double beta : betas) {
      const std::vector<double> both = take(2);
      found.guided.push_back({beta, both[0], both[1]});
    }
    return found;
  }

private:
  std::size_t n_layers, n_obstacles;
  std::vector<double> betas;
};

/// [source][sink] at one kz. The part of a dipole along z is kz times a line source, and the
/// products of the two parts cancel between kz and -kz.
std::vector<Complex> plane_powers(const SpaceProblem &problem, const Sinks &sinks,
                                  const std::vector<double> &scales,
                                  const PlaneSolves::Solve &solve) {
  std::vector<Illumination> lines;
  std::vector<std::array<std::size_t, 2>> parts;
  std::map<std::uint64_t, std::size_t> known;
  for (const SpaceSource &source : problem.sources)
    for (auto &part = parts.emplace_back(); const bool is_dipole : {false, true}) {
      const Illumination line = source.line(
          source.dipole ? source.has_line(is_dipole) == is_dipole
                        : source.moment_in_plane() > 0 &&
                              (is_dipole || source.moment.value_or(SpaceVector{})[2] == 0));
      part[std::size_t(is_dipole)] =
          known.try_emplace(key_of_line(line), lines.size()).first->second;
      if (known.size() > lines.size())
        lines.push_back(line);
    }
  const SolutionState solution = solve(lines);
  const double kz = solution.layout->kz.real();
  const auto weight = [&](const SpaceSource &source, bool is_dipole) {
    return source.dipole   ? double(source.has_line(is_dipole))
           : is_dipole     ? std::pow(source.moment_in_plane(), 2)
           : source.moment ? std::pow((*source.moment)[2] * kz, 2)
                           : 1;
  };
  // Where nothing but rounding is emitted, its shares would never close.
  std::vector<double> emitted;
  for (std::size_t wave = 0; wave < lines.size(); ++wave)
    emitted.push_back(emission(solution, wave).value_or(Emission{NAN}).power);
  bool counts = false;
  for (std::size_t s = 0; s < parts.size(); ++s)
    for (const bool is_dipole : {false, true})
      counts = counts || weight(problem.sources[s], is_dipole) * kz * emitted[parts[s][is_dipole]] >
                             1e-3 * problem.tolerance * scales[s];
  std::vector<Complex> numbers(parts.size() * sinks.size());
  for (std::size_t s = 0; s < parts.size(); ++s)
    for (const bool is_dipole : {false, true}) {
      const std::size_t wave = parts[s][is_dipole];
      const std::optional<PowerShares> shares =
          counts || kz == 0 ? power_shares(solution)[wave].shares : std::nullopt;
      const std::vector<double> list =
          shares ? sinks.listed(*shares, kz)
                 : std::vector<double>(sinks.size(), std::isnan(emitted[wave]) ? NAN : 0);
      if (const double factor = weight(problem.sources[s], is_dipole); factor > 0)
        for (std::size_t i = 0; i < list.size(); ++i)
          numbers[s * list.size() + i] += factor * list[i];
    }
  return numbers;
}

} // namespace

std::optional<double> free_power(const SpaceSource &source, const Layout &layout) {
  const Material &material = layout.material_in(source.site.region, source.site.layer);
  if (!is_lossless(material) || material.wavenumber.real() == 0)
    return {};
  if (source.dipole)
    return free_part(layout.of(source.dipole->is_magnetic ? 1 : 0)
                         .material_in(source.site.region, source.site.layer),
                     *source.dipole);
  return material.flux_weight.real() * free_part(material.wavenumber, source.moment.has_value());
}

std::vector<std::optional<Emission>> space_emissions(const SpaceProblem &problem,
                                                     PlaneSolves &solves) {
  const Layout &layout = *problem.layout;
  std::vector<Location> places(problem.sources.size());
  std::vector<Reading> readings;
  for (std::size_t s = 0; s < places.size(); ++s) {
    const auto &[moment, dipole, site, z, number] = problem.sources[s];
    const Material &material = layout.material_in(site.region, site.layer);
    if (material.flux_weight.imag() != 0 || ((moment || dipole) && !is_lossless(material)) ||
        (site.is_on_boundary() && (moment || !is_lossless(layout))))
      continue;
    const std::optional<double> own =
        site.side ? own_part(site.side->flat, {}, {})
        : site.radius == 0
            ? own_part(layout.medium_of(site.region), site.emitters[0].point, moment, dipole)
            : site.strength.real() * free_part(material.wavenumber, false);
    places[s] = site.is_on_boundary()
                    ? layout.geometry->locate(site.position)
                    : Location{{site.position}, false, {}, site.region, site.layer};
    if (own)
      readings.push_back({s,
                          site.position,
                          &places[s],
                          0,
                          moment,
                          {0, *own},
                          dipole ? power_weights(*dipole) : SixVector{}});
  }
  const std::vector<Complex> induced = edge_integrals(problem, readings, solves, true).values;
  std::vector<std::optional<Emission>> all(places.size());
  for (std::size_t i = 0; i < readings.size(); ++i) {
    const SpaceSource &source = problem.sources[readings[i].source];
    Emission &emitted = all[readings[i].source].emplace(Emission{
        (source.dipole
             ? 1
             : layout.material_in(source.site.region, source.site.layer).flux_weight.real()) *
        (readings[i].rest + induced[i]).imag()});
    if (const std::optional<double> free = free_power(source, layout))
      emitted.purcell_factor = emitted.power / *free;
  }
  return all;
}

std::vector<std::optional<PowerShares>>
space_shares(const SpaceProblem &problem, std::span<const std::optional<Emission>> emissions,
             PlaneSolves &solves) {
  const Layout &layout = *problem.layout;
  const Fading fading(layout);
  const Sinks sinks(layout);
  std::vector<double> scales;
  for (std::size_t s = 0; s < emissions.size(); ++s) {
    const auto &[moment, dipole, site, z, number] = problem.sources[s];
    const auto [k, a] = layout.material_in(site.region, site.layer);
    scales.push_back(std::max(emissions[s].value_or(Emission{}).power, 0.));
    if (!emissions[s] || scales[s] == 0)
      scales[s] = dipole ? free_part({std::abs(k), std::abs(a)}, *dipole)
                         : std::abs(a) * free_part(std::abs(k), moment.has_value());
  }
  // Without loss nothing leaves the cross-section beyond the last branch point.
  PathFit::Problem path = real_axis(fading, layout.medium(), is_lossless(layout) ? NAN : infinity,
                                    1 / fading.wavenumber(), 0);
  std::vector<double> sums(scales.size() * sinks.size()), allowed;
  std::vector<bool> is_absent(scales.size());
  if (path.breaks.size() > 1) {
    path.lengths.resize(sums.size());
    path.weight = [](const PathPoint &, std::size_t) { return 1.; };
    PathFit fit(path);
    for (const double scale : scales)
      allowed.insert(allowed.end(), sinks.size(), problem.tolerance * scale);
    fit.allow(allowed);
    solves.complete(
        fit, [&](const PathPoint &) { return problem.tolerance / 3; },
        [&](const PlaneSolves::Solve &solve) {
          return plane_powers(problem, sinks, scales, solve);
        },
        Fingerprint(std::string_view("shares"), scales),
        [](const PathPoint &point, std::vector<Complex> &numbers) {
          for (Complex &number : numbers)
            number *= point.slope / pi;
        });
    fit.integrate(
        [](double) { return 0.; },
        [&](std::span<const PathPoint>, std::span<const double> weights, const Dense &table) {
          for (std::size_t c = 0; c < sums.size(); ++c)
            for (std::size_t j = 0; j < weights.size(); ++j)
              sums[c] += weights[j] * table(j, c).real();
        });
    for (std::size_t c = 0; c < sums.size(); ++c)
      is_absent[c / sinks.size()] = is_absent[c / sinks.size()] || fit.is_absent(c);
  }

  std::vector<std::optional<PowerShares>> all(scales.size());
  for (std::size_t s = 0; s < all.size(); ++s) {
    const auto list = std::span(sums).subspan(s * sinks.size(), sinks.size());
    const double incident = emissions[s].value_or(Emission{list.back()}).power;
    // Without loss a sum would miss what runs along z.
    if (is_absent[s] || !(incident > 0) || (!emissions[s] && is_lossless(layout)))
      continue;
    PowerShares &shares = all[s].emplace(sinks.shares(list, incident, layout.medium()));
    const double rest = 1 - std::reduce(list.begin(), list.end() - 1) / incident,
                 axial = 1 - list.back() / incident;
    if (axial > 10 * problem.tolerance && !layout.geometry->edges.empty())
      shares.axial = axial;
    else if (emissions[s])
      shares.imbalance = std::abs(rest);
    if (std::abs(rest - shares.axial) > 10 * problem.tolerance)
      throw AccuracyError(message("their sum misses 1 by ", brief(std::abs(rest - shares.axial)),
                                  "; try a tighter tolerance"));
  }
  return all;
}

} // namespace layerwave::internal
