#include "output/drawing.h"

#include "base/message.h"
#include "output/painter.h"
#include "problem/constants.h"
#include "problem/illumination.h"
#include "problem/layout.h"
#include "problem/limits.h"

namespace layerwave::io {
namespace {

using Line = std::vector<Coordinates>;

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

Colours choose_colours(const Scene &scene, Legend &legend) {
  const Medium medium = scene.medium();
  Colours colours;
  for (unsigned int j = 0; j < medium.n_layers(); ++j)
    colours.layers.push_back(legend.add(message("layer ", j), medium.material(j)));
  const auto fillings = internal::fillings_of(scene);
  colours.obstacles.resize(fillings.size());
  for (std::size_t i = 0; i < fillings.size(); ++i) {
    const std::optional<internal::Filling> &filling = fillings[i];
    const std::string name = quote(scene.obstacles[i].name);
    const bool is_screen =
        internal::outline_of(scene.obstacles[i].shape)->kind == internal::Outline::screen;
    if (filling && filling->condition)
      legend.add(name + (filling->condition->is_soft       ? ": dirichlet"
                         : filling->condition->alpha == 0. ? ": neumann"
                                                           : ": impedance"),
                 is_screen ? black : grey);
    else if (filling && !is_screen)
      colours.obstacles[i] = legend.add(name, filling->material);
  }
  if (std::ranges::any_of(scene.sheets, internal::may_exist) ||
      std::ranges::any_of(scene.obstacles,
                          [](const Obstacle &one) { return one.sheet.has_value(); }))
    legend.add("conducting sheet", sheet_colour);
  return colours;
}

void mark_fault(Canvas &canvas, const Coordinates &place) {
  constexpr Colour red{0.85, 0, 0};
  Line ring;
  for (int degrees = 0; degrees <= 360; degrees += 15) {
    const Complex step = std::polar(12., degrees * internal::pi / 180);
    ring.push_back({place[0] + step.real(), place[1] + step.imag()});
  }
  canvas.stroke(ring, red, 3);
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

std::string scene_picture(const Scene &scene, std::optional<Complex> fault) {
  Box window = Grid(scene).window;
  if (const Box all = internal::check_extent(scene);
      !scene.file->picture.window && !scene.obstacles.empty() && scene.period == 0)
    window = all.grown(0.25 * all.size());
  const Axes axes = axes_for(window);
  Canvas canvas(int(axes.box.right) + 290, int(axes.box.top) + 50);
  Legend legend(scene);
  paint_scene(canvas, axes, scene, black, choose_colours(scene, legend));
  canvas.clip(axes.box);
  draw_sources(canvas, axes, scene);
  canvas.unclip();
  if (fault)
    mark_fault(canvas, axes(Coordinates{fault->real(), fault->imag()}));
  axes.draw(canvas, "x", "y");
  legend.draw(canvas, axes.box);
  canvas.text({axes.box.center().real(), 18}, message("Sources in orange, probes as blue crosses",
                                                      fault ? ", the fault in red" : ""));
  return canvas.png();
}

} // namespace layerwave::io
