#include "sommerfeld/space_green.h"

#include "base/interruption.h"
#include "medium/maxwell.h"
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

/// An electric dipole has E = μ(1 + ∇∇/k²) gm and ik₀H = ∇g × m, with g = exp(ikR)/4πR.
SixVector free_dipole(const Material &material, Complex k0, const SpaceVector &way,
                      const std::array<Complex, 3> &m) {
  const auto [k, a] = material;
  const SpaceSample g = free_field(k, way, {});
  SixVector field{};
  for (unsigned int j = 0; j < 3; ++j) {
    SpaceVector axis{};
    axis[j] = 1;
    const SpaceSample second = free_field(k, way, axis);
    field[j] += g.value * m[j] / a;
    for (unsigned int i = 0; i < 3; ++i)
      field[i] -= second.gradient[i] * m[j] / (a * k * k);
    field[3 + j] =
        (g.gradient[(j + 1) % 3] * m[(j + 2) % 3] - g.gradient[(j + 2) % 3] * m[(j + 1) % 3]) /
        (imaginary_unit * k0);
  }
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
  std::vector<Term> list(rule.mirrored.size() + rule.one_sided.size());
  for (unsigned int wave = 0; wave < n_channels(contour.medium); ++wave) {
    Spectrum spectrum(polarised(contour.medium, wave));
    auto term = list.begin();
    for (const auto *nodes : {&rule.mirrored, &rule.one_sided})
      for (const Rule::Node &node : *nodes) {
        const std::span<const LayerResponse> layers = spectrum(node.lambda);
        const int ray = nodes == &rule.mirrored ? 0 : node.lambda.real() > 0 ? 1 : -1;
        *term = {ray < 0 ? -node.lambda : node.lambda, layers[target].gamma, layers[source].gamma,
                 term->coefficients, ray};
        term++->coefficients[wave] =
            node.weight * reaction_coefficients(layers, target, source)[target_side][source_side];
      }
  }
  return terms[key] = std::move(list);
}

template <typename Add>
void SpaceGreen::for_each_integral(const LayeredPoint &source, std::span<const Target> targets,
                                   const Add &add) {
  const Medium &medium = contour.medium;
  std::vector<double> ranges;
  std::map<Key, std::vector<std::size_t>> classes;
  for (std::size_t i = 0; i < targets.size(); ++i) {
    const auto &[point, z] = targets[i];
    const double rho = ranges.emplace_back(std::hypot(point.x - source.x, z));
    if (rho == 0 && modified_distance(medium, point, source) == 0)
      continue;
    for (const Side side : sides)
      for (const Side source_side : sides)
        if (const double path = vertical_path(medium, point, side, source, source_side);
            std::isfinite(path))
          classes[{Distance::of(rho, path, false), point.layer, source.layer, side, source_side}]
              .push_back(i);
  }
  const auto add_chunk = [&](const Key &key, std::span<const std::size_t> members) {
    const auto [distance, layer, source_layer, side, source_side] = key;
    const std::vector<Term> &list = terms.at(key);
    const double source_height = height(medium, source_layer, source_side, source.y);
    // Neighbours in a picture share one of the two.
    Factors factors{std::vector<std::array<Complex, 3>>(list.size()),
                    std::vector<Complex>(list.size())};
    double last_rho = -1, last_y = infinity;
    for (const std::size_t i : members) {
      interruption_point();
      const double rho = ranges[i], y = targets[i].point.y;
      const bool is_near_axis =
          distance.direction == Direction::north && rho * contour.breakpoint(0) < 1;
      if (std::exchange(last_rho, rho) != rho)
        for (std::size_t n = 0; n < list.size(); ++n)
          factors.radial[n] = radial_factors(list[n].lambda, rho, list[n].ray, is_near_axis);
      if (std::exchange(last_y, y) != y)
        for (std::size_t n = 0; n < list.size(); ++n)
          factors.vertical[n] = std::exp(-list[n].gamma * height(medium, layer, side, y) -
                                         list[n].source_gamma * source_height);
      add(key, list, factors, i);
    }
  };
  constexpr std::size_t chunk = 256;
  for (auto &[key, members] : classes) {
    terms_of(key);
    std::ranges::stable_sort(members, {}, [&](std::size_t i) { return ranges[i]; });
    for_each_index((members.size() + chunk - 1) / chunk, [&, &key = key,
                                                          all = std::span(members)](std::size_t c) {
      add_chunk(key, all.subspan(c * chunk, std::min(chunk, all.size() - c * chunk)));
    });
  }
}

// With d the horizontal offset, ∂ᵢ turns the first radial factor into -dᵢ times the second, and
// that into -dᵢ times the third.
std::vector<SpaceSample> SpaceGreen::operator()(const LayeredPoint &source,
                                                const std::optional<SpaceVector> &moment,
                                                std::span<const Target> targets, bool gradients) {
  std::vector<SpaceSample> fields(targets.size());
  for (std::size_t i = 0; i < targets.size(); ++i)
    if (const auto &[point, z] = targets[i]; point.layer == source.layer)
      fields[i] = free_field(contour.medium.material(source.layer).wavenumber,
                             {point.x - source.x, point.y - source.y, z}, moment);
  const auto add = [&](const Key &key, const std::vector<Term> &list, const Factors &factors,
                       std::size_t i) {
    const auto [distance, layer, source_layer, side, source_side] = key;
    const auto [mx, my, mz] = moment.value_or(SpaceVector{});
    const double dx = targets[i].point.x - source.x, dz = targets[i].z, along = mx * dx + mz * dz;
    // The horizontal gradient is d × `outward` + moment × `aside`.
    Complex value = 0, upward = 0, outward = 0, aside = 0;
    for (std::size_t n = 0; n < list.size(); ++n) {
      const auto &[b0, b1, b2] = factors.radial[n];
      const Complex vertical = list[n].coefficients[0] * factors.vertical[n],
                    lift = moment ? -my * slope(source_side) * list[n].source_gamma : 1,
                    term = vertical * (along * b1 + lift * b0);
      value += term;
      if (!gradients)
        continue;
      upward -= slope(side) * list[n].gamma * term;
      outward -= vertical * (along * b2 + lift * b1);
      aside += vertical * b1;
    }
    fields[i].add({value, {dx * outward + mx * aside, upward, dz * outward + mz * aside}});
  };
  for_each_integral(source, targets, add);
  return fields;
}

// With the vectors t and s of channel_of_wave(), and the rates g and g₀ along y at the two ends, an
// electric dipole sends U = σ m·s/a₀ and V = σ (g₀ m·t + iλ m·ŷ)/ik₀. Over the azimuth t has the
// mean i b₁d/λ, and tt has (b₁ - b₂dd)/λ², in the radial factors b and the offset d. A magnetic
// dipole exchanges the two polarisations, and its result is (H, -E).
SixVector SpaceGreen::dipole_reaction(const Key &key, const std::vector<Term> &list,
                                      const Factors &factors, const SpaceDipole &dipole, double dx,
                                      double dz) const {
  const auto [distance, layer, source_layer, side, source_side] = key;
  const Medium &medium = contour.medium;
  const unsigned int own = dipole.is_magnetic ? 1 : 0;
  const Complex over_ik = 1. / (imaginary_unit * Maxwell::of(medium)->k0),
                a_s = flux_weight(medium, {0, 0, layer, own}) * over_ik,
                a_p = flux_weight(medium, {0, 0, layer, 1 - own}) * over_ik,
                at_source = 1. / flux_weight(medium, {0, 0, source_layer, own});
  const auto [mx, my, mz] = dipole.moment;
  const Complex along = mx * dx + mz * dz, across = mz * dx - mx * dz;
  SixVector field{};
  for (std::size_t n = 0; n < list.size(); ++n) {
    const auto &[lambda, gamma, source_gamma, coefficients, ray] = list[n];
    const auto &[b0, b1, b2] = factors.radial[n];
    const Complex g = -slope(side) * gamma, square = lambda * lambda,
                  g0 = -slope(source_side) * source_gamma / square,
                  u = coefficients[own] * factors.vertical[n] * at_source,
                  v = coefficients[1 - own] * factors.vertical[n] * over_ik;
    // The means of tU and tV, along x and z.
    const Complex ux = u * (b1 * mz - b2 * across * dx) / square,
                  uz = u * (-b1 * mx - b2 * across * dz) / square,
                  vx = v * (g0 * (b1 * mx - b2 * along * dx) - my * b1 * dx),
                  vz = v * (g0 * (b1 * mz - b2 * along * dz) - my * b1 * dz);
    const SixVector term{-uz - a_p * g * vx,    -a_p * v * square * (g0 * b1 * along + my * b0),
                         ux - a_p * g * vz,     a_s * g * ux - vz,
                         a_s * u * b1 * across, a_s * g * uz + vx};
    std::ranges::transform(field, term, field.begin(), std::plus());
  }
  return field;
}

std::vector<SixVector> SpaceGreen::operator()(const LayeredPoint &source, const SpaceDipole &dipole,
                                              std::span<const Target> targets) {
  const Medium &medium = contour.medium;
  std::vector<SixVector> fields(targets.size());
  for (std::size_t i = 0; i < targets.size(); ++i)
    if (const auto &[point, z] = targets[i]; point.layer == source.layer)
      fields[i] = free_dipole(polarised(medium, dipole.is_magnetic ? 1 : 0).material(source.layer),
                              Maxwell::of(medium)->k0, {point.x - source.x, point.y - source.y, z},
                              dipole.moment);
  for_each_integral(
      source, targets,
      [&](const Key &key, const std::vector<Term> &list, const Factors &factors, std::size_t i) {
        std::ranges::transform(fields[i],
                               dipole_reaction(key, list, factors, dipole,
                                               targets[i].point.x - source.x, targets[i].z),
                               fields[i].begin(), std::plus());
      });
  for (SixVector &field : fields)
    if (dipole.is_magnetic)
      field = {-field[3], -field[4], -field[5], field[0], field[1], field[2]};
  return fields;
}

} // namespace layerwave::internal
