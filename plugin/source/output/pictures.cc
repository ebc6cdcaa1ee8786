#include "output/pictures.h"

#include "geometry/outline.h"
#include "output/colour_map.h"
#include "output/drawing.h"
#include "output/painter.h"
#include "problem/limits.h"
#include "problem/sides.h"
#include "problem/third_axis.h"
#include "problem/vector_field.h"

#include <cmath>

namespace layerwave::io {
namespace {

using internal::pi;

// Continues the field a little into the obstacles, so that interpolation reaches their boundaries.
void fill_gaps(const Grid &grid, std::vector<Complex> &values) {
  const auto is_known = [](Complex value) { return std::isfinite(std::abs(value)); };
  const std::vector<Complex> before = values;
  for (unsigned int j = 0; j <= grid.n_cells[1]; ++j)
    for (unsigned int i = 0; i <= grid.n_cells[0]; ++i) {
      if (is_known(before[grid.index(i, j)]))
        continue;
      Complex sum = 0;
      double count = 0;
      for (unsigned int q = std::max(j, 1U) - 1; q <= std::min(j + 1, grid.n_cells[1]); ++q)
        for (unsigned int p = std::max(i, 1U) - 1; p <= std::min(i + 1, grid.n_cells[0]); ++p)
          if (const Complex value = before[grid.index(p, q)]; is_known(value)) {
            sum += value;
            ++count;
          }
      values[grid.index(i, j)] = sum / std::max(count, 1.);
    }
}

// Catmull-Rom, at a place given as shares of the window.
Complex interpolate(const Grid &grid, const std::vector<Complex> &values,
                    const Coordinates &share) {
  std::array<std::array<double, 4>, 2> weights;
  std::array<std::array<unsigned int, 4>, 2> nodes;
  for (int axis = 0; axis < 2; ++axis) {
    const int n = grid.n_cells[axis], cell = static_cast<int>(share[axis] * n);
    const double t = share[axis] * n - cell, s = 1 - t;
    weights[axis] = {-t * s * s / 2, s * (1 + t - 1.5 * t * t), t * (1 + s - 1.5 * s * s),
                     -s * t * t / 2};
    for (int m = 0; m < 4; ++m)
      nodes[axis][m] = std::clamp(cell - 1 + m, 0, n);
  }
  Complex sum = 0;
  for (int q = 0; q < 4; ++q)
    for (int p = 0; p < 4; ++p)
      sum += weights[0][p] * weights[1][q] * values[grid.index(nodes[0][p], nodes[1][q])];
  return sum;
}

// Not the very largest value, which may be a point source or a corner.
double colour_limit(const std::vector<Complex> &values, bool is_modulus) {
  std::vector<double> sizes;
  sizes.reserve(values.size());
  for (const Complex value : values)
    sizes.push_back(is_modulus ? std::abs(value) : std::abs(value.real()));
  const auto high = sizes.end() - 1 - sizes.size() / 500;
  std::ranges::nth_element(sizes, high);
  return *high > 0 ? *high : 1;
}

/// The values that a picture shows, what its title calls them, and whether by their moduli.
std::tuple<std::vector<Complex>, std::string, bool>
shown_quantity(const Scene &scene, const std::vector<ScatteringSolution::Sample> &samples) {
  const internal::SceneFile::Picture &picture = scene.file->picture;
  const std::string &name = picture.quantity;
  const std::vector<internal::Component> components =
      internal::components_of(internal::physics_of(scene), internal::varies_along_z(scene));
  const auto component = std::ranges::find(components, name, &internal::Component::name);
  std::vector<Complex> values;
  values.reserve(samples.size());
  for (const ScatteringSolution::Sample &sample : samples)
    values.push_back(component != components.end()
                         ? component->of(vector_field(scene, sample, picture.is_scattered))
                     : name == "intensity"
                         ? vector_field(scene, sample, picture.is_scattered).intensity.norm()
                     : picture.is_scattered ? sample.scattered
                                            : sample.total);
  const bool is_mean = internal::is_incoherent(scene);
  const std::string part = is_mean              ? "Root mean square"
                           : picture.is_modulus ? "Modulus"
                                                : "Real part";
  if (component == components.end())
    return {values,
            name.empty()               ? part
            : name == "level"          ? "Level in dB"
            : picture.is_in_decibels() ? "Transmission loss in dB"
                                       : "Intensity",
            picture.is_modulus || is_mean || !name.empty()};
  if (name == "e2")
    return {values, "|E|²", true};
  return {values, component->is_real ? name : part + " of " + name, picture.is_modulus};
}

/// Seen from above, an obstacle that the plane misses is marked by the lines at its two ends.
void paint_plan(Canvas &canvas, const Axes &axes, const Scene &scene, const Colour &ink) {
  canvas.clip(axes.box);
  for (const Obstacle &obstacle : scene.obstacles)
    for (const Box box = internal::bounding_box(obstacle); const double x : {box.left, box.right})
      canvas.stroke(
          std::array{axes(Coordinates{x, axes.data.bottom}), axes(Coordinates{x, axes.data.top})},
          ink, 1.2, true);
  canvas.unclip();
}

} // namespace

VectorField vector_field(const Scene &scene, const ScatteringSolution::Sample &sample,
                         bool is_scattered) {
  if (scene.physics == Physics::vector)
    return VectorField(is_scattered ? sample.scattered_vectors : sample.total_vectors);
  return {scene.physics.value_or(Physics::wavenumbers), scene.frequency,
          is_scattered ? sample.scattered : sample.total,
          is_scattered ? sample.scattered_flux : sample.total_flux};
}

std::string describe(const IncidentWave &wave) {
  return internal::describe(internal::illumination_of(wave));
}

std::string field_picture(const Scene &scene, const Grid &grid,
                          const std::vector<ScatteringSolution::Sample> &samples,
                          const std::string &name) {
  const internal::SceneFile::Picture &picture = scene.file->picture;
  auto [values, heading, is_modulus] = shown_quantity(scene, samples);
  const Axes axes = axes_for(grid.window);
  const int left = axes.box.left, top = axes.box.bottom, width = axes.box.width(),
            height = axes.box.height();
  constexpr int bar_gap = 16, bar_width = 16;
  Canvas canvas(left + width + 112, top + height + 50);

  fill_gaps(grid, values);
  // A loss is drawn as a level, with the signs of its labels changed.
  const bool is_loss = picture.quantity == "transmission_loss";
  const double range_in_decibels = is_loss ? 40 : 60, sign = is_loss ? -1 : 1,
               unit_loss =
                   is_loss ? scene.decibels({0, 1, {}, {}, {}}, picture.wave).transmission_loss : 0;
  const auto shown = [&, is_modulus = is_modulus](Complex u) {
    return picture.is_in_decibels() ? 20 * std::log10(std::abs(u) + 1e-300) - unit_loss
           : is_modulus             ? std::abs(u)
                                    : u.real();
  };
  const double high = shown(colour_limit(values, is_modulus)), low = picture.is_in_decibels()
                                                                         ? high - range_in_decibels
                                                                     : is_modulus ? 0
                                                                                  : -high;
  const auto &map = is_modulus ? sequential : diverging;
  const auto up = [&](int y) { return 1 - (y + 0.5) / height; };
  canvas.paint(Box(left, left + width, top, top + height), [&, &values = values](int x, int y) {
    const Complex u = interpolate(grid, values, {(x + 0.5) / width, up(y)});
    if (grid.is_level && samples[std::lround((x + 0.5) / width * grid.n_cells[0])].impenetrable)
      return grey;
    return colour_at((shown(u) - low) / (high - low), map);
  });
  const double bar_left = left + width + bar_gap;
  canvas.paint(Box(bar_left, bar_left + bar_width, top, top + height),
               [&](int, int y) { return colour_at(up(y), map); });
  if (grid.is_level)
    paint_plan(canvas, axes, scene, is_modulus ? light_grey : black);
  else
    paint_scene(canvas, axes, scene, is_modulus ? light_grey : black);
  axes.draw(canvas, "x", grid.is_level ? "z" : "y");
  for (const Tick &tick :
       ticks(std::min(sign * low, sign * high), std::max(sign * low, sign * high), height / 60.)) {
    const double x = bar_left + bar_width,
                 y = top + height * (high - sign * tick.value) / (high - low);
    canvas.stroke({x, y}, {x + 4, y}, black);
    canvas.text({x + 8, y}, tick.label, Canvas::left);
  }
  canvas.text({left + width / 2. + 20, 18},
              !name.empty()
                  ? message(heading, " of ", name)
                  : message(heading, " of the ", picture.is_scattered ? "scattered" : "total",
                            " field",
                            internal::varies_along_z(scene)
                                ? message(grid.is_level ? " at y = " : " at z = ", grid.offset)
                                : "",
                            ": ", describe(scene.waves.at(picture.wave))));
  return canvas.png();
}

std::string far_field_picture(const Scene &scene, const std::vector<double> &degrees,
                              const std::vector<std::vector<Complex>> &amplitudes) {
  const std::size_t n_shown = std::min(amplitudes.size(), palette.size());
  constexpr double middle = 290, radius = 230;
  Canvas canvas(2 * middle, 2 * middle + 20 * n_shown);
  const auto place = [](double r, double angle) {
    return Coordinates{middle + r * std::cos(angle * pi / 180),
                       middle + 10 - r * std::sin(angle * pi / 180)};
  };
  const auto ring = [&](double r, const Colour &colour) {
    std::vector<Coordinates> line;
    for (int angle = 0; angle <= 360; angle += 2)
      line.push_back(place(r, angle));
    canvas.stroke(line, colour);
  };
  double largest = 1e-300;
  for (std::size_t wave = 0; wave < n_shown; ++wave)
    for (const Complex amplitude : amplitudes[wave])
      largest = std::max(largest, 1.04 * std::abs(amplitude));

  for (int angle = -150; angle <= 180; angle += 30) {
    canvas.stroke(std::array{place(0, 0), place(radius, angle)},
                  angle % 180 == 0 ? grey : light_grey);
    canvas.text(place(radius + 24, angle), message(angle, "°"));
  }
  const std::vector<Tick> levels = ticks(0.01 * largest, largest, 4);
  for (const Tick &tick : levels)
    ring(radius * tick.value / largest, light_grey);
  ring(radius, black);

  for (std::size_t wave = 0; wave < n_shown; ++wave) {
    std::vector<Coordinates> line;
    for (std::size_t n = 0; n <= degrees.size(); ++n) {
      const std::size_t i = n % degrees.size();
      // The amplitude jumps where one half-space gives way to another, or to a wall.
      if (n > 0 && degrees[i] * degrees[n - 1] < 0 &&
          (scene.layers.size() > 1 || scene.floor || scene.ceiling))
        line.push_back({NAN, NAN});
      line.push_back(place(radius * std::abs(amplitudes[wave][i]) / largest, degrees[i]));
    }
    canvas.stroke(line, palette[wave], 1.8);
    const double y = 2 * middle + 20 * wave;
    canvas.stroke(std::array<Coordinates, 2>{{{20, y}, {44, y}}}, palette[wave], 2);
    canvas.text({52, y}, describe(scene.waves.at(wave)), Canvas::left);
  }
  for (const Tick &tick : levels)
    canvas.text(place(radius * tick.value / largest, 75), tick.label, Canvas::centre, grey);
  canvas.text({middle, 16}, std::holds_alternative<internal::Illumination::Point>(
                                internal::illumination_of(scene.waves.at(0)).kind)
                                ? "Modulus of the whole far-field amplitude"
                                : "Modulus of the far-field amplitude");
  return canvas.png();
}

} // namespace layerwave::io
