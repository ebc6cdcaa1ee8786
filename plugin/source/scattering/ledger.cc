#include "scattering/ledger.h"

#include "kernel/image.h"
#include "medium/modes.h"
#include "parallel/threads.h"
#include "scattering/flux_lines.h"
#include "scattering/fluxes.h"
#include "scattering/level_fluxes.h"
#include "scattering/outflow.h"
#include "scattering/ports.h"
#include "scattering/radiation.h"
#include "scattering/relief_fluxes.h"

#include <numeric>

namespace layerwave::internal {
namespace {

/// Books the fluxes through the sides of the sinks.
class Ledger : PowerSinks, Flows {
public:
  Ledger(const SolutionState &solved, const PowerSinks &sinks, bool is_independent)
      : PowerSinks(sinks), solution(solved) {
    sums.resize(solution.n_waves() * n_sinks);
    incident.resize(solution.n_waves());
    guided.resize(solution.n_waves());
    if (!is_independent && !geometry.edges.empty() &&
        std::ranges::none_of(solution.backgrounds, has_rough_power))
      spare_levels();
    for (std::size_t wave = 0; wave < incident.size(); ++wave)
      incident[wave] = power_of(wave);
  }

  Flows close() {
    if (std::ranges::any_of(incident, [](double power) { return power > 0; })) {
      add_edges();
      add_walls_in_patches();
      if (layout.is_periodic[0] && !geometry.edges.empty())
        add_period();
      else
        add_open_plane();
    }
    return {std::move(sums), std::move(incident), std::move(guided), uncertainty};
  }

private:
  double &sum(std::size_t wave, std::size_t sink) { return sums[wave * n_sinks + sink]; }

  /// The flux along an interface costs more than a small solve, above all at a corner on it. So one
  /// sink takes what the others leave, if that spares every level or one with a corner.
  void spare_levels() {
    const auto only_sink = [&](const Level &level) {
      return !is_lossy[level.layer]     ? beyond(level)
             : !is_lossy[beyond(level)] ? level.layer
                                        : n_sinks;
    };
    const bool has_one =
        std::count(is_lossy.begin(), is_lossy.begin() + obstacle_sink(0), true) == 1;
    const auto dearest = std::ranges::find_if(levels, [&](const Level &level) {
      return only_sink(level) < n_sinks &&
             (has_one || !vertices_at(geometry, level.height).empty());
    });
    if (dearest == levels.end())
      return;
    const std::size_t rest = only_sink(*dearest);
    std::erase_if(levels, [&](const Level &level) { return only_sink(level) == rest; });
    for (std::size_t wave = 0; wave < incident.size(); ++wave)
      sum(wave, rest) = NAN;
  }

  double power_of(std::size_t wave) const {
    const Background &background = solution.backgrounds[wave];
    if (background.degrees) {
      const double period = geometry.lattice.period;
      if ((period == 0 && !geometry.edges.empty()) || std::remainder(*background.degrees, 180) == 0)
        return NAN;
      return background.power_at_stack * (period > 0 ? period : 1);
    }
    if (layout.tm && background.beam)
      return NAN;
    if (!background.launched)
      return incident_power(solution, wave);
    const std::vector<double> powers = Modes::powers(background.launched->mode);
    return std::reduce(powers.begin(), powers.end()) * upstream_norm(*background.launched);
  }

  /// |amplitude|² of a launched mode where it meets the first obstacle.
  double upstream_norm(const Background::Launched &launched) const {
    double first = geometry.edges.empty() ? 0 : infinity;
    for (const Part &part : geometry.parts)
      if (part.role == Part::relief || part.role == Part::penetrable || part.role == Part::solid ||
          part.role == Part::screen)
        for (const Curve &loop : part.outline->loops)
          for (const Complex corner : sampled_box(loop, 0).corners())
            for (const Complex offset : part.offsets)
              first = std::min(first, launched.direction * (corner + offset).real());
    return std::norm(launched.strength) *
           std::exp(-2 * launched.mode.propagation_constant().imag() * first);
  }

  void add_element(const Density &density, std::size_t wave) {
    const Element &element = density.element;
    const Body &body = geometry.bodies[element.body];
    const std::vector<Face> faces = sides_of(element);
    const bool is_of_layers = body.role == Part::ground || body.role == Part::stratum;
    std::size_t own = is_of_layers ? boundary_sink(geometry.parts[body.part].layer)
                                   : obstacle_sink(body.obstacle);
    // A plain side of a stratum takes nothing.
    const bool takes = body.role != Part::stratum || element.is_screen;
    // A wall under a body counts for that body.
    if (const std::size_t front = sink_of(faces[0].region, 0);
        body.role == Part::ground && front >= n_layers && is_unmoved(geometry, element))
      own = front;
    const double y = middle_height(element.panel);
    const unsigned int above = geometry.strata.layer_at(y);
    for (std::size_t side = 0; side < faces.size(); ++side) {
      const bool is_beneath = y == geometry.strata.bottom(above) && above + 1 < n_layers &&
                              faces[side].side * element.panel.normal(0).imag() < 0;
      const std::size_t sink = sink_of(faces[side].region, above + is_beneath);
      if (sink == own || !(is_lossy[sink] || (takes && is_lossy[own])))
        continue;
      const double flow = outflow(solution, density, side, wave, {}).total;
      sum(wave, sink) += flow;
      if (takes)
        sum(wave, own) -= flow;
    }
  }

  void add_edges() {
    solution.ranks->collectively([&] {
      for_each_index(solution.n_waves(), [&](std::size_t wave) {
        for (std::size_t i = 0; i < solution.densities.size() && incident[wave] > 0; ++i)
          add_element(solution.densities[i], wave);
      });
    });
    solution.ranks->sum(sums);
    for (std::size_t wave = 0; wave < solution.n_waves(); ++wave) {
      const Background &background = solution.backgrounds[wave];
      if (background.degrees || background.beam) {
        const bool is_from_top = background.beam
                                     ? background.beam->origin() == top
                                     : std::remainder(background.degrees.value_or(0), 360) < 0;
        sum(wave, outermost(is_from_top ? top : bottom)) += incident[wave];
      }
      if (!background.site)
        continue;
      // The ring of a source at a corner is shared out by the sectors' flux weights.
      double whole = 0;
      for (const auto &[region, point, weight] : background.site->emitters)
        whole += (weight * layout.material_in(region, point.layer).flux_weight).real();
      for (const auto &[region, point, weight] : background.site->emitters)
        sum(wave, sink_of(region, point.layer)) +=
            incident[wave] * (weight * layout.material_in(region, point.layer).flux_weight).real() /
            whole;
    }
  }

  /// Books what crosses a level upward.
  void cross(std::size_t wave, const Level &level, double upward) {
    sum(wave, level.layer) += slope(level.side) * upward;
    sum(wave, beyond(level)) -= slope(level.side) * upward;
  }

  /// [segment][wave]
  std::vector<FluxPairs> through(const std::vector<Segment> &segments, std::size_t first,
                                 std::size_t n) const {
    FluxPairs allowed(solution.n_waves(), {infinity, infinity});
    for (std::size_t wave = first; wave < first + n; ++wave)
      allowed[wave][0] = incident[wave] > 0 ? solution.tolerance * incident[wave] / 2 : infinity;
    return segment_fluxes(solution, segments, allowed);
  }

  /// Books the true flux through the parts of some levels that lie in region 0.
  void add_segments(const std::vector<Level> &lines, const std::vector<double> &window,
                    std::size_t first, std::size_t n) {
    std::vector<Segment> segments;
    std::vector<const Level *> owners;
    for (const Level &level : lines) {
      std::vector<double> ends = vertices_at(geometry, level.height);
      ends.insert(ends.end(), window.begin(), window.end());
      std::ranges::copy(level_segments(geometry, level.height, 0, level.layer, ends),
                        std::back_inserter(segments));
      owners.resize(segments.size(), &level);
    }
    const std::vector<FluxPairs> fluxes = through(segments, first, n);
    for (std::size_t wave = first; wave < first + n; ++wave) {
      for (std::size_t i = 0; i < segments.size(); ++i)
        cross(wave, *owners[i], fluxes[i][wave][0]);
      // The slope under a source on an interface has a δ, which no node sees.
      const std::optional<SourceSite> &site = solution.backgrounds[wave].site;
      for (const Level &level : lines)
        if (site && site->region == 0 && !site->is_on_boundary() &&
            site->position.imag() == level.height && level.height == medium.bottom(site->layer))
          cross(wave, level,
                incident[wave] *
                    (Image(medium, site->layer + 1, site->layer, site->layer).coefficient.real() -
                     1) /
                    2);
    }
  }

  /// A patch that reaches a wall has that wall in its own Green's function, and no edge on it.
  void add_walls_in_patches() {
    for (unsigned int region = 1; region < geometry.fillers.size(); ++region)
      for (const Side side : sides) {
        const std::optional<unsigned int> layer = geometry.stratum_layer(region);
        const std::size_t wall = boundary_sink(side == top ? 0 : n_layers);
        const double y = boundary(layout.medium_of(region), 0, side);
        if (!layer || !std::isfinite(y) || !is_lossy[wall])
          continue;
        for (const FluxPairs &upward :
             through(level_segments(geometry, y, region, 0, vertices_at(geometry, y)), 0,
                     solution.n_waves()))
          for (std::size_t wave = 0; wave < upward.size(); ++wave) {
            sum(wave, *layer) += slope(side) * upward[wave][0];
            sum(wave, wall) -= slope(side) * upward[wave][0];
          }
      }
  }

  void add_period() {
    for (const DiffractionOrder &order : solution.orders)
      sum(0, far_field(order.is_up ? top : bottom)) += order.efficiency * incident[0];
    add_segments(levels, {}, 0, 1);
  }

  /// For each unit of width, or for a period.
  void add_plane_wave(std::size_t wave, double degrees) {
    const Background &background = solution.backgrounds[wave];
    const double width = incident[wave] / background.power_at_stack;
    for (const Level &level : levels)
      cross(wave, level, width * flux_density(background, level, 0));
    const Side origin = std::remainder(degrees, 360) < 0 ? top : bottom;
    sum(wave, far_field(origin)) = incident[wave] * background.reflectance.value_or(NAN);
    sum(wave, far_field(opposite(origin))) =
        incident[wave] * background.transmittance.value_or(NAN);
  }

  double flux_density(const Background &wave, const Level &level, double x) const {
    double flux = 0;
    for (unsigned int channel = 0; channel < layout.n_channels(); ++channel) {
      const LayeredPoint point{x, level.height, level.layer, channel};
      const WaveSample u = wave.field(point);
      flux += (flux_weight(medium, point) * std::conj(u.value) * u.gradient[1]).imag();
    }
    return flux;
  }

  /// What a launched mode brings through each layer and, as it fades, passes on to the others.
  void add_launch(std::size_t wave, const Background::Launched &launched) {
    const std::vector<double> powers = Modes::powers(launched.mode);
    const double norm = upstream_norm(launched);
    for (unsigned int j = 0; j < n_layers; ++j)
      sum(wave, j) += norm * powers[j];
    if (is_travelling(launched.mode))
      return;
    const double length =
        norm / std::norm(launched.strength) / (2 * launched.mode.propagation_constant().imag());
    for (const Level &level : levels)
      cross(wave, level, length * flux_density(solution.backgrounds[wave], level, 0));
    for (const Side side : sides)
      if (const unsigned int j = outermost(side); Modes::profile(launched.mode).leaks_into(j))
        sum(wave, far_field(side)) -=
            slope(side) * length *
            flux_density(solution.backgrounds[wave], {j, side, boundary(medium, j, opposite(side))},
                         0);
  }

  void add_modes(const std::vector<Mode> &modes, double center) {
    for (const Mode &mode : modes) {
      if (!is_travelling(mode))
        continue;
      const std::vector<double> powers = Modes::powers(mode);
      const std::vector<Complex> left = mode_coefficients(solution, mode, -1, center, true),
                                 right = mode_coefficients(solution, mode, 1, center, true);
      const double power = std::reduce(powers.begin(), powers.end());
      for (std::size_t wave = 0; wave < left.size(); ++wave) {
        if (solution.backgrounds[wave].degrees)
          continue;
        guided[wave].push_back({mode.propagation_constant().real(),
                                power * std::norm(left[wave]) / incident[wave],
                                power * std::norm(right[wave]) / incident[wave]});
        for (unsigned int j = 0; j < n_layers; ++j)
          sum(wave, j) -= powers[j] * (std::norm(left[wave]) + std::norm(right[wave]));
      }
    }
  }

  /// All edges and sources, and the stack.
  Box extent() const {
    Box box;
    for (const Edge &edge : geometry.edges)
      box = box.merged(edge.panel.box());
    for (const Background &wave : solution.backgrounds)
      if (wave.site)
        box = box.merged(Box(wave.site->position).grown(wave.site->radius));
    if (box.width() < 0)
      box = Box(0.);
    for (unsigned int j = 0; j <= n_layers; ++j)
      if (const double y = boundary_height(medium, j); std::isfinite(y))
        box.include({box.left, y});
    return box;
  }

  /// For Maxwell's equations. What the layers, the sheets and the walls absorb is left as the rest.
  void add_dipoles() {
    const Radiation radiation(solution, true);
    const auto is_dipole = [&](std::size_t wave) { return !solution.backgrounds[wave].degrees; };
    for (const Side side : sides)
      if (radiates(side) && has_far_field(medium, side == top ? 90 : -90))
        for (std::size_t wave = 0; const double power : radiation.half_space_power(side == top))
          if (is_dipole(wave++))
            sum(wave - 1, far_field(side)) = power;
    for (const std::array<OutgoingWave, 2> &mode : solution.regions[0].kernel->guided_waves()) {
      const std::vector<Complex> both =
          radiation.amplitudes(2, [&](std::size_t i) { return mode[i]; });
      for (std::size_t wave = 0; wave < incident.size(); ++wave)
        if (is_dipole(wave))
          guided[wave].push_back({mode[0].lambda.real(), std::norm(both[wave]) / incident[wave],
                                  std::norm(both[incident.size() + wave]) / incident[wave]});
    }
    for (std::size_t wave = 0; wave < incident.size(); ++wave)
      for (std::size_t sink = 0; sink < obstacle_sink(0) && is_dipole(wave); ++sink)
        sum(wave, sink) = NAN;
  }

  void add_open_plane() {
    bool has_others = false;
    for (std::size_t wave = 0; wave < incident.size(); ++wave) {
      const Background &background = solution.backgrounds[wave];
      if (background.degrees && incident[wave] > 0)
        add_plane_wave(wave, *background.degrees);
      if (background.launched)
        add_launch(wave, *background.launched);
      has_others = has_others || (!background.degrees && incident[wave] > 0);
    }
    if (!has_others)
      return;
    if (layout.tm)
      return add_dipoles();
    const std::vector<Mode> modes = modes_near_axis(medium);
    const Box box = extent();
    add_modes(modes, box.center().real());
    std::vector<Level> all = levels;
    for (const Side side : sides)
      if (radiates(side))
        all.push_back({outermost(side), side, side == top ? box.top : box.bottom});
    // So many waves at a time that a column of their spectrum takes some kilobytes.
    const std::size_t block = 1 + 400 / std::max<std::size_t>(all.size(), 1);
    for (std::size_t first = 0; first < incident.size(); first += block) {
      const std::size_t n = std::min(block, incident.size() - first);
      std::vector<double> allowed;
      for (std::size_t wave = first; wave < first + n; ++wave)
        allowed.push_back(incident[wave] > 0 && !solution.backgrounds[wave].degrees
                              ? solution.tolerance * incident[wave]
                              : infinity);
      const LevelFluxes fluxes =
          level_fluxes(LineSpectrum(solution, first, n, all, box), modes, allowed);
      uncertainty = fluxes.uncertainty;
      std::vector<Level> near;
      for (std::size_t l = 0; l < all.size(); ++l) {
        for (std::size_t wave = 0; wave < n; ++wave)
          cross(first + wave, all[l], fluxes.upward[l][wave]);
        if (fluxes.is_near[l])
          near.push_back(all[l]);
      }
      const std::vector<double> before = sums;
      if (!near.empty())
        add_segments(near, {fluxes.window[0], fluxes.window[1]}, first, n);
      // A plane wave beside sources has its fluxes already.
      for (std::size_t i = 0; i < sums.size(); ++i)
        sums[i] = solution.backgrounds[i / n_sinks].degrees ? before[i] : sums[i];
    }
  }

  const SolutionState &solution;
};

} // namespace

Flows book_flows(const SolutionState &solution, const PowerSinks &sinks, bool is_independent) {
  return Ledger(solution, sinks, is_independent).close();
}

} // namespace layerwave::internal
