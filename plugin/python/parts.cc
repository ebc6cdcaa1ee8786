// What a scene is made of: substances, shapes, obstacles, waves and pulses.
#include "conversions.h"

#include "geometry/outline.h"
#include "problem/frequency.h"
#include "problem/illumination.h"

#include <deal.II/base/function.h>

namespace layerwave::python {
namespace {

using internal::pi;

Polarisation polarisation(const std::string &word) {
  return Polarisation(choice(word, {"TE", "TM", "s", "p"}, "the polarisation") % 2);
}

/// A float on the real axis, so that a user's function may compare it or interpolate in it.
py::object plain(Complex value, bool is_known, const char *lack) {
  if (!is_known)
    throw InputError(lack);
  return value.imag() == 0 ? py::cast(value.real()) : py::cast(value);
}

void bind_substances(py::module_ &module) {
  const auto angular = [](double factor) {
    return [factor](const Frequency &frequency) {
      return plain(factor * frequency.angular, frequency.angular != 0.,
                   "this needs a frequency, or a wavelength with a length_unit");
    };
  };
  py::class_<Frequency>(module, "Frequency",
                        "What a material's function is given. The numbers are complex for a pulse.")
      .def_property_readonly("f", angular(1 / (2 * pi)), "In hertz.")
      .def_property_readonly("omega", angular(1), "In radians per second.")
      .def_property_readonly("eV", angular(internal::planck_constant), "The photon's energy.")
      .def_property_readonly(
          "wavelength",
          [](const Frequency &frequency) {
            return plain(2 * pi / frequency.vacuum_wavenumber, frequency.vacuum_wavenumber != 0.,
                         "this needs a wavelength or a frequency");
          },
          "Of light in vacuum, in the scene's unit.")
      .def("__repr__", [](const Frequency &frequency) {
        return "<Frequency: " + internal::describe(frequency) + ">";
      });

  using Number = const py::object &;
  py::class_<Substance>(module, "Substance",
                        "A material. Each of its numbers may be a constant, a formula such as '2 + "
                        "1/wavelength^2', or a function of a Frequency.")
      .def_static(
          "wavenumber", [](Number k, Number a) { return Substance::wavenumber(law(k), law(a)); },
          "k"_a, "flux_weight"_a = 1, "From k and the flux weight.")
      .def_static(
          "from_permittivity",
          [](Number epsilon, Number mu, Number sigma) {
            return Substance::from_permittivity(law(epsilon), law(mu), law(sigma));
          },
          "epsilon"_a, "mu"_a = 1, "conductivity"_a = 0,
          "For light or radar, from the relative permittivity and S/m. The scene names the "
          "polarisation.")
      .def_static(
          "from_index",
          [](Number index, Number mu) { return Substance::from_index(law(index), law(mu)); },
          "index"_a, "mu"_a = 1, "Likewise. The index may also be the path of a file.")
      .def_static(
          "permittivity",
          [](const std::string &word, Number epsilon, Number mu, Number sigma) {
            return Substance::permittivity(polarisation(word), law(epsilon), law(mu), law(sigma));
          },
          "polarisation"_a, "epsilon"_a, "mu"_a = 1, "conductivity"_a = 0,
          "from_permittivity for 'TE' or 'TM' alone.")
      .def_static(
          "refractive_index",
          [](const std::string &word, Number index, Number mu) {
            return Substance::refractive_index(polarisation(word), law(index), law(mu));
          },
          "polarisation"_a, "index"_a, "mu"_a = 1, "Likewise from_index.")
      .def_static(
          "fluid",
          [](Number speed, Number density, Number attenuation) {
            return Substance::fluid(law(speed), law(density), law(attenuation));
          },
          "sound_speed"_a, "density"_a, "attenuation"_a = 0,
          "For sound; the attenuation is in dB per wavelength.")
      .def_static(
          "solid",
          [](Number speed, Number density, Number attenuation) {
            return Substance::solid(law(speed), law(density), law(attenuation));
          },
          "shear_speed"_a, "density"_a, "attenuation"_a = 0, "Likewise for shear waves (SH).")
      .def("__repr__", [](const Substance &) { return "<Substance>"; });
}

std::vector<py::array_t<double>> outline(const Shape &shape) {
  std::vector<py::array_t<double>> curves;
  for (const internal::Curve &loop : internal::outline_of(shape)->loops) {
    std::vector<Point> line;
    for (const internal::Panel &panel : loop)
      for (int n = panel.sag() == 0 ? 1 : 32, i = 0; i <= n; ++i) {
        const Complex z = panel.at(2. * i / n - 1).rounded();
        line.emplace_back(z.real(), z.imag());
      }
    curves.push_back(array(line));
  }
  return curves;
}

Shape rounded(const Shape &shape, const py::object &radii) {
  return shape.rounded(real_list(radii, "corner_radius"));
}

void bind_shapes(py::module_ &module) {
  using Points = const py::object &;
  py::class_<Shape>(module, "Shape", "A region of the plane, a screen or a relief.")
      .def_static(
          "circle",
          [](Points center, double radius) {
            return Shape::circle(point(center, "center"), radius);
          },
          "center"_a, "radius"_a, "A disc.")
      .def_static(
          "ellipse",
          [](Points center, Points axes, double rotation) {
            const Point both = point(axes, "semi_axes");
            return Shape::ellipse(point(center, "center"), both[0], both[1], rotation);
          },
          "center"_a, "semi_axes"_a, "rotation"_a = 0.,
          "The first semi-axis is turned from +x by `rotation` degrees.")
      .def_static(
          "curve",
          [](const py::function &function) {
            return Shape::curve([&](double t) { return point(function(t), "a curve's value"); });
          },
          "point"_a, "The inside of t -> (x, y), closed over [0, 2 pi] and piecewise smooth.")
      .def_static(
          "polygon",
          [](Points vertices, Points radii) {
            return rounded(Shape::polygon(points(vertices, "vertices").items), radii);
          },
          "vertices"_a, "corner_radius"_a = 0.,
          "Either way round, and with cuts to any holes. There may be a radius for each vertex.")
      .def_static(
          "rectangle",
          [](Points center, double width, double height, Points radii) {
            return rounded(Shape::rectangle(point(center, "center"), width, height), radii);
          },
          "center"_a, "width"_a, "height"_a, "corner_radius"_a = 0.,
          "Its corners run counter-clockwise from the lower left.")
      .def_static(
          "trapezoid",
          [](Points center, double bottom, double top, double height, Points radii) {
            return rounded(Shape::trapezoid(point(center, "center"), bottom, top, height), radii);
          },
          "center"_a, "bottom_width"_a, "top_width"_a, "height"_a, "corner_radius"_a = 0.,
          "Symmetric, around the middle of its height.")
      .def_static(
          "spline", [](Points through) { return Shape::spline(points(through, "points").items); },
          "points"_a, "The inside of the closed cubic spline.")
      .def_static(
          "screen",
          [](Points vertices, Points radii) {
            return rounded(Shape::screen(points(vertices, "vertices").items), radii);
          },
          "vertices"_a, "corner_radius"_a = 0., "An open polyline of no thickness.")
      .def_static(
          "relief",
          [](double base, const py::object &course, Points range, bool smooth, Points radii) {
            if (PyCallable_Check(course.ptr()) == 0)
              return range.is_none()
                         ? rounded(Shape::relief(base, points(course, "a relief's vertices").items,
                                                 smooth),
                                   radii)
                         : throw InputError("x_range goes with a function, not with vertices");
            const Point ends = point(range, "x_range");
            return rounded(
                Shape::relief(base, ends[0], ends[1],
                              [&](double x) { return py::float_(course(x)).cast<double>(); }),
                radii);
          },
          "base"_a, "course"_a, "x_range"_a = py::none(), "smooth"_a = false,
          "corner_radius"_a = 0.,
          "The interface at the height `base` follows a function y(x) over x_range, or vertices.")
      .def_static("mesh", &Shape::mesh, "file"_a, "physical_group"_a = "", "smooth"_a = false,
                  "A region of a Gmsh file.")
      .def_property_readonly("outline", &outline, "Points along each curve, for drawing.")
      .def("__repr__", [](const Shape &shape) {
        const auto curves = internal::outline_of(shape);
        return "<Shape: a {} from {}>"_s.format(
            std::array{"region", "screen", "relief"}[curves->kind],
            internal::describe(curves->loops.at(0).at(0).start().anchor));
      });

  static const std::vector<std::string_view> conditions{"dirichlet", "neumann", "impedance",
                                                        "penetrable", "sheet"};
  py::class_<Obstacle>(
      module, "Obstacle",
      "A shape with a condition. A substance makes it 'penetrable', and an "
      "impedance 'impedance'; a sheet_conductivity alone makes a screen a 'sheet'; else it is "
      "'dirichlet'. Of two that overlap, the higher priority fills the overlap.")
      .def(py::init([](const Shape &shape, const std::optional<Substance> &substance,
                       const std::optional<std::string> &condition, const py::object &impedance,
                       Points copies, const std::string &name, int priority,
                       const py::object &sheet) {
             Obstacle obstacle{
                 .shape = shape, .name = name, .substance = substance, .priority = priority};
             if (!sheet.is_none())
               obstacle.sheet = law(sheet);
             obstacle.condition =
                 condition   ? Obstacle::Condition(choice(*condition, conditions, "the condition"))
                 : substance ? Obstacle::penetrable
                 : !impedance.is_none() ? Obstacle::impedance
                 : obstacle.sheet       ? Obstacle::sheet_only
                                        : Obstacle::dirichlet;
             if ((obstacle.condition == Obstacle::penetrable) != substance.has_value() ||
                 (obstacle.condition == Obstacle::impedance) == impedance.is_none())
               throw InputError("a substance goes with the condition 'penetrable' and an impedance "
                                "with 'impedance', and each only with that");
             if (!impedance.is_none())
               obstacle.alpha_law = law(impedance);
             for (const Point &offset : points(copies, "copies").items)
               obstacle.copies.push_back(offset);
             return obstacle;
           }),
           "shape"_a, "substance"_a = py::none(), py::kw_only(), "condition"_a = py::none(),
           "impedance"_a = py::none(), "copies"_a = py::tuple(), "name"_a = "", "priority"_a = 0,
           "sheet_conductivity"_a = py::none())
      .def_readonly("shape", &Obstacle::shape, "Its region.")
      .def_readonly("priority", &Obstacle::priority, "The higher one fills an overlap.")
      .def_readonly("name", &Obstacle::name, "What messages call it.")
      .def_property_readonly(
          "condition", [](const Obstacle &obstacle) { return conditions[obstacle.condition]; },
          "What holds on its boundary.")
      .def_property_readonly(
          "copies",
          [](const Obstacle &obstacle) {
            return array(std::vector<Point>(obstacle.copies.begin(), obstacle.copies.end()));
          },
          "The offsets at which the shape is placed; with none, it is where it is.")
      .def("__repr__", [](const Obstacle &obstacle) {
        return "<Obstacle {!r}: {}>"_s.format(obstacle.name, conditions[obstacle.condition]);
      });
}

/// The source that `make` gives at a position, which may have a z.
template <typename Make>
IncidentWave placed(const py::object &position, const Make &make) {
  std::vector<double> z;
  const std::vector<Point> all = points(position, "position", z).items;
  if (all.size() != 1)
    throw InputError("position must be one point, such as (0, 1)");
  return z.empty() ? make(all[0]) : make(all[0]).at_z(z[0]);
}

template <auto make>
IncidentWave dipole_at(const py::object &position, const py::object &moment) {
  const std::vector<Complex> m = complexes(moment, "moment").items;
  if (m.size() != 3)
    throw InputError("a moment has three components");
  return placed(position, [&](const Point &at) { return make(at, {m[0], m[1], m[2]}); });
}

IncidentWave polarised(const IncidentWave &wave, const py::object &jones) {
  if (jones.is_none())
    return wave;
  const std::vector<Complex> parts = complexes(jones, "jones").items;
  if (parts.size() != 2)
    throw InputError("a Jones vector is (s, p)");
  return wave.with_jones_vector(parts[0], parts[1]);
}

/// IncidentWave asks for the gradient and then the value at each point, from one thread at a time.
class PythonWave : public dealii::Function<2, Complex> {
public:
  explicit PythonWave(const py::object &field) : callable(shared(field)) {}

  Complex value(const Point &place, unsigned int /*component*/) const override {
    return at(place)[0];
  }
  dealii::Tensor<1, 2, Complex> gradient(const Point &place,
                                         unsigned int /*component*/) const override {
    return dealii::Tensor<1, 2, Complex>({at(place)[1], at(place)[2]});
  }

private:
  const std::vector<Complex> &at(const Point &place) const {
    if (numbers.size() != 3 || place != last) {
      const py::gil_scoped_acquire lock;
      numbers = complexes((*callable)(place[0], place[1]), "the result of a wave's function").items;
      last = place;
    }
    if (numbers.size() != 3)
      throw InputError("the function of a wave must return u, du/dx and du/dy");
    return numbers;
  }

  std::shared_ptr<py::object> callable;
  mutable Point last;
  mutable std::vector<Complex> numbers;
};

void bind_waves(py::module_ &module) {
  using Place = const py::object &;
  py::class_<IncidentWave>(module, "IncidentWave",
                           "A source. Angles are degrees from +x, so -90 heads straight down.")
      .def_static(
          "plane_wave",
          [](double angle, double azimuth, Place jones) {
            return polarised(IncidentWave::plane_wave(angle).at_azimuth(azimuth), jones);
          },
          "angle"_a, "azimuth"_a = 0., "jones"_a = py::none(),
          "Of unit amplitude. The azimuth turns it about y, from x toward z. A vector scene takes "
          "the Jones vector (s, p), by default (1, 0).")
      .def_static(
          "point_source",
          [](Place position) { return placed(position, IncidentWave::point_source); }, "position"_a,
          "The Green's function: of a line at (x, y), or of a point at (x, y, z).")
      .def_static(
          "dipole",
          [](Place position, double angle, double azimuth) {
            return placed(position, [&](const Point &at) {
              return IncidentWave::dipole(at, angle).at_azimuth(azimuth);
            });
          },
          "position"_a, "angle"_a, "azimuth"_a = 0., "Its derivative along that direction.")
      .def_static(
          "incoherent_line",
          [](Place position) { return IncidentWave::incoherent_line(point(position, "position")); },
          "position"_a,
          "A point source in each unit of length along z, with unrelated phases. Its total field "
          "is a root mean square.")
      .def_static(
          "beam",
          [](double angle, double waist, Place focus, double azimuth, Place jones) {
            return polarised(
                IncidentWave::beam(angle, waist, point(focus, "focus")).at_azimuth(azimuth), jones);
          },
          "angle"_a, "waist"_a, "focus"_a = py::make_tuple(0, 0), "azimuth"_a = 0.,
          "jones"_a = py::none(), "A Gaussian beam.")
      .def_static("guided_mode", &IncidentWave::numbered_mode, "number"_a = 0, "rightward"_a = true,
                  "As find_modes numbers them.")
      .def_static("nearest_mode", &IncidentWave::nearest_mode, "effective_index"_a,
                  "rightward"_a = true, "origin"_a = 0.,
                  "The guided, lossy or leaky mode that a Port would pick, with the amplitude 1 at "
                  "x = origin.")
      .def_static("electric_dipole", &dipole_at<IncidentWave::electric_dipole>, "position"_a,
                  "moment"_a,
                  "With (x, y, 0) in TM, (0, 0, z) in TE, and any moment in a vector scene.")
      .def_static("magnetic_dipole", &dipole_at<IncidentWave::magnetic_dipole>, "position"_a,
                  "moment"_a, "Its dual, in a vector scene.")
      .def_static(
          "function",
          [](const py::function &field) {
            return IncidentWave::function(std::make_shared<PythonWave>(field));
          },
          "field"_a,
          "Any background, with its reflections: field(x, y) returns u, du/dx and du/dy.")
      .def("__repr__", [](const IncidentWave &wave) {
        return "<IncidentWave: " + internal::describe(internal::illumination_of(wave)) + ">";
      });

  py::class_<Port>(module, "Port",
                   "Where the amplitude of the layers' mode nearest to an index is measured.")
      .def(py::init([](double position, const std::string &direction, Complex index,
                       const std::string &name) {
             return Port{position, choice(direction, {"right", "left"}, "the direction") == 0,
                         index, name};
           }),
           "position"_a, "direction"_a, "effective_index"_a, "name"_a = "")
      .def("__repr__", [](const Port &port) {
        return "<Port at x={}, to the {}>"_s.format(port.position,
                                                    port.rightward ? "right" : "left");
      });

  py::class_<Pulse>(module, "Pulse",
                    "A signal, and the times to record in seconds. The waveform is 'ricker', "
                    "'gaussian', 'gaussian derivative', or rows of (time, value).")
      .def(py::init([](double duration, double step, double center, const py::object &waveform,
                       bool current, double highest) {
             Pulse pulse{Pulse::sampled, center, duration, step, current, {}, highest};
             if (py::isinstance<py::str>(waveform))
               pulse.waveform =
                   std::array{Pulse::ricker, Pulse::gaussian, Pulse::gaussian_derivative}[choice(
                       waveform.cast<std::string>(), {"ricker", "gaussian", "gaussian derivative"},
                       "the waveform")];
             else
               for (const Point &sample : points(waveform, "the waveform").items)
                 pulse.samples.push_back({sample[0], sample[1]});
             return pulse;
           }),
           py::kw_only(), "duration"_a, "time_step"_a, "center_frequency"_a = 0.,
           "waveform"_a = "ricker", "current"_a = false, "highest_frequency"_a = 0.)
      .def("__repr__", [](const Pulse &pulse) {
        return "<Pulse: {}, recorded for {} s>"_s.format(
            std::array{"ricker", "gaussian", "sampled", "gaussian derivative"}[pulse.waveform],
            pulse.duration);
      });
}

} // namespace

void bind_parts(py::module_ &module) {
  bind_substances(module);
  bind_shapes(module);
  bind_waves(module);
}

} // namespace layerwave::python
