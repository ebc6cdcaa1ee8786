#include "scattering/line_spectrum.h"

#include "base/vectorised.h"
#include "parallel/threads.h"
#include "simd/function_kernels.h"

namespace layerwave::internal {

std::size_t LineSpectrum::Group::place_of(const LayeredPoint &point) {
  const auto [place, is_new] = places.try_emplace(point.y, heights.size());
  if (is_new)
    heights.push_back(point);
  return place->second;
}

LineSpectrum::LineSpectrum(const SolutionState &solved, std::size_t first, std::size_t n,
                           std::vector<Level> lines, const Box &all)
    : solution(solved), first_wave(first), n_waves(n), levels(std::move(lines)), extent(all) {
  for (const Density &density : solution.densities)
    add_density(density);
  for (std::size_t wave = 0; wave < n_waves && solution.ranks->rank() == 0; ++wave)
    add_source(wave);
}

void LineSpectrum::add_density(const Density &density) {
  const Element &element = density.element;
  const Face *face = element.face_in(0);
  if (face == nullptr)
    return;
  const Medium &medium = solution.layout->medium();
  const Nodes nodes(element.panel, n_nodes);
  Group &group = groups[face->layer];
  const std::size_t start = group.strengths.size();
  group.strengths.resize(start + n_nodes * n_waves);
  for (std::size_t wave = 0; wave < n_waves; ++wave) {
    const Complex *unknowns = density.set(first_wave + wave);
    const Nodal charges = combine(face->charge, element.n_components, unknowns),
                dipoles = combine(face->dipole, element.n_components, unknowns);
    for (unsigned int j = 0; j < n_nodes; ++j) {
      const Complex weight = -nodes.weight(j) * medium.material(face->layer).flux_weight;
      group.strengths[start + j * n_waves + wave] = {weight * charges[j], weight * dipoles[j]};
    }
  }
  for (unsigned int j = 0; j < n_nodes; ++j) {
    const LayeredPoint point = element.panel.rounded(nodes.displacement[j], medium, face->layer);
    group.nodes.push_back({point.x, group.place_of(point), nodes.normal[j], 0, n_waves});
  }
}

void LineSpectrum::add_source(std::size_t wave) {
  const Background &background = solution.backgrounds[first_wave + wave];
  const Medium &medium = solution.layout->medium();
  for (const Side side : sides)
    if (const LayeredPoint line = entry(side);
        background.beam && !is_bounded(medium, line.layer, side)) {
      groups[line.layer].place_of(line);
      has_beams = true;
    }
  if (!background.site)
    return;
  for (const auto &[region, point, weight] : background.site->emitters)
    for (unsigned int axis = 0; region == 0 && axis < (background.moment ? 2 : 1); ++axis) {
      Group &group = groups[point.layer];
      const Complex strength = weight * medium.material(point.layer).flux_weight;
      group.nodes.push_back(
          {point.x, group.place_of(point), axis == 0 ? 1 : imaginary_unit, wave, 1});
      group.strengths.push_back(
          background.moment ? std::array<Complex, 2>{0, strength * (*background.moment)[axis]}
                            : std::array<Complex, 2>{strength, 0});
    }
}

LayeredPoint LineSpectrum::entry(Side side) const {
  return {0, side == top ? extent.top : extent.bottom,
          side == top ? 0 : solution.layout->medium().n_layers() - 1};
}

Complex LineSpectrum::incoming(std::size_t wave, Complex lambda, Side side) const {
  const std::shared_ptr<const Beam> &beam = solution.backgrounds[first_wave + wave].beam;
  return beam ? beam->incoming(lambda, side, entry(side).y) *
                    std::exp(imaginary_unit * lambda * extent.center().real())
              : 0;
}

LAYERWAVE_VECTORISED LineSpectrum::Sums
LineSpectrum::project(const Group &group, const Transverse &stack, Side end, Complex lambda,
                      std::span<const Complex> phases) const {
  std::vector<Transverse::Sample> samples = stack.solutions(end, group.heights);
  Sums sums{std::vector<Complex>(2 * n_waves),
            std::ranges::max(samples, {}, [](const auto &one) { return one.scale.real(); }).scale};
  std::vector<Complex> factors(samples.size());
  for (std::size_t i = 0; i < samples.size(); ++i)
    factors[i] = samples[i].scale - sums.scale;
  take_exponentials(factors);
  for (std::size_t i = 0; i < samples.size(); ++i)
    samples[i] = {factors[i] * samples[i].value, factors[i] * samples[i].slope, 0};

  const std::array<Complex, 2> *strength = group.strengths.data();
  for (std::size_t i = 0; i < group.nodes.size(); ++i) {
    const Node &node = group.nodes[i];
    const auto &[value, slope, scale] = samples[node.height];
    const Complex sideways = imaginary_unit * lambda * node.direction.real() * value,
                  upward = node.direction.imag() * slope;
    for (std::size_t wave = node.first; wave < node.first + node.count; ++wave, ++strength) {
      const Complex even = (*strength)[0] * value + (*strength)[1] * upward,
                    odd = (*strength)[1] * sideways;
      sums.values[wave] += phases[i] * (even - odd);
      sums.values[n_waves + wave] += phases[group.nodes.size() + i] * (even + odd);
    }
  }
  // A sheet of the strength 2γû sends û both ways.
  const Medium &medium = solution.layout->medium();
  for (const Side side : sides)
    if (const LayeredPoint line = entry(side); has_beams && line.layer == group.heights[0].layer &&
                                               !is_bounded(medium, line.layer, side)) {
      const auto &[k, a] = medium.material(line.layer);
      const Complex factor =
          2. * a * vertical_wavenumber(lambda, k) * samples[group.places.at(line.y)].value;
      for (std::size_t i = 0; i < 2 * n_waves; ++i)
        sums.values[i] += factor * incoming(i % n_waves, i < n_waves ? lambda : -lambda, side);
    }
  return sums;
}

void LineSpectrum::evaluate(Complex lambda, Complex *column) const {
  const Medium &medium = solution.layout->medium();
  std::vector<Complex> gamma(medium.n_layers());
  for (unsigned int j = 0; j < gamma.size(); ++j)
    gamma[j] = vertical_wavenumber(lambda, medium.material(j).wavenumber);
  const Transverse stack(medium, gamma, levels[0].height);
  std::vector<std::array<Transverse::Sample, 2>> on_levels;
  on_levels.reserve(levels.size());
  for (const auto &[layer, side, y] : levels)
    on_levels.push_back({stack.solution(bottom, layer, y), stack.solution(top, layer, y)});

  for (const auto &[layer, group] : groups) {
    std::vector<Complex> phases(2 * group.nodes.size());
    const std::span<Complex> forward = std::span(phases).last(group.nodes.size());
    std::ranges::transform(group.nodes, forward.begin(), [&](const Node &node) {
      return imaginary_unit * lambda * (node.x - extent.center().real());
    });
    if (lambda.imag() == 0) {
      take_exponentials(forward);
      std::ranges::transform(forward, phases.begin(), [](Complex z) { return std::conj(z); });
    } else {
      std::ranges::transform(forward, phases.begin(), std::negate());
      take_exponentials(phases);
    }
    std::array<Sums, 2> sums;
    for (std::size_t l = 0; l < levels.size(); ++l) {
      const Level &level = levels[l];
      const Side end = layer > level.layer   ? bottom
                       : layer < level.layer ? top
                                             : opposite(level.side);
      if (sums[end].values.empty())
        sums[end] = project(group, stack, end, lambda, phases);
      const Transverse::Sample &outgoing = on_levels[l][opposite(end)];
      const Complex factor = std::exp(sums[end].scale - on_levels[l][end].scale) /
                             Transverse::wronskian(on_levels[l][bottom], on_levels[l][top]);
      for (std::size_t i = 0; i < 2 * n_waves; ++i) {
        Complex *pair = column + row(i >= n_waves, l, i % n_waves);
        pair[0] += factor * sums[end].values[i] * outgoing.value /
                   medium.material(level.layer).flux_weight;
        pair[1] += factor * sums[end].values[i] * outgoing.slope;
      }
    }
  }
  // What a beam's sheet sends back the way that it came is no part of the beam.
  for (std::size_t l = 0; l < levels.size() && has_beams; ++l)
    for (std::size_t i = 0; i < 2 * n_waves && !is_bounded(medium, levels[l].layer, levels[l].side);
         ++i) {
      const auto [layer, side, y] = levels[l];
      const Complex u = incoming(i % n_waves, i < n_waves ? lambda : -lambda, side);
      Complex *pair = column + row(i >= n_waves, l, i % n_waves);
      pair[0] -= u;
      pair[1] -= slope(side) * medium.material(layer).flux_weight * gamma[layer] * u;
    }
}

Dense LineSpectrum::operator()(std::span<const Complex> lambdas) const {
  Dense values(n_rows(), lambdas.size());
  solution.ranks->collectively([&] {
    for_each_index(lambdas.size(), [&](std::size_t i) { evaluate(lambdas[i], &values(0, i)); });
  });
  solution.ranks->sum(std::span(&values(0, 0), n_rows() * lambdas.size()));
  return values;
}

} // namespace layerwave::internal
