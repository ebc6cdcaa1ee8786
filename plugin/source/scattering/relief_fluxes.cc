#include "scattering/relief_fluxes.h"

#include "parallel/threads.h"
#include "scattering/flux_lines.h"
#include "scattering/outflow.h"

#include <bit>

namespace layerwave::internal {
namespace {

class ReliefFluxes {
public:
  explicit ReliefFluxes(const SolutionState &solved)
      : solution(solved), layout(*solved.layout), geometry(*layout.geometry),
        stride(first_absorbed + layout.n_obstacles), sums(solved.n_waves() * stride) {
    Box all;
    for (const Body &body : geometry.bodies)
      all = all.merged(body.box);
    offset = 100 * rounding_in(all.grown(geometry.lattice.period));
  }

  void add_to(std::vector<Fluxes> &fluxes) {
    solution.ranks->collectively([&] {
      for_each_index(solution.n_waves(), [&](std::size_t wave) {
        for (const Density &density : solution.densities)
          add_element(density, wave);
      });
    });
    solution.ranks->sum(sums);
    for (unsigned int region = 1; region < geometry.fillers.size(); ++region)
      if (const std::optional<unsigned int> layer = lossy_layer(region))
        for (const Side side : sides)
          add_line(region, *layer, side);
    for (std::size_t wave = 0; wave < fluxes.size(); ++wave) {
      fluxes[wave].scattered += sum(wave, scattered);
      for (std::size_t i = 0; i < layout.n_obstacles; ++i)
        fluxes[wave].absorbed[i] += sum(wave, first_absorbed + i);
    }
  }

private:
  /// The second and the third add up the moduli of the terms, and so set the scale of their errors.
  enum Sum { scattered, total_size, scattered_size, first_absorbed };
  double &sum(std::size_t wave, std::size_t which) { return sums[wave * stride + which]; }

  std::optional<unsigned int> lossy_layer(unsigned int region) const {
    return is_lossless(layout.material_in(region)) ? std::nullopt : geometry.stratum_layer(region);
  }

  /// A host reaches a little beyond its layer, so that no edge runs or ends along its bounds. What
  /// a corner at the base absorbs within that distance counts for the layer.
  double bound(unsigned int layer, Side side) const {
    return boundary(layout.medium(), layer, side) - slope(side) * offset;
  }

  /// To the relief that has moved that boundary there.
  void credit(std::size_t wave, unsigned int boundary, double x, double power) {
    if (const Part *relief = geometry.relief_at(boundary, x))
      sum(wave, first_absorbed + relief->obstacle) += power;
  }

  /// The parameters at which a panel leaves the host, between -1 and 1.
  std::vector<double> breaks(const Panel &panel, unsigned int layer) const {
    std::vector<double> found{-1, 1};
    const Box box = panel.box();
    for (const Side side : sides)
      if (const double y = bound(layer, side); y > box.bottom && y < box.top)
        std::ranges::copy(meetings(panel, y, 0), std::back_inserter(found));
    std::ranges::sort(found);
    return found;
  }

  /// Books flow(host) for the part of a stratum's side that holds that point. Returns its total.
  double book(std::size_t wave, unsigned int layer, Complex point,
              const std::function<Outflow(std::optional<unsigned int>)> &flow) {
    const bool is_above = point.imag() > bound(layer, top),
               is_host = !is_above && point.imag() > bound(layer, bottom);
    const Outflow out = flow(is_host ? std::optional(layer) : std::nullopt);
    if (is_host)
      sum(wave, scattered) += out.scattered;
    else
      credit(wave, is_above ? layer : layer + 1, point.real(), out.total);
    const double size = std::abs(is_host ? out.scattered : out.total);
    sum(wave, is_host ? scattered_size : total_size) += std::isnan(size) ? 0 : size;
    return out.total;
  }

  void add_lossy_side(const Density &whole, std::size_t side, std::size_t wave,
                      unsigned int layer) {
    const auto book_parts = [&](const Density &part) {
      const std::vector<double> t = breaks(part.element.panel, layer);
      double total = 0;
      for (std::size_t i = 1; i < t.size(); ++i)
        total += book(wave, layer, part.element.panel.at((t[i - 1] + t[i]) / 2).rounded(),
                      [&](auto host) {
                        return partial_outflow(solution, part, side, wave, host, t[i - 1], t[i]);
                      });
      return total;
    };
    const auto is_cut = [&](const Density &part) {
      return breaks(part.element.panel, layer).size() > 2;
    };
    if (!is_cut(whole)) {
      book(wave, layer, whole.element.panel.at(0).rounded(),
           [&](auto host) { return outflow(solution, whole, side, wave, host); });
      return;
    }
    if (!whole.graded) {
      book_parts(whole);
      return;
    }
    // Toward a corner, the last part gets what all finer levels add.
    double rest = outflow(solution, whole, side, wave, {}).total;
    const Density *tip = &whole;
    for (; is_cut(*tip); tip = tip->parts()[0])
      rest -= book_parts(*tip->parts()[1]);
    rest -= book_parts(*tip);
    book(wave, layer, tip->element.panel.at(0).rounded(), [rest](auto) {
      return Outflow{rest, rest};
    });
  }

  void add_element(const Density &density, std::size_t wave) {
    const Element &element = density.element;
    const Body &body = geometry.bodies[element.body];
    const std::vector<Face> faces = sides_of(element);
    // A wall or a sheet of the layers, as opposed to a plain interface or an obstacle's side.
    const bool is_surface =
        body.role == Part::ground || (body.role == Part::stratum && element.is_screen);
    const bool is_host = is_surface && is_unmoved(geometry, element);
    for (std::size_t side = 0; side < faces.size(); ++side) {
      const std::optional<unsigned int> layer = geometry.stratum_layer(faces[side].region),
                                        lossy = lossy_layer(faces[side].region);
      if (is_host && layer && !lossy)
        sum(wave, scattered) -= outflow(solution, density, side, wave, layer).scattered;
      if (!is_host && lossy)
        add_lossy_side(density, side, wave, *lossy);
      if (is_surface && !is_host && absorbs(element))
        credit_surface(density, side, wave);
    }
  }

  bool absorbs(const Element &element) const {
    const Medium &medium = layout.medium();
    const Part &part = geometry.parts[geometry.bodies[element.body].part];
    if (part.role == Part::stratum)
      return std::ranges::any_of(geometry.strata.with_sheets, [&](unsigned int j) {
        return !is_lossless(medium.sheet_above(j));
      });
    const Face &face = element.faces[0];
    return (layout.of(element.panel.channel).material_in(face.region).flux_weight *
            face.own_normal[0] * std::conj(face.own_value[0]))
               .imag() != 0;
  }

  /// A wall that has moved, or a sheet, counts for the nearest relief of the boundaries beside it.
  void credit_surface(const Density &density, std::size_t side, std::size_t wave) {
    const Element &element = density.element;
    const Complex point = element.panel.at(0).rounded();
    const int flat = geometry.strata.layer_beside(point.imag(), true),
              n = int(geometry.strata.n_layers());
    const Part &part = geometry.parts[geometry.bodies[element.body].part];
    const int behind = part.role == Part::ground && part.layer == 0 ? -1 : int(part.layer);
    const int front =
        int(geometry.stratum_layer(element.faces[0].region).value_or(std::clamp(behind, 0, n - 1)));
    // The side that is farther from its flat layer has been brought there.
    const int moved = std::abs(front - flat) > std::abs(behind - flat) ? front : behind;
    const Part *relief = geometry.relief_at(moved > flat ? moved : moved + 1, point.real());
    sum(wave, first_absorbed + (relief ? relief->obstacle : part.obstacle)) -=
        outflow(solution, density, side, wave, {}).total;
  }

  void add_line(unsigned int region, unsigned int layer, Side side) {
    const double height = bound(layer, side);
    std::vector<double> ends;
    std::vector<std::int64_t> own;
    // From the very panels that were cut, since a flat crossing is only as sharp as rounding.
    for (const Density &density : solution.densities)
      if (const Panel &panel = density.element.panel; density.element.face_in(region) &&
                                                      height > panel.box().bottom &&
                                                      height < panel.box().top)
        for (const double t : meetings(panel, height, 0))
          own.push_back(std::bit_cast<std::int64_t>(panel.at(t).rounded().real()));
    for (const std::vector<std::int64_t> &of_rank : solution.ranks->all_gather(own))
      for (const std::int64_t word : of_rank)
        ends.push_back(std::bit_cast<double>(word));
    if (!std::isfinite(height) || (ends.empty() && !geometry.is_periodic[region]))
      return;
    for (const Edge &edge : geometry.edges)
      for (const unsigned int end : {0, 1})
        if (const Complex z = edge.point(end).rounded();
            edge.at_corner[end] && (edge.outside == region || edge.inside == region) &&
            std::abs(z.imag() - height) < geometry.bodies[edge.body].box.size() / 100)
          ends.push_back(z.real());
    FluxPairs allowed;
    for (std::size_t wave = 0; wave < solution.n_waves(); ++wave)
      allowed.push_back({solution.tolerance * sum(wave, total_size) / 10,
                         solution.tolerance * sum(wave, scattered_size) / 10});
    std::vector<Segment> segments = level_segments(geometry, height, region, 0, ends);
    for (Segment &segment : segments)
      segment.host = layer;
    const std::vector<FluxPairs> upward = segment_fluxes(solution, segments, allowed);
    for (std::size_t i = 0; i < segments.size(); ++i)
      for (std::size_t wave = 0; wave < solution.n_waves(); ++wave) {
        credit(wave, side == top ? layer : layer + 1,
               (segments[i].from.anchor + segments[i].to.anchor).real() / 2,
               -slope(side) * upward[i][wave][0]);
        sum(wave, scattered) += slope(side) * upward[i][wave][1];
      }
  }

  const SolutionState &solution;
  const Layout &layout;
  const Geometry &geometry;
  std::size_t stride;
  std::vector<double> sums;
  double offset = 0;
};

} // namespace

bool is_unmoved(const Geometry &geometry, const Element &element) {
  const Part &part = geometry.parts[geometry.bodies[element.body].part];
  const Box box = element.panel.box();
  if ((part.role != Part::stratum && part.role != Part::ground) || box.height() != 0 ||
      box.top != geometry.strata.top(part.layer))
    return false;
  const std::optional<unsigned int> front = geometry.stratum_layer(element.faces[0].region);
  return !front || *front == std::max(part.layer, 1U) - 1;
}

void add_relief_fluxes(std::vector<Fluxes> &fluxes, const SolutionState &solution) {
  if (std::ranges::count(solution.layout->bodies(), Part::stratum, &Body::role) > 0 &&
      !is_lossless(solution.layout->medium()))
    ReliefFluxes(solution).add_to(fluxes);
}

} // namespace layerwave::internal
