#include "scattering/solution.h"

#include "parallel/threads.h"

#include <numeric>

namespace layerwave::internal {
namespace {

/// Mends the field at a point that is the place of a source on a boundary. Inside the ring of a
/// corner there is no other.
void take_limit(PointField &field, const Background &wave, const WaveSample &remainder,
                Complex point) {
  if (!wave.site || !wave.is_on_boundary())
    return;
  const double distance = modulus(point - wave.site->position);
  if (distance > std::max(wave.site->resolution, 4 * wave.site->radius))
    return;
  const Complex nan(NAN, NAN);
  const Complex scattered = distance > wave.site->resolution
                                ? nan
                                : wave.own_limit + (wave.on_side ? remainder : field.total).value;
  const Complex background = wave.origin ? wave.field(*wave.origin).value : 0;
  field = {{scattered + background, {nan, nan}}, {background, {nan, nan}}, {scattered, {nan, nan}}};
}

/// A gradient at the distance r from a corner has a noise of about 1e-4 × tolerance/r, even where
/// it is finite. So that of a point on the vertex is taken just beside it, at the distance where
/// the noise and the gradient's own change are both least. Returns those targets with their
/// numbers.
std::vector<std::pair<std::size_t, Target>>
beside_corners(const SolutionState &solution, const std::vector<Target> &targets,
               const std::vector<unsigned int> &regions, const std::vector<std::size_t> &on_sides) {
  const Geometry &geometry = *solution.layout->geometry;
  std::vector<EdgeEnd> ends;
  std::vector<Box> boxes;
  for (unsigned int e = 0; e < geometry.edges.size() && !on_sides.empty(); ++e)
    for (const unsigned int side : {0, 1})
      if (const Edge &edge = geometry.edges[e]; edge.at_corner[side]) {
        ends.push_back({e, side});
        boxes.push_back(Box(edge.point(side).rounded()).grown(8 * geometry.resolution(edge)));
      }
  const BoxTree tree(boxes);
  std::vector<std::pair<std::size_t, Target>> moved;
  for (const std::size_t i : on_sides) {
    const std::vector<unsigned int> found = tree.meeting(Box(targets[i].position.rounded()));
    if (found.empty())
      continue;
    const Medium &medium = solution.regions[regions[i]].kernel->medium();
    double length = 1 / largest_wavenumber(medium);
    for (const unsigned int end : found)
      length = std::min(length, geometry.edges[ends[end].edge].panel.length());
    const Position &vertex = geometry.edges[ends[found[0]].edge].point(ends[found[0]].side);
    const Complex way = targets[i].position - vertex;
    if (const double distance = 0.01 * std::sqrt(solution.tolerance) * length;
        way != 0. && distance > modulus(way))
      moved.emplace_back(i, field_target(vertex + way * (distance / modulus(way)), medium,
                                         targets[i].point.layer, true, targets[i].point.channel));
  }
  return moved;
}

} // namespace

std::vector<FieldValue> SolutionState::potentials(const std::vector<Target> &targets,
                                                  const std::vector<unsigned int> &target_regions,
                                                  std::vector<std::size_t> waves) const {
  if (waves.empty()) {
    waves.resize(n_waves());
    std::iota(waves.begin(), waves.end(), 0);
  }
  std::vector<std::vector<const Density *>> sources(regions.size());
  for (const Density &density : densities)
    for (const Face &face : density.element.faces)
      sources[face.region].push_back(&density);
  std::vector<std::vector<std::size_t>> members(regions.size());
  for (std::size_t i = 0; i < targets.size(); ++i)
    members[target_regions[i]].push_back(i);

  // Each rank sums its own densities at all the targets.
  std::vector<FieldValue> values(waves.size() * targets.size());
  ranks->collectively([&] {
    for_each_index(regions.size(), [&](std::size_t r) {
      if (sources[r].empty() || members[r].empty())
        return;
      std::vector<Target> inside;
      inside.reserve(members[r].size());
      for (const std::size_t i : members[r])
        inside.push_back(targets[i]);
      const std::vector<FieldValue> part =
          evaluate_potential(*regions[r].kernel, r, sources[r], waves, inside);
      for (std::size_t v = 0; v < part.size(); ++v)
        values[v / inside.size() * targets.size() + members[r][v % inside.size()]] = part[v];
    });
  });
  ranks->sum(std::span(reinterpret_cast<Complex *>(values.data()), 3 * values.size()));
  for_each_index(singular.empty() ? 0 : waves.size(), [&](std::size_t w) {
    const std::size_t wave = waves[w];
    for (std::size_t i = 0; singular[wave] && i < targets.size(); ++i)
      if (const std::optional<SourceSite> &site = backgrounds[wave].site;
          site && modulus(targets[i].position - Position{site->position}) > site->resolution)
        singular[wave]->add_details(values[w * targets.size() + i], targets[i], target_regions[i],
                                    *regions[target_regions[i]].kernel);
  });
  for (const auto &[region, wave, amplitude] : restored)
    for (const std::size_t i : members[region]) {
      const WaveSample sample = wave(targets[i].point);
      values[i][0] -= amplitude * sample.value;
      for (unsigned int r = 0; r < targets[i].n_directions; ++r)
        values[i][r + 1] -= amplitude * normal_derivative(sample, targets[i].directions[r]);
    }
  return values;
}

std::vector<PointField>
SolutionState::fields(const std::vector<Location> &locations, bool gradients,
                      const std::function<bool(std::size_t, std::size_t)> &wanted) const {
  std::vector<Target> targets;
  std::vector<unsigned int> target_regions;
  std::vector<std::size_t> places, on_sides;
  const std::size_t n = layout->n_channels();
  for (std::size_t i = 0; i < n * locations.size(); ++i)
    if (const auto &[position, on_boundary, body, region, layer, cell] = locations[i / n]; region) {
      if (on_boundary && gradients)
        on_sides.push_back(targets.size());
      targets.push_back(
          field_target(position, regions[*region].kernel->medium(), layer, gradients, i % n));
      target_regions.push_back(*region);
      places.push_back(i);
    }
  std::vector<std::size_t> for_gradient(targets.size());
  std::iota(for_gradient.begin(), for_gradient.end(), 0);
  for (const auto &[i, target] : beside_corners(*this, targets, target_regions, on_sides)) {
    for_gradient[i] = targets.size();
    targets.push_back(target);
    target_regions.push_back(target_regions[i]);
  }
  const std::vector<FieldValue> values = potentials(targets, target_regions);

  std::vector<PointField> result(n_waves() * n * locations.size());
  for_each_index(values.size(), [&](std::size_t v) {
    const std::size_t wave = v / targets.size(), i = v % targets.size();
    if (i >= places.size() || (wanted && !wanted(wave, places[i] / n)))
      return;
    const Background &background = backgrounds[wave];
    const LayeredPoint &point = targets[i].point;
    const unsigned int region = target_regions[i];
    const FieldValue &sloped = values[v - i + for_gradient[i]];
    const WaveSample induced{-values[v][0], {-sloped[1], -sloped[2]}};
    PointField &field = result[wave * n * locations.size() + places[i]];
    if (const Medium &medium = layout->medium(); region == 0 || medium.contains(point.y))
      field.background = background.field(
          region == 0 ? point : locate(medium, point.x, point.y).in_channel(point.channel));
    if (region == 0 && background.is_outermost()) {
      field.scattered = induced;
      field.total = sum(induced, 1, field.background);
    } else {
      const Wave *incident = background.incident_in(region);
      field.total = incident ? sum(induced, 1, (*incident)(point)) : induced;
      field.scattered = sum(field.total, -1, field.background);
    }
    if (!remainders.empty())
      take_limit(field, background, remainders[wave], {point.x, point.y});
    if (const long cell = locations[places[i] / n].cell; cell != 0)
      for (WaveSample *sample : {&field.total, &field.background, &field.scattered})
        *sample = sum({}, regions[0].kernel->lattice().phase(cell), *sample);
  });
  return result;
}

std::vector<Complex> SolutionState::at_nodes(const Density &density, std::size_t wave) const {
  const SingularTrace::Arm *arm = arm_of(density, wave);
  if (arm == nullptr)
    return {density.set(wave), density.set(wave) + density.element.size()};
  std::vector<Complex> values = SingularTrace::remainder(*arm, density.set(wave));
  std::ranges::transform(values, arm->at_nodes, values.begin(), std::plus());
  return values;
}

Traces SolutionState::traces(const Density &density, const Face &face, std::size_t wave) const {
  const Element &element = density.element;
  const std::vector<Complex> unknowns = at_nodes(density, wave);
  Traces result{combine(face.own_value, element.n_components, unknowns.data()),
                combine(face.own_normal, element.n_components, unknowns.data()),
                {},
                {}};
  if (face.region != 0)
    return result;
  if (const std::array<Nodal, 2> *known = known_background(density, face.layer, wave)) {
    std::tie(result.background, result.background_derivative) = std::tie((*known)[0], (*known)[1]);
    return result;
  }
  const Nodes nodes(element.panel, n_nodes);
  for (unsigned int j = 0; j < n_nodes; ++j) {
    const WaveSample sample = backgrounds[wave].field(
        element.panel.rounded(nodes.displacement[j], layout->medium(), face.layer));
    result.background[j] = sample.value;
    result.background_derivative[j] = normal_derivative(sample, nodes.normal[j]);
  }
  return result;
}

} // namespace layerwave::internal
