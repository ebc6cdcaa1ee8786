// G holds the term (i/2β) a(y₀) u(y) u(y₀) exp(iβ|x - x₀|) for each mode, a lossy or a leaky one
// too. So a mode's coefficient at some x is a sum over the sources and the densities upstream of
// it.
#include "scattering/ports.h"

#include "base/message.h"
#include "medium/modes.h"
#include "parallel/threads.h"
#include "scattering/emission.h"

#include <numeric>
#include <utility>

namespace layerwave::internal {
namespace {

/// What is in the mode without obstacles. A beam feeds a mode that leaks the way it came, through
/// the sheet of sources 2γû that stands for it.
Complex bare_coefficient(const Background &wave, const Mode &mode, double direction, double x0,
                         bool is_far) {
  const Profile &profile = Modes::profile(mode);
  const Medium &medium = profile.medium;
  const Complex beta = mode.propagation_constant(),
                phase = std::exp(imaginary_unit * direction * beta * x0);
  if (wave.launched && wave.launched->direction == direction &&
      std::abs(wave.launched->mode.propagation_constant() - beta) <= 1e-11 * std::abs(beta))
    return wave.launched->strength * Modes::sign(wave.launched->mode) * Modes::sign(mode) * phase;
  if (!wave.beam)
    return 0;
  const Side side = wave.beam->origin();
  const unsigned int layer = side == top ? 0 : medium.n_layers() - 1;
  const double y = boundary(medium, layer, opposite(side));
  if (!profile.leaks_into(layer) || (!is_far && direction * (x0 - wave.beam->axis_at(y)) < 0))
    return 0;
  // There γu is the slope of u toward the stack.
  return imaginary_unit / beta * medium.material(layer).flux_weight * slope(side) *
         profile(layer, y)[1] * wave.beam->incoming(direction * beta, side, y) * phase;
}

} // namespace

// Bodies that touch or hold each other go together, and a relief's patch goes with what was drawn
// in it.
std::vector<bool> bodies_upstream(const Geometry &geometry, double direction, double x,
                                  std::span<const Background> waves) {
  std::vector<unsigned int> clusters(geometry.bodies.size());
  std::iota(clusters.begin(), clusters.end(), 0);
  for (const Edge &edge : geometry.edges)
    clusters[edge.body] = edge.cluster;
  const auto outermost = [&](unsigned int body) {
    while (const std::optional<unsigned int> parent = geometry.bodies[clusters[body]].parent)
      if (clusters[*parent] == clusters[std::exchange(body, *parent)])
        break;
    return clusters[body];
  };
  std::vector<Box> drawn(clusters.size());
  for (const Edge &edge : geometry.edges) {
    const Body &body = geometry.bodies[edge.body];
    const Box box = edge.panel.box();
    const bool is_level =
        box.height() == 0 && box.top == geometry.strata.top(geometry.parts[body.part].layer);
    if (body.is_drawn() || body.role == Part::screen || (edge.outside != 0 && !is_level))
      drawn[outermost(edge.body)] = drawn[outermost(edge.body)].merged(box);
  }
  for (const Background &wave : waves)
    if (wave.site && wave.site->holder)
      drawn[outermost(*wave.site->holder)].include(wave.site->position);
  std::vector<bool> is_upstream(clusters.size());
  for (unsigned int b = 0; b < clusters.size(); ++b) {
    const Box &box = drawn[outermost(b)];
    const double slack = rounding_in(geometry.bodies[b].box);
    if (box.left + slack < x && x < box.right - slack)
      throw InputError(message("at x = ", x, " it lies across ", geometry.name(b),
                               " or what belongs with it; move it to the left of ", box.left,
                               " or the right of ", box.right));
    is_upstream[b] =
        direction * (x - (box.width() < 0 ? geometry.bodies[b].box : box).center().real()) > 0;
  }
  return is_upstream;
}

OutgoingWave outgoing_mode(const Mode &mode, double direction, double x0) {
  const Complex beta = mode.propagation_constant(), i_lambda = -imaginary_unit * direction * beta;
  return {[=](const LayeredPoint &point) {
            const auto [u, du] = Modes::profile(mode)(point.layer, point.y);
            const Complex phase = std::exp(i_lambda * (point.x - x0));
            return WaveSample{phase * u, {i_lambda * phase * u, phase * du}};
          },
          -direction * beta, imaginary_unit / (2. * beta)};
}

std::vector<Complex> mode_coefficients(const SolutionState &solution, const Mode &mode,
                                       double direction, double x0, bool is_far) {
  const Medium &medium = solution.layout->medium();
  const OutgoingWave outgoing = outgoing_mode(mode, direction, x0);
  const std::vector<bool> is_upstream =
      is_far ? std::vector(solution.layout->bodies().size(), true)
             : bodies_upstream(*solution.layout->geometry, direction, x0, solution.backgrounds);
  std::vector<Complex> sums(solution.n_waves());
  solution.ranks->collectively([&] {
    for_each_index(sums.size(), [&](std::size_t wave) {
      for (const Density &density : solution.densities)
        if (const Face *face = density.element.face_in(0);
            face && is_upstream[density.element.body])
          sums[wave] -= outgoing.factor * project(density.element, *face, medium, outgoing.adjoint,
                                                  density.set(wave));
    });
  });
  solution.ranks->sum(sums);
  for (std::size_t wave = 0; wave < sums.size(); ++wave) {
    const Background &background = solution.backgrounds[wave];
    sums[wave] += bare_coefficient(background, mode, direction, x0, is_far);
    if (background.site && (is_far || direction * (x0 - background.site->position.real()) >= 0))
      for (const auto &[region, point, weight] : background.site->emitters)
        sums[wave] += region == 0 ? weight * background.sent_from(point, medium, outgoing) : 0;
  }
  return sums;
}

double incident_power(const SolutionState &solution, std::size_t wave) {
  const Background &background = solution.backgrounds[wave];
  if (background.site)
    return emission(solution, wave).value_or(Emission{NAN}).power;
  if (background.launched)
    return std::abs(background.launched->mode.propagation_constant());
  if (const double period = solution.layout->geometry->lattice.period; period > 0)
    return period * background.power_at_stack;
  return background.beam ? background.beam->power() : background.intensity.value_or(NAN);
}

// The complex root of a mode's β makes the S-parameters symmetric. A numbered mode has either sign.
Complex port_factor(const SolutionState &solution, std::size_t wave, const Mode &mode) {
  const Background &background = solution.backgrounds[wave];
  Complex unit = std::sqrt(incident_power(solution, wave)) * std::abs(background.amplitude) /
                 background.amplitude;
  if (const std::optional<Background::Launched> &launched = background.launched)
    unit = std::sqrt(launched->mode.propagation_constant()) *
           (launched->strength == 1. ? Modes::sign(launched->mode) : 1);
  return Modes::sign(mode) * std::sqrt(mode.propagation_constant()) / unit;
}

std::vector<Complex> port_amplitudes(const SolutionState &solution, const Mode &mode,
                                     const Port &port) {
  std::vector<Complex> amplitudes =
      mode_coefficients(solution, mode, port.rightward ? 1 : -1, port.position, false);
  for (std::size_t wave = 0; wave < amplitudes.size(); ++wave)
    amplitudes[wave] *= port_factor(solution, wave, mode);
  return amplitudes;
}

} // namespace layerwave::internal
