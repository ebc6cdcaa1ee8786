#include "output/drawing.h"

#include "base/message.h"
#include "geometry/relief.h"
#include "problem/constants.h"
#include "problem/illumination.h"
#include "problem/layout.h"
#include "problem/limits.h"

#include <utility>

namespace layerwave::io {
namespace {

using internal::Curve;
using internal::Outline;
using internal::Part;
using Line = std::vector<Coordinates>;

Line on_canvas(const Curve &curve, Complex offset, const Axes &axes) {
  Line line;
  const double pixel = axes.data.width() / axes.box.width();
  for (const internal::Panel &panel : curve) {
    const int n = panel.sag() == 0 ? 1 : int(std::clamp(panel.length() / (2 * pixel), 6., 128.));
    for (int i = 0; i <= n; ++i) {
      const Complex z = panel.at(2. * i / n - 1).rounded() + offset;
      line.push_back(axes(Coordinates{z.real(), z.imag()}));
    }
  }
  return line;
}

std::vector<Line> on_canvas(const Part &part, Complex offset, const Axes &axes) {
  std::vector<Line> lines;
  for (const Curve &loop : part.outline->loops)
    lines.push_back(on_canvas(loop, offset, axes));
  return lines;
}

/// The parts of a scene, with a copy in each cell of a grating that the window shows.
std::vector<Part> visible_parts(const Scene &scene, const Axes &axes) {
  constexpr double max_cells = 1000;
  std::vector<Part> parts = internal::parts_of(scene);
  for (std::size_t p = 0; scene.period != 0 && p < parts.size(); ++p) {
    const Box box = internal::bounding_box(scene.obstacles[p]);
    const double first = std::floor((axes.data.left - box.right) / scene.period);
    const std::vector<Complex> offsets = std::exchange(parts[p].offsets, {});
    for (int n = 0; n < max_cells && (first + n - 1) * scene.period < axes.data.right - box.left;
         ++n)
      for (const Complex offset : offsets)
        parts[p].offsets.push_back(offset + (first + n) * scene.period);
  }
  return parts;
}

/// The boundaries of the layers with their reliefs; empty where the medium is open.
std::vector<Line> boundaries(const Scene &scene, const Axes &axes) {
  const internal::Strata strata(scene.medium());
  const std::vector<Part> parts = visible_parts(scene, axes);
  Box all = axes.data;
  for (const Obstacle &obstacle : scene.obstacles)
    all = all.merged(internal::bounding_box(obstacle));
  all = all.grown(0.01 * axes.data.width() + 3 * scene.period);
  std::vector<Line> lines(strata.n_layers() + 1);
  for (unsigned int j = 0; j < lines.size(); ++j)
    if (std::isfinite(strata.top(j)))
      lines[j] =
          on_canvas(internal::perturbed_boundary(parts, strata, j, all.left, all.right), 0, axes);
  return lines;
}

/// All that lies below a line, or above it.
void fill_beyond(Canvas &canvas, Line line, bool below, const Colour &colour) {
  const double edge = below ? 1e5 : -1e5;
  line.insert(line.end(), {{line.back()[0], edge}, {line.front()[0], edge}});
  canvas.fill({line}, colour);
}

/// Gives each material a colour and a line of the legend.
class Legend {
public:
  explicit Legend(const Scene &scene)
      : vacuum(scene.frequency.vacuum_wavenumber.real()),
        is_light(internal::is_light(scene.physics)) {}

  Colour add(const std::string &name, const Material &material) {
    const std::size_t index =
        places.try_emplace(internal::Fingerprint(material).value(), places.size()).first->second;
    Colour colour = index == 0 ? Colour{1, 1, 1} : palette[(index - 1) % palette.size()];
    // Paler with each round through the palette.
    for (double &channel : colour)
      channel = std::lerp(
          channel, 1, 1 - 0.6 / (1 + (std::max<std::size_t>(index, 1) - 1) / palette.size() % 3));
    const Complex value = material.wavenumber / (is_light ? vacuum : 1);
    return add(
        message(name, is_light ? ": n = " : ": k = ", std::setprecision(3), value.real(),
                value.imag() == 0 ? "" : message('+', std::setprecision(3), value.imag(), 'i')),
        colour);
  }

  Colour add(const std::string &text, const Colour &colour) {
    return lines.emplace_back(text, colour).second;
  }

  void draw(Canvas &canvas, const Box &beside) const {
    const auto room = std::size_t(beside.height() / 20) + 1;
    for (std::size_t i = 0; i < std::min(lines.size(), room); ++i) {
      const double x = beside.right + 16, y = beside.bottom + 8 + 20 * i;
      const Line square{{x, y - 7}, {x + 14, y - 7}, {x + 14, y + 7}, {x, y + 7}, {x, y - 7}};
      if (i + 1 == room && lines.size() > room)
        return canvas.text({x, y}, message("and ", lines.size() - i, " more"), Canvas::left);
      canvas.fill({square}, lines[i].second);
      canvas.stroke(square, black);
      canvas.text({x + 22, y}, lines[i].first, Canvas::left);
    }
  }

private:
  double vacuum;
  bool is_light;
  std::map<std::uint64_t, std::size_t> places;
  std::vector<std::pair<std::string, Colour>> lines;
};

void fill_materials(Canvas &canvas, const Axes &axes, const Scene &scene, Legend &legend) {
  const Medium medium = scene.medium();
  const std::vector<Line> lines = boundaries(scene, axes);
  for (unsigned int j = 0; j < medium.n_layers(); ++j)
    if (const Colour colour = legend.add(message("layer ", j), medium.material(j)); j > 0)
      fill_beyond(canvas, lines[j], true, colour);

  const auto fillings = internal::fillings_of(scene);
  std::vector<std::tuple<double, Colour, std::vector<Line>>> bodies;
  for (const Part &part : visible_parts(scene, axes)) {
    if (part.role == Part::relief)
      continue;
    const std::string name = quote(scene.obstacles[part.obstacle].name);
    const auto [material, condition, by_id] = fillings[part.obstacle].value_or(internal::Filling{});
    const Colour colour = !condition ? legend.add(name, material)
                                     : legend.add(name + (condition->is_soft       ? ": dirichlet"
                                                          : condition->alpha == 0. ? ": neumann"
                                                                                   : ": impedance"),
                                                  part.role == Part::screen ? black : grey);
    Box box;
    for (const Curve &loop : part.outline->loops)
      box = box.merged(internal::bounding_box(loop));
    for (std::size_t copy = 0; part.role == Part::penetrable && copy < part.offsets.size(); ++copy)
      bodies.emplace_back(-box.width() * box.height(), colour,
                          on_canvas(part, part.offsets[copy], axes));
  }
  // A body is painted after any that could hold it.
  std::ranges::stable_sort(bodies, {}, [](const auto &body) { return std::get<0>(body); });
  for (const auto &[size, colour, loops] : bodies)
    canvas.fill(loops, colour);
}

void draw_arrow(Canvas &canvas, const Coordinates &tip, double degrees, double length) {
  const auto back = [&](double distance, double turn) {
    const Complex step = std::polar(distance, (degrees + turn) * internal::pi / 180);
    return Coordinates{tip[0] - step.real(), tip[1] + step.imag()};
  };
  canvas.stroke(Line{back(length, 0), tip, back(9, 25), {NAN, NAN}, tip, back(9, -25)}, palette[1],
                2);
}

void draw_sources(Canvas &canvas, const Axes &axes, const Scene &scene) {
  using internal::Illumination;
  const auto place = [&](Complex z) { return axes(Coordinates{z.real(), z.imag()}); };
  const auto toward = [](Coordinates point, double degrees, double distance) {
    const Complex step = distance * std::polar(1., degrees * internal::pi / 180);
    return Coordinates{point[0] + step.real(), point[1] - step.imag()};
  };
  const Coordinates middle = place(axes.data.center());
  const double radius = std::min(axes.box.width(), axes.box.height()) / 2;
  for (const IncidentWave &wave : scene.waves) {
    const auto &kind = internal::illumination_of(wave).kind;
    if (const auto *plane = std::get_if<Illumination::Plane>(&kind))
      draw_arrow(canvas, toward(middle, plane->degrees, 45 - radius), plane->degrees, 40);
    else if (const auto *beam = std::get_if<Illumination::Focused>(&kind)) {
      draw_arrow(canvas, place(beam->focus), beam->degrees, radius);
      const Complex across = std::polar(beam->waist, (beam->degrees + 90) * internal::pi / 180);
      canvas.stroke(Line{place(beam->focus - across), place(beam->focus + across)}, palette[1], 1.5,
                    true);
    } else if (const auto *guided = std::get_if<Illumination::Guided>(&kind))
      draw_arrow(canvas, {guided->rightward ? axes.box.left + 45 : axes.box.right - 45, middle[1]},
                 guided->rightward ? 0 : 180, 40);
    else if (const auto *point = std::get_if<Illumination::Point>(&kind)) {
      Line dot;
      for (int degrees = 0; degrees < 360; degrees += 30)
        dot.push_back(toward(place(point->position), degrees, 4));
      canvas.fill({dot}, palette[1]);
      if (point->degrees)
        draw_arrow(canvas, toward(place(point->position), *point->degrees, 20), *point->degrees,
                   32);
    }
  }
  for (const dealii::Point<2> &probe : scene.probes) {
    const auto [x, y] = place({probe[0], probe[1]});
    canvas.stroke(Line{{x - 4, y - 4}, {x + 4, y + 4}, {NAN, NAN}, {x - 4, y + 4}, {x + 4, y - 4}},
                  palette[0], 1.5);
  }
}

} // namespace

Axes axes_for(const Box &window) {
  const double scale = std::min(720 / window.width(), 560 / window.height());
  constexpr int left = 76, top = 36;
  return {window, Box(left, left + std::max(280., std::round(scale * window.width())), top,
                      top + std::max(120., std::round(scale * window.height())))};
}

void draw_outlines(Canvas &canvas, const Axes &axes, const Scene &scene, const Colour &ink) {
  canvas.clip(axes.box);
  const std::vector<Line> lines = boundaries(scene, axes);
  for (std::size_t j = 1; j + 1 < lines.size(); ++j)
    canvas.stroke(lines[j], ink, 1.2, true);
  const std::vector<Part> parts = visible_parts(scene, axes);
  for (const Part &part : parts)
    for (std::size_t copy = 0; part.role != Part::relief && copy < part.offsets.size(); ++copy) {
      const std::vector<Line> placed = on_canvas(part, part.offsets[copy], axes);
      if (part.role == Part::solid)
        canvas.fill(placed, grey);
      for (const Line &line : placed)
        canvas.stroke(line, ink,
                      part.role == Part::screen   ? 3
                      : part.offsets.size() > 100 ? 0.5
                                                  : 1.5);
    }
  for (const bool is_floor : {true, false})
    if (const Line &wall = is_floor ? lines.back() : lines.front(); !wall.empty()) {
      fill_beyond(canvas, wall, is_floor, grey);
      canvas.stroke(wall, grey, 6);
    }
  canvas.unclip();
}

std::string scene_picture(const Scene &scene) {
  Box window = Grid(scene).window;
  if (const Box all = internal::check_extent(scene);
      !scene.file->picture.window && !scene.obstacles.empty() && scene.period == 0)
    window = all.grown(0.25 * all.size());
  const Axes axes = axes_for(window);
  Canvas canvas(int(axes.box.right) + 290, int(axes.box.top) + 50);
  Legend legend(scene);
  canvas.clip(axes.box);
  fill_materials(canvas, axes, scene, legend);
  draw_outlines(canvas, axes, scene, black);
  canvas.clip(axes.box);
  draw_sources(canvas, axes, scene);
  canvas.unclip();
  axes.draw(canvas, "x", "y");
  legend.draw(canvas, axes.box);
  canvas.text({axes.box.center().real(), 18}, "Sources in orange, probes as blue crosses");
  return canvas.png();
}

} // namespace layerwave::io
