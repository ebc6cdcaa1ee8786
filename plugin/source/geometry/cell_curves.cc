#include "geometry/cell_curves.h"

#include "base/message.h"
#include "geometry/edge.h"

#include <map>

namespace layerwave::internal {
namespace {

/// The cell as one polynomial, if one follows it to rounding.
std::optional<Panel> whole_cell(const LineCell &cell) {
  const Complex start = cell.point(0), end = cell.point(1);
  const double size = Box(start).merged(Box(end)).magnitude();
  // A manifold returns the vertices as they are, but may misplace the points between them along the
  // curve: deal.II's sphere does so by ε over the cell's angle. So the second fit leaves out the
  // ends.
  for (const double margin : {0., 1e-6}) {
    auto [panel, tail] =
        fit_panel([&](double t) { return cell.point(std::lerp(margin, 1 - margin, (t + 1) / 2)); },
                  epsilon * size / 2);
    if (!(tail <= 1e-13 * panel.length() + 16 * epsilon * size))
      continue;
    if (margin > 0) {
      const double beyond = 1 / (1 - 2 * margin);
      panel = panel.split(beyond)[0].split(1 - 4 * beyond / (1 + beyond))[1];
      // Moving an end along the curve by δ bends it by δ times the angle through which it turns.
      const double miss = modulus(panel.start().anchor - start) + modulus(panel.end().anchor - end);
      if (miss > 1e-2 * panel.length() || miss * panel.sag() > 64 * epsilon * size * panel.length())
        break;
      panel = panel.moved(start, end);
    }
    panel.id = cell.id;
    return panel;
  }
  return {};
}

/// Puts ends that miss an interface or a wall by rounding onto it.
Panel snapped(const Panel &panel, const Medium &medium, double rounding) {
  std::array<Complex, 2> ends{panel.start().anchor, panel.end().anchor};
  const Strata strata(medium);
  for (unsigned int boundary = 0; boundary <= medium.n_layers(); ++boundary) {
    const double level = strata.top(boundary);
    for (Complex &end : ends)
      if (std::abs(end.imag() - level) <= rounding)
        end.imag(level);
    if (ends[0].imag() == level && ends[1].imag() == level && panel.sag() <= 4 * rounding) {
      Panel flat({ends[0]}, {ends[1]});
      flat.id = panel.id;
      return flat;
    }
  }
  return panel.moved(ends[0], ends[1]);
}

/// For a panel with an outward normal.
CellPanel place(const Panel &panel, const Medium &medium, double rounding) {
  double low = infinity, high = -infinity;
  for (int i = -32; i <= 32; ++i) {
    low = std::min(low, panel.at(i / 32.).rounded().imag());
    high = std::max(high, panel.at(i / 32.).rounded().imag());
  }
  const double y = (low + high) / 2;
  if (y >= medium.top(0) || y <= medium.bottom(medium.n_layers() - 1))
    throw InputError(message(cell_near(panel), " lies on or beyond a wall"));
  CellPanel placed{panel, 1, medium.layer_at(y)};
  if (high > medium.top(placed.layer) + rounding || low < medium.bottom(placed.layer) - rounding)
    throw InputError(
        message(cell_near(panel), " crosses an interface or a wall; put a vertex there"));
  if (high == medium.bottom(placed.layer) && panel.normal(0).imag() < 0)
    ++placed.layer; // it lies on an interface and faces down
  if (medium.material(placed.layer).wavenumber.real() * panel.length() > 6 * pi)
    throw InputError(
        message(cell_near(panel), " is longer than three wavelengths; refine the mesh"));
  return placed;
}

} // namespace

Panel fit_cell(const LineCell &cell) {
  const std::optional<Panel> panel = whole_cell(cell);
  const Complex middle = cell.point(0.5);
  const std::string name = cell_near({{middle}, {middle}});
  if (!panel)
    throw InputError(message(name, " bends too much for one panel; refine the mesh"));
  if (!(panel->length() > 1e3 * epsilon * panel->box().magnitude()))
    throw InputError(message(name, " has no length"));
  return *panel;
}

std::string cell_near(const Panel &panel) {
  return "the cell at " + describe(panel.at(0).rounded());
}

std::vector<std::vector<Link>> link_cells(const std::vector<LineCell> &cells) {
  if (cells.empty())
    throw InputError("the mesh has no cells");
  // The ways to leave each vertex.
  std::map<std::size_t, std::vector<Link>> exits;
  for (unsigned int c = 0; c < cells.size(); ++c)
    for (unsigned int end = 0; end < 2; ++end) {
      std::vector<Link> &links = exits[cells[c].vertices[end]];
      links.push_back({c, end == 1});
      if (const Complex z = cells[c].point(end); links.size() > 2)
        throw InputError(message("the curve branches at (", z.real(), ", ", z.imag(), ")"));
    }
  std::vector<std::vector<Link>> loops;
  std::vector<bool> used(cells.size());
  // From loose ends first: a loop may close on two vertices at one place.
  for (const std::size_t degree : {1, 2})
    for (const auto &[vertex, links] : exits) {
      if (links.size() != degree || used[links[0].cell])
        continue;
      std::vector<Link> &loop = loops.emplace_back();
      for (Link link = links[0]; !used[link.cell];) {
        used[link.cell] = true;
        loop.push_back(link);
        for (const Link next : exits.at(cells[link.cell].vertices[link.backward ? 0 : 1]))
          if (!used[next.cell])
            link = next;
      }
    }
  return loops;
}

Outline outline_of(const std::vector<LineCell> &cells) {
  std::vector<Curve> loops;
  for (const std::vector<Link> &links : link_cells(cells)) {
    Curve &loop = loops.emplace_back();
    for (const Link link : links) {
      const LineCell &cell = cells[link.cell];
      const auto point = [&](double t) { return cell.point(link.backward ? 1 - t : t); };
      const std::optional<Panel> whole = whole_cell({{}, point});
      const std::size_t first = loop.size();
      if (whole && 3 * whole->sag() < modulus(whole->end() - whole->start()))
        loop.push_back(*whole);
      else
        std::ranges::copy(fit_curve(point, 0, 1), std::back_inserter(loop));
      for (Panel &piece : std::span(loop).subspan(first))
        piece.id = cell.id;
    }
  }
  return make_outline(std::move(loops));
}

std::vector<CellPanel> panels_of(const std::vector<LineCell> &cells, const Medium &medium) {
  std::vector<std::vector<Link>> links = link_cells(cells);
  std::vector<Curve> loops;
  for (const std::vector<Link> &chain : links) {
    Curve &loop = loops.emplace_back();
    for (const Link link : chain) {
      const Panel panel = fit_cell(cells[link.cell]);
      loop.push_back(link.backward ? panel.reversed() : panel);
    }
  }
  // Unless a mesh says where the outside is, an open arc keeps the direction of its lowest-numbered
  // cell.
  const auto is_open = [](const Curve &curve) {
    return !ends_meet(curve.back().end().anchor, curve.front().start().anchor, bounding_box(curve));
  };
  std::vector<bool> turned(loops.size()), of_closed, open(loops.size());
  std::vector<Curve> closed;
  for (std::size_t l = 0; l < loops.size(); ++l)
    if (open[l] = is_open(loops[l]); !open[l])
      closed.push_back(loops[l]);
  if (!closed.empty())
    closed = make_outline(std::move(closed), &of_closed).loops;
  for (std::size_t l = 0, c = 0; l < loops.size(); ++l) {
    const Link first = std::ranges::min(links[l], {}, &Link::cell);
    const bool was_turned = !open[l] && of_closed[c];
    const std::optional<bool> is_left = cells[first.cell].has_mesh_on_left;
    turned[l] = is_left || open[l] ? first.backward == is_left.value_or(true) : was_turned;
    if (!open[l])
      loops[l] = closed[c++];
    if (turned[l] != was_turned)
      loops[l] = reversed(loops[l]);
    for (std::size_t i = 1; open[l] && i < loops[l].size(); ++i)
      loops[l][i] = loops[l][i].moved(loops[l][i - 1].end().anchor, loops[l][i].end().anchor);
  }
  if (const std::optional<Complex> z = find_self_contact(loops))
    throw InputError("the boundary crosses or touches itself at " + describe(*z));

  std::vector<CellPanel> panels(cells.size(), {loops[0][0]});
  for (std::size_t l = 0; l < loops.size(); ++l) {
    Curve &loop = loops[l];
    const double rounding = rounding_in(bounding_box(loop));
    for (Panel &panel : loop)
      panel = snapped(panel, medium, rounding);
    for (std::size_t i = 0; i + (open[l] ? 1 : 0) < loop.size(); ++i)
      join(loop[i], loop[(i + 1) % loop.size()]);
    for (std::size_t i = 0; i < loop.size(); ++i) {
      const auto link_at = [&](std::size_t j) {
        return links[l][turned[l] ? loop.size() - 1 - j : j];
      };
      const Link link = link_at(i);
      CellPanel &placed = panels[link.cell] = place(loop[i], medium, rounding);
      if (!open[l] || i + 1 < loop.size())
        placed.next = link_at((i + 1) % loop.size()).cell;
      if (link.backward != turned[l]) {
        placed.panel = loop[i].reversed();
        placed.panel.seams = {loop[i].seams[1], loop[i].seams[0]};
        placed.orientation = -1;
      }
    }
  }
  return panels;
}

} // namespace layerwave::internal
