#include "scene/shapes.h"

#include "geometry/outline.h"
#include "medium/layered_point.h"
#include "problem/sides.h"
#include "problem/third_axis.h"
#include "text/formula.h"
#include "text/table_reader.h"

namespace layerwave::io {
namespace {

using Point = dealii::Point<2>;

class ShapeReader {
public:
  ShapeReader(const Section &obstacle, internal::SceneFile &record, double repeat)
      : section(obstacle), file(record), period(repeat) {}

  Shape read() const {
    enum Kind { circle, ellipse, curve, polygon, rectangle, trapezoid, spline, screen, relief };
    switch (section.get("Shape").choice({"circle", "ellipse", "curve", "polygon", "rectangle",
                                         "trapezoid", "spline", "screen", "relief", "mesh"})) {
    case circle:
      return make(Shape::circle, center(), section.get("Radius").positive());
    case ellipse:
      return read_ellipse();
    case curve:
      return make(Shape::curve, [x = formula("X", "t"), y = formula("Y", "t")](double t) {
        return Point(x(t), y(t));
      });
    case polygon:
      return rounded(make(Shape::polygon, vertices()), radii());
    case rectangle:
      return read_block(section.get("Width").positive(), section.get("Width").positive());
    case trapezoid:
      return read_block(section.get("Bottom width").real(), section.get("Top width").real());
    case spline:
      return make(Shape::spline, vertices());
    case screen:
      return rounded(make(Shape::screen, vertices()), radii());
    case relief:
      return read_relief();
    default:
      return read_mesh();
    }
  }

private:
  template <typename Function, typename... Arguments>
  Shape make(const Function &function, const Arguments &...arguments) const {
    return at(section.place, [&] { return function(arguments...); });
  }

  Point center() const {
    const Entry *entry = section.find("Center");
    const auto [x, y] = entry ? entry->point() : Coordinates{};
    return {x, y};
  }

  /// NaN where it is not real.
  std::function<double(double)> formula(std::string_view key, std::string_view variable) const {
    const Entry &entry = section.get(key);
    return [function = at(entry.place, [&] {
              return Formula(entry.text, {&variable, 1}, false, entry.parameters);
            })](double t) {
      const Complex value = function({t});
      return value.imag() == 0 ? value.real() : NAN;
    };
  }

  std::vector<Point> vertices() const {
    const Entry *entry = section.find_one_of({"Vertices", "Vertices file"});
    return read_points(entry ? *entry : section.get("Vertices"), file);
  }

  bool is_smooth() const {
    const Entry *entry = section.find("Smooth");
    return entry && entry->boolean();
  }

  std::vector<double> radii() const {
    const Entry *entry = section.find("Corner radius");
    return entry ? entry->reals() : std::vector{0.};
  }

  Shape rounded(const Shape &sharp, const std::vector<double> &corner_radii) const {
    return make([&] { return sharp.rounded(corner_radii); });
  }

  Shape read_block(double bottom_width, double top_width) const {
    const double height = section.get("Height").positive();
    const Entry *place = section.find_one_of({"Center", "Foot"});
    const auto [x, y] = place ? place->point() : Coordinates{};
    const Point middle(x, place && place->key == "Foot" ? y + height / 2 : y);
    return rounded(make(Shape::trapezoid, middle, bottom_width, top_width, height), radii());
  }

  Shape read_ellipse() const {
    const Entry &entry = section.get("Semi-axes"), *rotation = section.find("Rotation");
    const auto [a, b] = entry.point();
    if (a <= 0 || b <= 0)
      entry.fail("both must be positive");
    const double degrees = rotation ? rotation->real() : 0;
    return make(Shape::ellipse, center(), a, b, a == b ? 0 : degrees);
  }

  Shape read_relief() const {
    const double base = section.get("Base").real();
    const Entry *course = section.find_one_of({"Y", "Vertices", "Vertices file"});
    if (!course || course->key == "Y") {
      const auto y = formula("Y", "x");
      const Coordinates range = period > 0 && !section.find("X range")
                                    ? Coordinates{0, period}
                                    : section.get("X range").point();
      return make([&] { return Shape::relief(base, range[0], range[1], y); });
    }
    std::vector<Point> points = vertices();
    const bool smooth = is_smooth();
    if (const Entry *entry = section.find("X range"))
      points = within(points, *entry);
    std::vector<double> corner_radii = smooth ? std::vector{0.} : radii();
    if (corner_radii != std::vector{0.} && period > 0)
      restart_on_a_side(points, corner_radii);
    return rounded(make([&] { return Shape::relief(base, points, smooth); }), corner_radii);
  }

  /// A relief that fills the period has a corner with its repeat. To round that too, this starts it
  /// in the middle of its first side.
  void restart_on_a_side(std::vector<Point> &points, std::vector<double> &corner_radii) const {
    const std::size_t n = points.size();
    if (n < 2 || (corner_radii.size() != 1 && corner_radii.size() != n) ||
        std::abs(std::abs(points.back()[0] - points[0][0]) - period) > 1e-13 * period)
      return;
    corner_radii.resize(n, corner_radii[0]);
    const Point shift(points.back()[0] - points[0][0], 0), middle = (points[0] + points[1]) / 2;
    points.insert(points.end(), {points[0] + shift, middle + shift});
    points[0] = middle;
    corner_radii.insert(corner_radii.end(), {corner_radii[0], 0});
    corner_radii[0] = 0;
  }

  /// The part of a polyline over a range of x.
  static std::vector<Point> within(const std::vector<Point> &points, const Entry &range) {
    const auto [left, right] = range.point();
    std::vector<Point> kept;
    for (std::size_t i = 0; i < points.size(); ++i) {
      const Point &to = points[i], &from = points[std::max<std::size_t>(i, 1) - 1];
      for (const double x : from[0] < to[0] ? Coordinates{left, right} : Coordinates{right, left})
        if ((from[0] - x) * (to[0] - x) < 0)
          kept.emplace_back(x, std::lerp(from[1], to[1], (x - from[0]) / (to[0] - from[0])));
      if (to[0] >= left && to[0] <= right)
        kept.push_back(to);
    }
    if (kept.size() < 2)
      range.fail("holds no part of the vertices; it runs from left to right");
    return kept;
  }

  Shape read_mesh() const {
    const Entry &entry = section.get("Mesh file"), *group = section.find("Physical group");
    std::string name = group ? group->text : "";
    std::erase(name, '"');
    const bool smooth = is_smooth();
    Shape shape = at(entry.place + " of obstacle " + quote(section.name), [&] {
      return Shape::mesh(file.inputs.emplace_back(entry.path()), name, smooth);
    });
    for (const internal::Curve &loop : internal::outline_of(shape)->loops)
      for (const internal::Panel &panel : loop)
        file.fingerprint.add(fingerprint(panel));
    return shape;
  }

  const Section &section;
  internal::SceneFile &file;
  double period;
};

/// With a list `z`, they may have one; a table only if `has_column` too.
std::vector<Point> points_of_entry(const Entry &entry, internal::SceneFile &file,
                                   const Medium *medium, std::vector<double> *z, bool has_column) {
  std::vector<Point> points;
  const auto add = [&](double x, double y, std::optional<double> along) {
    if (medium)
      internal::locate(*medium, x, y);
    points.emplace_back(x, y);
    if (z != nullptr && (along || !z->empty())) {
      z->resize(points.size());
      z->back() = along.value_or(0);
    }
  };
  if (!entry.key.ends_with(" file")) {
    if (z == nullptr)
      for (const Coordinates &point : entry.points())
        at(entry.place, [&] { add(point[0], point[1], {}); });
    else
      for (const auto &point : entry.points_in_space())
        at(entry.place, [&] { add(point.first[0], point.first[1], point.second); });
    return points;
  }
  at(entry.place, [&] {
    std::vector<ColumnRequest> columns{{"x", Measure::length}, {"y", Measure::length}};
    if (has_column)
      columns.push_back({.name = "z", .measure = Measure::length, .is_optional = true});
    const Table table =
        Table::read(file.inputs.emplace_back(entry.path()), columns, file.length_unit);
    file.fingerprint.add(table.fingerprint().value());
    if (table.n_rows() == 0)
      throw InputError("the table has no rows");
    for (std::size_t i = 0; i < table.n_rows(); ++i)
      at([&](Subject) { return table.place(i); },
         [&, row = table.row(i)] {
           add(row[0], row[1],
               has_column && table.has_optional_columns() ? std::optional(row[2]) : std::nullopt);
         });
  });
  return points;
}

} // namespace

std::vector<Point> read_points(const Entry &entry, internal::SceneFile &file,
                               const Medium *medium) {
  return points_of_entry(entry, file, medium, nullptr, false);
}

std::vector<Point> read_points(const Entry &entry, internal::SceneFile &file, const Medium *medium,
                               const Scene &scene, std::vector<double> &z) {
  std::vector<Point> points =
      points_of_entry(entry, file, medium, &z, internal::varies_along_z(scene));
  if (!z.empty())
    at(entry.place, [&] { internal::check_third_axis(internal::physics_of(scene)); });
  return points;
}

Shape read_shape(const Section &obstacle, internal::SceneFile &file, double period) {
  return ShapeReader(obstacle, file, period).read();
}

} // namespace layerwave::io
