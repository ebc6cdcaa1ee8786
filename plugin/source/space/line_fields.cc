#include "space/line_fields.h"

namespace layerwave::internal {
namespace {

/// The total field at a corner's source, less the site's strength times that of free space. A ring
/// gives a logarithm the mean of those of its radii.
Complex regular_part(const SolutionState &solution, const SourceSite &site, std::size_t wave) {
  const SourceSite::Emitter &own = site.emitters[0];
  const Position beside{site.position, 1e-9 * (Complex(own.point.x, own.point.y) - site.position)};
  const Target target =
      field_target(beside, solution.layout->medium_of(site.region), site.layer, false);
  const Complex k = solution.layout->material_in(site.region, site.layer).wavenumber;
  Complex singular = 0, weights = 0;
  for (const auto &[region, point, weight] : site.emitters) {
    singular +=
        weight *
        free_space_kernel(k, point.x - site.position.real(), point.y - site.position.imag()).value;
    weights += weight;
  }
  return solution.backgrounds[wave].incidents.at(site.region)(target.point).value -
         solution.potentials({target}, {site.region})[wave][0] - site.strength * singular / weights;
}

} // namespace

std::size_t LineFields::add(const Illumination &source, Complex point, const Location &place,
                            unsigned int component) {
  const auto [s, is_new_source] = source_numbers.try_emplace(key_of_line(source), sources.size());
  if (is_new_source)
    sources.push_back(source);
  const auto [p, is_new_place] =
      place_numbers.try_emplace({point.real(), point.imag()}, places.size());
  if (is_new_place) {
    points.push_back(point);
    places.push_back(place);
  }
  const auto [f, is_new] =
      function_numbers.try_emplace({s->second, p->second, component}, functions.size());
  if (is_new)
    functions.push_back(f->first);
  return f->second;
}

Fingerprint LineFields::fingerprint() const {
  Fingerprint print(points);
  for (const auto &[key, number] : source_numbers)
    print.add(key, number);
  for (const auto &[source, place, component] : functions)
    print.add(source, place, component);
  return print;
}

void LineFields::evaluate(const SolutionState &solution, std::size_t first,
                          std::span<Complex> values) const {
  const auto begin = function_numbers.lower_bound({first, 0, 0}),
             end = function_numbers.lower_bound({first + solution.n_waves(), 0, 0});
  const bool gradients =
      std::any_of(begin, end, [](const auto &entry) { return entry.first.component % 3 > 0; });
  std::vector<std::size_t> rows(2 * places.size(), SIZE_MAX);
  std::vector<Target> targets;
  std::vector<unsigned int> regions;
  for (auto entry = begin; entry != end; ++entry)
    if (std::size_t &row = rows[2 * entry->first.place + entry->first.component / 3];
        row == SIZE_MAX) {
      const Location &place = places[entry->first.place];
      row = targets.size();
      targets.push_back(
          field_target(place.position,
                       solution.layout->medium_of(regions.emplace_back(place.region.value_or(0))),
                       place.layer, gradients, entry->first.component / 3));
    }
  const std::vector<FieldValue> potentials = solution.potentials(targets, regions);
  for (auto entry = begin; entry != end; ++entry) {
    const auto [source, place, component] = entry->first;
    const std::size_t wave = source - first, row = rows[2 * place + component / 3];
    const Background &background = solution.backgrounds[wave];
    Complex &value = values[entry->second] =
        -potentials[wave * targets.size() + row][component % 3];
    if (!background.site || !background.is_on_boundary())
      continue;
    const SourceSite &site = *background.site;
    if (is_at_source(site, points[place]))
      value = component > 0 ? NAN
              : site.side   ? solution.remainders[wave].value
                            : regular_part(solution, site, wave);
    else if (modulus(points[place] - site.position) <= 4 * site.radius)
      value = NAN;
    else if (const Wave *ring = site.side ? nullptr : background.incident_in(regions[row])) {
      const WaveSample u = (*ring)(targets[row].point);
      value += component == 0 ? u.value : u.gradient[component - 1];
    }
  }
}

std::vector<Complex> LineFields::operator()(const PlaneSolves::Solve &solve) const {
  std::vector<Complex> values(functions.size());
  for (std::size_t first = 0; first < sources.size(); first += sources_at_once) {
    const SolutionState solution =
        solve({sources.begin() + first,
               sources.begin() + std::min(first + sources_at_once, sources.size())});
    evaluate(solution, first, values);
    for (const double error : solution.field_errors)
      values.emplace_back(error / solution.tolerance);
  }
  return values;
}

} // namespace layerwave::internal
