#include "scattering/solution.h"

#include "parallel/threads.h"

namespace layerwave::internal {
namespace {

WaveSample sum(const WaveSample &a, Complex factor, const WaveSample &b) {
  return {a.value + factor * b.value,
          {a.gradient[0] + factor * b.gradient[0], a.gradient[1] + factor * b.gradient[1]}};
}

} // namespace

std::vector<FieldValue>
SolutionState::potentials(const std::vector<Target> &targets,
                          const std::vector<unsigned int> &target_regions) const {
  std::vector<std::vector<const Density *>> sources(regions.size());
  for (const Density &density : densities)
    for (const Face &face : density.element.faces)
      sources[face.region].push_back(&density);
  std::vector<std::vector<std::size_t>> members(regions.size());
  for (std::size_t i = 0; i < targets.size(); ++i)
    members[target_regions[i]].push_back(i);

  // Each rank sums its own densities at all the targets.
  std::vector<FieldValue> values(n_waves() * targets.size());
  ranks->collectively([&] {
    for_each_index(regions.size(), [&](std::size_t r) {
      if (sources[r].empty() || members[r].empty())
        return;
      std::vector<Target> inside;
      inside.reserve(members[r].size());
      for (const std::size_t i : members[r])
        inside.push_back(targets[i]);
      const std::vector<FieldValue> part =
          evaluate_potential(*regions[r].kernel, r, sources[r], n_waves(), inside);
      for (std::size_t v = 0; v < part.size(); ++v)
        values[v / inside.size() * targets.size() + members[r][v % inside.size()]] = part[v];
    });
  });
  ranks->sum(std::span(reinterpret_cast<Complex *>(values.data()), 3 * values.size()));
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
  std::vector<std::size_t> places;
  for (std::size_t i = 0; i < locations.size(); ++i)
    if (const auto &[position, on_boundary, body, region, layer, cell] = locations[i]; region) {
      targets.push_back(
          field_target(position, regions[*region].kernel->medium(), layer, gradients));
      target_regions.push_back(*region);
      places.push_back(i);
    }
  const std::vector<FieldValue> values = potentials(targets, target_regions);

  std::vector<PointField> result(n_waves() * locations.size());
  for_each_index(values.size(), [&](std::size_t v) {
    const std::size_t wave = v / targets.size(), i = v % targets.size();
    if (wanted && !wanted(wave, places[i]))
      return;
    const Background &background = backgrounds[wave];
    const LayeredPoint &point = targets[i].point;
    const unsigned int region = target_regions[i];
    const WaveSample induced{-values[v][0], {-values[v][1], -values[v][2]}};
    PointField &field = result[wave * locations.size() + places[i]];
    field.background =
        background.field(region == 0 ? point : locate(layout->medium(), point.x, point.y));
    if (region == 0 && background.region == 0) {
      field.scattered = induced;
      field.total = sum(induced, 1, field.background);
    } else {
      field.total =
          region == background.region ? sum(induced, 1, background.incident(point)) : induced;
      field.scattered = sum(field.total, -1, field.background);
    }
    if (const long cell = locations[places[i]].cell; cell != 0)
      for (WaveSample *sample : {&field.total, &field.background, &field.scattered})
        *sample = sum({}, regions[0].kernel->lattice().phase(cell), *sample);
  });
  return result;
}

Traces SolutionState::traces(const Density &density, const Face &face, std::size_t wave) const {
  const Element &element = density.element;
  Traces result{combine(face.own_value, element.n_components, density.set(wave)),
                combine(face.own_normal, element.n_components, density.set(wave)),
                {},
                {}};
  if (face.region != 0)
    return result;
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
