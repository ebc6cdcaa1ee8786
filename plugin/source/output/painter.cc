#include "output/painter.h"

#include "geometry/relief.h"
#include "problem/limits.h"

#include <utility>

namespace layerwave::io {
namespace {

using internal::Curve;
using internal::Part;
using Line = std::vector<Coordinates>;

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

class Painter {
public:
  Painter(Canvas &picture, const Axes &window, const Scene &drawn, const Colour &pen,
          const Colours &fills)
      : canvas(picture), axes(window), scene(drawn), strata(drawn.medium()),
        n(int(strata.n_layers())), parts(visible_parts(drawn, window)), ink(pen), colours(fills) {
    for (const Part &part : parts) {
      Box box;
      for (const Curve &loop : part.outline->loops)
        box = box.merged(internal::bounding_box(loop));
      if (part.role != Part::relief) {
        // A body comes after any that could hold it, and a screen after both.
        steps.push_back(
            {&part,
             0,
             false,
             {part.priority, part.role == Part::screen ? 3 : 2, -box.width() * box.height()}});
        continue;
      }
      // A deeper hill covers a higher one, and a higher valley a deeper one.
      const int boundary = int(internal::base_of(*part.outline, strata));
      steps.push_back({&part, boundary, true, {part.priority, 0, boundary}});
      steps.push_back({&part, boundary, false, {part.priority, 1, -boundary}});
    }
    std::ranges::stable_sort(steps, {}, &Step::order);
  }

  void paint() {
    canvas.overlay([&] {
      for (int layer = 0; layer < n; ++layer)
        fill({band(layer)}, colour_of(layer));
      for (int boundary = 1; boundary < n; ++boundary)
        stroke_boundary(level(boundary), boundary);
      for (const Step &step : steps)
        if (step.is_hill)
          hide_base(step);
      for (const Step &step : steps)
        step.part->role == Part::relief ? paint_relief(step, false) : paint_body(*step.part);
    });
    // Nothing displaces a wall.
    canvas.overlay([&] {
      for (const int wall : {0, n})
        if (std::isfinite(strata.top(wall))) {
          canvas.fill({band(wall == 0 ? -1 : n)}, grey);
          canvas.stroke(level(wall), grey, 6);
        }
      for (const Step &step : steps)
        if (step.part->role == Part::relief)
          paint_relief(step, true);
    });
    for (const Step &step : steps)
      if (step.part->role == Part::screen && (scene.floor || scene.ceiling))
        show_along_walls(*step.part);
  }

private:
  /// A body, or the hills or the valleys of a relief.
  struct Step {
    const Part *part;
    int boundary;
    bool is_hill;
    std::tuple<int, int, double> order;
  };

  double row(double y) const {
    return std::clamp(axes(Coordinates{axes.data.left, y})[1], -1e5, 1e5);
  }
  Line level(int boundary) const {
    return {{-1e3, row(strata.top(boundary))}, {1e4, row(strata.top(boundary))}};
  }
  static Line rectangle(double left, double right, double first, double second) {
    return {{left, first}, {right, first}, {right, second}, {left, second}};
  }
  /// The layers -1 and n lie beyond the walls.
  Line band(int layer) const {
    return rectangle(-1e3, 1e4, layer < 0 ? -1e5 : row(strata.top(layer)),
                     layer == n ? 1e5 : row(strata.top(layer + 1)));
  }
  bool is_wall(int layer) const { return layer < 0 || layer == n; }
  std::optional<Colour> colour_of(int layer) const {
    return is_wall(layer) || colours.layers.empty() ? std::nullopt
                                                    : std::optional(colours.layers[layer]);
  }

  void fill(const std::vector<Line> &loops, const std::optional<Colour> &colour) {
    colour ? canvas.fill(loops, *colour) : canvas.erase(loops);
  }

  Line trace(const Curve &curve, Complex offset) const {
    Line line;
    const double pixel = axes.data.width() / axes.box.width();
    for (const internal::Panel &panel : curve) {
      const int count =
          panel.sag() == 0 ? 1 : int(std::clamp(panel.length() / (2 * pixel), 6., 128.));
      for (int i = 0; i <= count; ++i) {
        const Complex z = panel.at(2. * i / count - 1).rounded() + offset;
        line.push_back(axes(Coordinates{z.real(), z.imag()}));
      }
    }
    return line;
  }

  void stroke_boundary(const Line &line, int boundary) {
    const bool has_sheet =
        boundary <= std::ssize(scene.sheets) && internal::may_exist(scene.sheets[boundary - 1]);
    canvas.stroke(line, has_sheet ? sheet_colour : ink, has_sheet ? 2.5 : 1.2, !has_sheet);
  }

  void hide_base(const Step &step) {
    const double y = row(strata.top(step.boundary));
    for (const Complex offset : step.part->offsets) {
      const Line line = trace(step.part->outline->loops[0], offset);
      for (const int below : {0, 1})
        fill({rectangle(line.front()[0], line.back()[0], y, y + 4 * below - 2)},
             colour_of(step.boundary - 1 + below));
    }
  }

  void paint_relief(const Step &step, bool only_walls) {
    const int layer = step.is_hill ? step.boundary : step.boundary - 1;
    const double y = row(strata.top(step.boundary));
    for (const Complex offset : step.part->offsets) {
      const Line line = trace(step.part->outline->loops[0], offset);
      // The curve on this side of its base; and without the steps, where a repeat takes them back.
      Line part = line, outline;
      for (Coordinates &point : part)
        point[1] = step.is_hill ? std::min(point[1], y) : std::max(point[1], y);
      const bool fills_period =
          line.back()[0] - line.front()[0] >
              0.999999 * scene.period * axes.box.width() / axes.data.width() &&
          scene.period > 0;
      for (std::size_t i = 0; i < line.size(); ++i) {
        const auto is_on_side = [&](std::size_t j) {
          return j < line.size() && (step.is_hill ? line[j][1] <= y : line[j][1] > y);
        };
        const bool is_foot = fills_period && (i == 0 || i + 1 == line.size());
        outline.push_back(!is_foot && (is_on_side(i - 1) || is_on_side(i) || is_on_side(i + 1))
                              ? line[i]
                              : Coordinates{NAN, NAN});
      }
      if (only_walls) {
        // A groove also opens the line that marks its wall.
        if (step.boundary % n == 0 && !is_wall(layer))
          part.insert(part.end(), {{part.back()[0], step.is_hill ? y + 3 : y - 3},
                                   {part.front()[0], step.is_hill ? y + 3 : y - 3}});
        fill({part}, is_wall(layer) ? std::optional(grey) : std::nullopt);
        if (step.boundary % n == 0)
          canvas.stroke(outline, grey, 3);
        continue;
      }
      fill({part}, colour_of(layer));
      if (step.boundary % n != 0)
        stroke_boundary(outline, step.boundary);
    }
  }

  void stroke_part(const Part &part, const Line &line) {
    canvas.stroke(line, part.has_sheet ? sheet_colour : ink,
                  part.role == Part::screen || part.has_sheet ? 3
                  : part.offsets.size() > 100                 ? 0.5
                                                              : 1.5);
  }

  void paint_body(const Part &part) {
    for (const Complex offset : part.offsets) {
      std::vector<Line> loops;
      for (const Curve &loop : part.outline->loops)
        loops.push_back(trace(loop, offset));
      if (part.role != Part::screen)
        fill(loops, part.role == Part::solid    ? grey
                    : colours.obstacles.empty() ? std::optional<Colour>()
                                                : colours.obstacles[part.obstacle]);
      for (const Line &line : loops)
        stroke_part(part, line);
    }
  }

  void show_along_walls(const Part &screen) {
    for (const Complex offset : screen.offsets)
      for (const internal::Panel &panel : screen.outline->loops[0])
        if (const Line line = trace({panel}, offset);
            std::ranges::any_of(std::array{0, n}, [&](int wall) {
              return std::abs(line.front()[1] - row(strata.top(wall))) +
                         std::abs(line.back()[1] - row(strata.top(wall))) <
                     1e-6;
            }))
          stroke_part(screen, line);
  }

  Canvas &canvas;
  const Axes &axes;
  const Scene &scene;
  internal::Strata strata;
  int n;
  std::vector<Part> parts;
  const Colour &ink;
  const Colours &colours;
  std::vector<Step> steps;
};

} // namespace

void paint_scene(Canvas &canvas, const Axes &axes, const Scene &scene, const Colour &ink,
                 const Colours &colours) {
  canvas.clip(axes.box);
  Painter(canvas, axes, scene, ink, colours).paint();
  canvas.unclip();
}

} // namespace layerwave::io
