#include "space/fading.h"

#include "medium/poles.h"
#include "medium/transverse_medium.h"

#include <utility>

namespace layerwave::internal {
namespace {

double least_rate(std::span<const Complex> waves, Complex kz) {
  double rate = infinity;
  for (const Complex q : waves)
    rate = std::min(rate, std::abs(std::sqrt((q - kz) * (q + kz)).imag()));
  return rate;
}

/// Without those that another outlasts at every kz, being both slower and less lossy.
std::vector<Complex> leading(std::vector<Complex> waves) {
  std::ranges::sort(waves, std::greater(), [](Complex q) { return (q * q).real(); });
  double least = infinity;
  std::erase_if(waves, [&](Complex q) {
    const double loss = std::abs((q * q).imag());
    return loss >= std::exchange(least, std::min(least, loss));
  });
  return waves;
}

/// The rate at which a wave that an impedance binds fades away from it, or zero.
double binding(Complex alpha) {
  return std::max(-alpha.imag(), 0.);
}

/// A mode has Im(kz² ∫ a|u|²) ≥ 0 by its balance of power, which keeps kz out of this angle.
double clear_angle_of(const Material &material) {
  return (pi - std::abs(std::arg(material.flux_weight))) / 2;
}

/// In light, a side of a metal carries its power forward unless the two ε are within a factor of
/// three, or the metal's is the smaller: the known backward plasmons of films, gaps and wires lie
/// there.
double clear_angle_between(const Material &front, const Material &back, bool is_vector) {
  const Complex ratio = front.flux_weight / back.flux_weight;
  const bool is_front_metal = front.flux_weight.real() < 0,
             is_back_metal = back.flux_weight.real() < 0,
             is_forward = is_front_metal == is_back_metal ||
                          (is_front_metal ? std::abs(ratio) : 1 / std::abs(ratio)) < 1. / 3;
  return is_vector && is_forward ? pi / 4 : std::min(clear_angle_of(front), clear_angle_of(back));
}

double travels(Complex k) {
  return k.real() - 3 * k.imag();
}

/// The wave that a side binds if its flux weights have opposite signs; or else the first's own.
Complex plasmon(const Material &front, const Material &back) {
  const auto [k, a] = front;
  const auto [q, b] = back;
  return (a / b).real() < 0 ? std::sqrt((a * a * k * k - b * b * q * q) / (a * a - b * b)) : k;
}

} // namespace

double distance_from_edges(const Geometry &geometry, Complex point) {
  if (geometry.edges.empty())
    return infinity;
  for (double radius = geometry.edges[0].panel.length() / 16;; radius *= 2) {
    double least = infinity;
    for (const unsigned int e : geometry.edges_near(point, radius))
      least = std::min(least, geometry.edges[e].panel.distance({point}));
    if (least < infinity && least <= radius)
      return least;
    radius = least < infinity ? std::max(radius, least / 2) : radius;
  }
}

double Fading::add_layers(const Layout &layout, bool is_vector) {
  const Medium &medium = layout.medium();
  double bound = 0;
  for (unsigned int j = 0; j < medium.n_layers(); ++j) {
    const Complex k = of_layers.emplace_back(medium.material(j).wavenumber);
    slowest = travels(k) > travels(slowest) ? k : slowest;
    bound = std::max(bound, sheet_wavenumber(medium, j).real());
    clear_angle =
        std::min(clear_angle, clear_angle_between(medium.material(j),
                                                  medium.material(std::max(j, 1U) - 1), is_vector));
  }
  for (const Mode &mode : excess_of_depth(medium) ? std::vector<Mode>() : find_modes(medium))
    of_layers.push_back(modes.emplace_back(mode).propagation_constant());
  for (const std::optional<Wall> &wall : {medium.floor(), medium.ceiling()})
    bound = std::max(bound, binding(condition_of(wall.value_or(Wall{})).alpha));
  return bound;
}

double Fading::add_edges(const Layout &layout, bool is_vector, Box &slow) {
  double bound = 0;
  for (const Edge &edge : layout.geometry->edges) {
    const Material &front = layout.material_in(edge.outside, edge.layer),
                   &back = layout.behind(edge);
    const double own = std::max(
        binding(layout.condition_on(edge).value_or(Condition{}).alpha),
        sheet_wavenumber(layout.sheet_on(edge), front.flux_weight, back.flux_weight).real());
    bound = std::max(bound, own);
    clear_angle = std::min(clear_angle, clear_angle_between(front, back, is_vector));
    has_plasmons =
        has_plasmons ||
        (is_vector && (own > 0 || front.flux_weight.real() < 0 || back.flux_weight.real() < 0));
    for (const Complex k : {front.wavenumber, back.wavenumber, plasmon(front, back)})
      // Along an edge of 60° the bound wave has twice the rate of a flat side.
      if (const Complex q = own > 0 ? std::sqrt(k * k + 4 * own * own) : k;
          std::ranges::count(of_layers, q) == 0 && travels(q) > travels(slowest)) {
        of_obstacles.push_back(q);
        slow = slow.merged(layout.bodies()[edge.body].box);
      }
  }
  return bound;
}

Fading::Fading(const Layout &layout) : slowest(layout.medium().material(0).wavenumber) {
  const unsigned int n = layout.n_channels();
  double bound = 0;
  Box slow;
  for (unsigned int channel = 0; channel < n; ++channel)
    bound = std::max(bound, add_layers(layout.of(channel), n == 2));
  for (unsigned int channel = 0; channel < n; ++channel)
    bound = std::max(bound, add_edges(layout.of(channel), n == 2, slow));
  of_obstacles.insert(of_obstacles.end(), of_layers.begin(), of_layers.end());
  for (const Complex q : of_obstacles)
    beyond = std::max(beyond, std::abs(q));
  // In a slot of the width w the bound wave has kz² = k² + 2 bound/w, so this leaves room for slots
  // down to a 450th of its depth.
  beyond = 1.5 * beyond + 30 * bound;
  of_layers = leading(of_layers);
  of_obstacles = leading(of_obstacles);
  // A path may cross a body and come back.
  extent = slow.width() >= 0 ? 2 * std::hypot(slow.width(), slow.height()) : 0;
}

double Fading::exponent(Complex kz, double distance) const {
  return least_rate(of_layers, kz) * outside(distance) +
         least_rate(of_obstacles, kz) * std::min(distance, extent);
}

Complex Fading::kappa(Complex kz) const {
  return transverse_wavenumber(slowest, kz);
}

double Fading::longest_carrier(const PathFit::Problem &problem) const {
  // A fit trusts a carrier to tell where its function is small, to the exponential of this.
  constexpr double growth = 3;
  double excess = 0;
  for (const double t : problem.cuts) {
    const PathPoint point = problem.path(t);
    excess = std::max(excess, point.kappa.imag() - least_rate(of_layers, point.kz));
  }
  return growth / excess;
}

} // namespace layerwave::internal
