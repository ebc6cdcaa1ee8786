#include "sommerfeld/space_green.h"

#include "base/interruption.h"
#include "parallel/threads.h"
#include "sommerfeld/green.h"
#include "special/bessel.h"

#include <utility>

namespace layerwave::internal {
namespace {

/// exp(ikR)/4πR at the offset `way`; or its derivative along the source's moment.
SpaceSample free_field(Complex k, const SpaceVector &way,
                       const std::optional<SpaceVector> &moment) {
  const double r = std::hypot(way[0], way[1], way[2]);
  if (r == 0)
    return {};
  const Complex g = std::exp(imaginary_unit * k * r) / (4 * pi * r),
                rate = imaginary_unit * k - 1 / r, first = g * rate,
                second = g * (rate * rate + 1 / (r * r));
  const SpaceVector m = moment.value_or(SpaceVector{});
  const double along = (m[0] * way[0] + m[1] * way[1] + m[2] * way[2]) / r;
  SpaceSample field{moment ? -first * along : g};
  for (unsigned int axis = 0; axis < 3; ++axis)
    field.gradient[axis] = moment
                               ? (first / r - second) * along * way[axis] / r - first / r * m[axis]
                               : first * way[axis] / r;
  return field;
}

/// λC₀, λ²C₁/ρ and λ³C₂/ρ² at λρ. C is J, or on a ray the half of it that decays there. Near the
/// axis, where those halves are singular, each ray takes J/2.
std::array<Complex, 3> radial_factors(Complex lambda, double rho, int ray, bool is_near_axis) {
  std::array<Complex, 2> c;
  if (ray == 0 || is_near_axis)
    c = bessel(lambda * rho);
  else if (ray > 0)
    c = hankel(lambda * rho);
  else {
    const auto [h0, h1] = hankel(std::conj(lambda) * rho);
    c = {std::conj(h0), std::conj(h1)};
  }
  const Complex weight = ray == 0 ? lambda : lambda / 2., square = lambda * lambda;
  if (rho == 0)
    return {weight, weight * square / 2., 0};
  const Complex first = lambda * c[1] / rho;
  return {weight * c[0], weight * first, weight * (2. * first - square * c[0]) / (rho * rho)};
}

} // namespace

// The rules bound an error in the plane's G, which at 1e5 wavelengths is 1e6 times k/4πR.
SpaceGreen::SpaceGreen(const Medium &medium, double tolerance)
    : contour(medium, std::max(1e-15, 1e-7 * tolerance)) {}

const std::vector<SpaceGreen::Term> &SpaceGreen::terms_of(const Key &key) {
  if (const auto known = terms.find(key); known != terms.end())
    return known->second;
  const auto [distance, target, source, target_side, source_side] = key;
  if (!rules.contains(distance))
    rules.emplace(distance, build_rule(contour, 0, distance, short_range));
  const Rule &rule = rules.at(distance);
  Spectrum spectrum(contour.medium);
  std::vector<Term> list;
  for (const auto *nodes : {&rule.mirrored, &rule.one_sided})
    for (const Rule::Node &node : *nodes) {
      const std::vector<LayerResponse> &layers = spectrum(node.lambda);
      const int ray = nodes == &rule.mirrored ? 0 : node.lambda.real() > 0 ? 1 : -1;
      list.push_back(
          {ray < 0 ? -node.lambda : node.lambda, layers[target].gamma, layers[source].gamma,
           node.weight * reaction_coefficients(layers, target, source)[target_side][source_side],
           ray});
    }
  return terms[key] = std::move(list);
}

// With d the horizontal offset, ∂ᵢ turns the first radial factor into -dᵢ times the second, and
// that into -dᵢ times the third.
void SpaceGreen::add_reaction(const Key &key, const LayeredPoint &source,
                              const std::optional<SpaceVector> &moment,
                              std::span<const Target> targets, std::span<const std::size_t> members,
                              bool gradients, std::span<SpaceSample> fields) const {
  const auto [distance, layer, source_layer, side, source_side] = key;
  const std::vector<Term> &list = terms.at(key);
  const Medium &medium = contour.medium;
  const double source_height = height(medium, source_layer, source_side, source.y);
  // Neighbours in a picture share one of the two.
  std::vector<std::array<Complex, 3>> radial(list.size());
  std::vector<Complex> vertical(list.size());
  double last_rho = -1, last_y = infinity;
  for (const std::size_t i : members) {
    interruption_point();
    const double dx = targets[i].point.x - source.x, dz = targets[i].z, rho = std::hypot(dx, dz);
    const bool is_near_axis =
        distance.direction == Direction::north && rho * contour.breakpoint(0) < 1;
    if (std::exchange(last_rho, rho) != rho)
      for (std::size_t n = 0; n < list.size(); ++n)
        radial[n] = radial_factors(list[n].lambda, rho, list[n].ray, is_near_axis);
    if (const double y = targets[i].point.y; std::exchange(last_y, y) != y)
      for (std::size_t n = 0; n < list.size(); ++n)
        vertical[n] =
            list[n].coefficient * std::exp(-list[n].gamma * height(medium, layer, side, y) -
                                           list[n].source_gamma * source_height);
    const auto [mx, my, mz] = moment.value_or(SpaceVector{});
    const double along = mx * dx + mz * dz;
    // The horizontal gradient is d × `outward` + moment × `aside`.
    Complex value = 0, upward = 0, outward = 0, aside = 0;
    for (std::size_t n = 0; n < list.size(); ++n) {
      const auto &[b0, b1, b2] = radial[n];
      const Complex lift = moment ? -my * slope(source_side) * list[n].source_gamma : 1,
                    term = vertical[n] * (along * b1 + lift * b0);
      value += term;
      if (!gradients)
        continue;
      upward -= slope(side) * list[n].gamma * term;
      outward -= vertical[n] * (along * b2 + lift * b1);
      aside += vertical[n] * b1;
    }
    fields[i].add({value, {dx * outward + mx * aside, upward, dz * outward + mz * aside}});
  }
}

std::vector<SpaceSample> SpaceGreen::operator()(const LayeredPoint &source,
                                                const std::optional<SpaceVector> &moment,
                                                std::span<const Target> targets, bool gradients) {
  const Medium &medium = contour.medium;
  std::vector<SpaceSample> fields(targets.size());
  std::vector<double> ranges;
  std::map<Key, std::vector<std::size_t>> classes;
  for (std::size_t i = 0; i < targets.size(); ++i) {
    const auto &[point, z] = targets[i];
    const double rho = ranges.emplace_back(std::hypot(point.x - source.x, z));
    if (point.layer == source.layer)
      fields[i] = free_field(medium.material(source.layer).wavenumber,
                             {point.x - source.x, point.y - source.y, z}, moment);
    if (rho == 0 && modified_distance(medium, point, source) == 0)
      continue;
    for (const Side side : sides)
      for (const Side source_side : sides)
        if (const double path = vertical_path(medium, point, side, source, source_side);
            std::isfinite(path))
          classes[{Distance::of(rho, path, false), point.layer, source.layer, side, source_side}]
              .push_back(i);
  }
  constexpr std::size_t chunk = 256;
  for (auto &[key, members] : classes) {
    terms_of(key);
    std::ranges::stable_sort(members, {}, [&](std::size_t i) { return ranges[i]; });
    for_each_index((members.size() + chunk - 1) / chunk,
                   [&, &key = key, all = std::span(members)](std::size_t c) {
                     add_reaction(key, source, moment, targets,
                                  all.subspan(c * chunk, std::min(chunk, all.size() - c * chunk)),
                                  gradients, fields);
                   });
  }
  return fields;
}

} // namespace layerwave::internal
