// Scenes, and their three ways to be solved.
#include "conversions.h"

#include "base/message.h"
#include "base/numbers.h"
#include "problem/constants.h"
#include "problem/doubts.h"
#include "problem/frequency.h"
#include "problem/layout.h"
#include "problem/third_axis.h"
#include "scene/scene_source.h"

namespace layerwave::python {
namespace {

using internal::message;
using Argument = const py::object &;

/// One number is the scene's frequency, and an array its sweep.
void set_frequencies(Scene &scene, Argument wavelength, Argument frequency, double unit) {
  if (!wavelength.is_none() && !frequency.is_none())
    throw InputError("give a wavelength or a frequency, not both");
  scene.frequency = {0, 0, unit};
  if (wavelength.is_none() && frequency.is_none())
    return;
  const Array<double> values =
      wavelength.is_none() ? reals(frequency, "frequency") : reals(wavelength, "wavelength");
  if (values.items.empty() || values.shape.size() > 1)
    throw InputError("the wavelength or the frequency must be one number, or a list of some");
  std::vector<Frequency> all;
  for (const double value : values.items)
    all.push_back(wavelength.is_none() ? Frequency::hertz(value, unit > 0 ? unit : 1)
                                       : Frequency::wavelength(value, unit));
  scene.frequency = all[all.size() / 2];
  if (!values.shape.empty())
    scene.sweep = all;
}

Scene make_scene(Argument layers, Argument interfaces, const std::optional<WallLaw> &floor,
                 const std::optional<WallLaw> &ceiling, const std::vector<Obstacle> &obstacles,
                 const std::vector<IncidentWave> &waves, Argument wavelength, Argument frequency,
                 const std::optional<std::string> &length_unit, const std::optional<Pulse> &pulse,
                 std::optional<double> period, double tolerance, Argument probes, bool gradients,
                 Argument far_field_angles, Argument receiver_offsets, bool interpolate,
                 const std::optional<std::string> &physics, const std::vector<py::object> &sheets,
                 const std::vector<Port> &ports, const std::vector<py::object> &flux_lines,
                 bool vector_fields, std::optional<bool> power_shares, Argument receivers,
                 Argument bands) {
  Scene scene;
  scene.interfaces = real_list(interfaces, "interfaces");
  if (!py::isinstance<Medium>(layers))
    for (const py::handle layer : py::iter(layers))
      scene.layers.push_back(
          py::isinstance<Substance>(layer)
              ? layer.cast<Substance>()
              : throw InputError("layers must be a Medium, or a list of Substances"));
  else if (scene.interfaces.empty() && !floor && !ceiling && sheets.empty())
    scene = internal::scene_of(layers.cast<Medium>());
  else
    throw InputError("a Medium has its own interfaces, sheets and walls");
  for (const py::object &sheet : sheets)
    scene.sheets.emplace_back(law(sheet));
  const auto set_wall = [](const std::optional<WallLaw> &given, std::optional<Wall> &wall,
                           std::optional<Law> &alpha) {
    if (given) {
      wall = {given->condition, given->height};
      if (given->condition == Wall::impedance)
        alpha = given->alpha;
    }
  };
  set_wall(floor, scene.floor, scene.floor_alpha);
  set_wall(ceiling, scene.ceiling, scene.ceiling_alpha);
  set_frequencies(
      scene, wavelength, frequency,
      length_unit
          ? std::array{1., 1e-2, 1e-3, 1e-6,
                       1e-9}[choice(*length_unit, {"m", "cm", "mm", "um", "nm"}, "length_unit")]
          : 0);
  if (pulse && scene.frequency.vacuum_wavenumber != 0.)
    throw InputError("a wavelength or a frequency has no place beside a pulse, whose waveform "
                     "gives the frequencies");
  if (period == 0.)
    throw InputError("the period must be positive");
  scene.obstacles = obstacles;
  scene.waves = waves;
  scene.pulse = pulse;
  scene.period = period.value_or(0);
  scene.settings.tolerance = tolerance;
  scene.probes = points(probes, "probes", scene.probes_z).items;
  scene.gradients = gradients;
  scene.far_field_angles = real_list(far_field_angles, "far_field_angles");
  const Array<Point> offsets =
      points(receiver_offsets, "receiver_offsets", scene.receiver_offsets_z);
  if (offsets.shape.size() > 1)
    throw InputError("receiver_offsets must have the shape (n, 2); reshape it to that");
  scene.receiver_offsets.assign(offsets.items.begin(), offsets.items.end());
  scene.interpolate = interpolate;
  scene.ports = ports;
  for (const py::object &line : flux_lines)
    scene.flux_lines.push_back({point_list(line, "a line for a flux")});
  scene.vector_fields = vector_fields;
  scene.power_shares = power_shares;
  scene.receivers = points(receivers, "receivers", scene.receivers_z).items;
  for (const Point &edges : point_list(bands, "bands"))
    scene.bands.push_back({edges[0], edges[1]});
  if (!scene.bands.empty() && (pulse || scene.frequency.vacuum_wavenumber != 0.))
    throw InputError("a wavelength, a frequency or a pulse has no place beside bands");
  if (!scene.bands.empty())
    scene.frequency =
        Frequency::hertz(scene.bands.back().highest, length_unit ? scene.frequency.length_unit : 1);
  if (physics)
    scene.physics = Physics(choice(
        *physics, {internal::physics_names.begin(), internal::physics_names.end()}, "the physics"));
  return scene;
}

/// None, True for the package's own display of that name, or the user's function.
template <typename... Arguments>
std::function<void(Arguments...)> reporter(Argument progress, const char *display) {
  if (PyCallable_Check(progress.ptr()) == 0 && !py::bool_(progress))
    return {};
  return [function = shared(PyCallable_Check(progress.ptr()) != 0
                                ? progress
                                : py::module_::import("layerwave._progress").attr(display))](
             Arguments... arguments) {
    const py::gil_scoped_acquire lock;
    (*function)(arguments...);
  };
}

SweepOptions sweep_options(Argument progress, const std::optional<std::filesystem::path> &journal) {
  SweepOptions options{.journal = journal.value_or("")};
  if (const auto report = reporter<std::size_t, std::size_t>(progress, "count"))
    options.progress = [report](std::size_t done, std::size_t expected, std::size_t) {
      report(done, expected);
    };
  return options;
}

// Each takes the scene by value, since another thread may change the original while it runs.

Solved solve(Scene scene, Argument progress, const std::optional<std::filesystem::path> &journal) {
  scene.settings.progress = reporter<const std::string &>(progress, "line");
  const ScatteringSolution solution =
      unlocked([&] { return scene.solve_with({.journal = journal.value_or("")}); });
  scene.settings.progress = {};
  warn(solution.warnings());
  warn(unlocked([&] { return internal::doubts_about_functions(scene); }));
  return solved(std::move(scene), solution);
}

Answer<Spectrum> spectrum(Scene scene, Argument progress,
                          const std::optional<std::filesystem::path> &journal) {
  const SweepOptions options = sweep_options(progress, journal);
  Spectrum result = unlocked([&] { return scene.spectrum(options); });
  warn(result.statistics.warnings);
  for (std::size_t i = 0; i < result.responses.size(); ++i)
    if (!result.responses[i].failure.empty())
      warn({message("results at ", internal::describe(scene.sweep[i]),
                    " are NaN: ", result.responses[i].failure)});
  return {std::move(scene), std::move(result)};
}

Answer<Recording> record(Scene scene, Argument progress,
                         const std::optional<std::filesystem::path> &journal) {
  const SweepOptions options = sweep_options(progress, journal);
  Recording result = unlocked([&] { return scene.record(options); });
  warn(result.statistics.warnings);
  return {std::move(scene), std::move(result)};
}

Answer<BandLevels> levels(Scene scene, Argument progress,
                          const std::optional<std::filesystem::path> &journal) {
  const SweepOptions options = sweep_options(progress, journal);
  BandLevels result = unlocked([&] { return scene.levels(options); });
  warn(result.statistics.warnings);
  return {std::move(scene), std::move(result)};
}

/// A list of the scene, which is copied on the way in and out, so that no item can dangle.
template <typename Item>
void add_list(py::class_<Scene> &type, const char *name, std::vector<Item> Scene::*list,
              const char *doc) {
  type.def_property(
      name,
      [list](const Scene &scene) { return py::tuple(py::cast(std::vector<Item>(scene.*list))); },
      [list](Scene &scene, const std::vector<Item> &items) { scene.*list = items; }, doc);
}

} // namespace

Solved solved(Scene scene, const ScatteringSolution &solution) {
  Solved answer{std::move(scene), solution.statistics().n_unknowns,
                solution.statistics().error_estimates};
  answer.densities->solution = solution;
  return answer;
}

void warn(const std::vector<std::string> &warnings) {
  for (const std::string &text : warnings)
    if (PyErr_WarnEx(PyExc_UserWarning, text.c_str(), 1) != 0)
      throw py::error_already_set();
}

void bind_scene(py::module_ &module) {
  const auto each_frequency = [](double (*number)(const Frequency &)) {
    return [number](const Scene &scene) {
      return array({py::ssize_t(scene.sweep.size())},
                   [&](std::size_t i) { return number(scene.sweep[i]); });
    };
  };
  py::class_<Scene> type(module, "Scene",
                         "A whole problem. `layers` is a Medium, or Substances from the top down. "
                         "An array of wavelengths or frequencies makes a sweep.");
  type.def(py::init(&make_scene), "layers"_a, "interfaces"_a = py::tuple(), py::kw_only(),
           "floor"_a = py::none(), "ceiling"_a = py::none(), "obstacles"_a = py::tuple(),
           "waves"_a = py::tuple(), "wavelength"_a = py::none(), "frequency"_a = py::none(),
           "length_unit"_a = py::none(), "pulse"_a = py::none(), "period"_a = py::none(),
           "tolerance"_a = 1e-9, "probes"_a = py::tuple(), "gradients"_a = false,
           "far_field_angles"_a = py::tuple(), "receiver_offsets"_a = py::tuple(),
           "interpolate"_a = true, "physics"_a = py::none(), "sheet_conductivities"_a = py::tuple(),
           "ports"_a = py::tuple(), "flux_lines"_a = py::tuple(), "vector_fields"_a = false,
           "power_shares"_a = py::none(), "receivers"_a = py::tuple(), "bands"_a = py::tuple())
      .def("solve", &solve, "progress"_a = py::none(), "journal"_a = py::none(),
           "Solves at the one frequency. `progress` is True, or a function of a line of text. "
           "Points of space keep their solves in a `journal` file.")
      .def("spectrum", &spectrum, "progress"_a = py::none(), "journal"_a = py::none(),
           "Solves the sweep. `progress` is True, or a function of (done, expected). With a "
           "`journal` file, an interrupted run can go on.")
      .def("record", &record, "progress"_a = py::none(), "journal"_a = py::none(),
           "Solves the pulse, with the same arguments.")
      .def("levels", &levels, "progress"_a = py::none(), "journal"_a = py::none(),
           "Solves the bands, likewise.")
      .def(
          "with_polarisation",
          [](const Scene &scene, const std::string &name) {
            return scene.with_polarisation(choice(name, {"TE", "TM"}, "the polarisation") == 0
                                               ? Polarisation::te
                                               : Polarisation::tm);
          },
          "polarisation"_a, "A copy in 'TE' or 'TM', in which a perfect conductor stays one.")
      .def(
          "at",
          [](const Scene &scene, Argument wavelength, Argument frequency) {
            Scene other = scene.at({});
            set_frequencies(other, wavelength, frequency, scene.frequency.length_unit);
            return other;
          },
          py::kw_only(), "wavelength"_a = py::none(), "frequency"_a = py::none(),
          "A copy with other frequencies, and no pulse.")
      .def_property_readonly("medium", &Scene::medium,
                             "The layers, at the frequency or in the middle of the sweep.")
      .def_property_readonly(
          "bounds",
          [](const Scene &scene) {
            const Medium room = internal::with_grooves(scene);
            return std::pair(room.bottom(room.n_layers() - 1), room.top(0));
          },
          "The lowest and the highest y of a probe: those of the walls, or of grooves in them.")
      .def_property_readonly(
          "physics",
          [](const Scene &scene) {
            return internal::physics_names[int(internal::physics_of(scene))];
          },
          "'TE', 'TM', 'sound', 'shear' or 'wavenumbers': as it was given, or as the substances "
          "name it.")
      .def_property_readonly(
          "period",
          [](const Scene &scene) {
            return scene.period != 0 ? std::optional(scene.period) : std::nullopt;
          },
          "Of a grating, or None.")
      .def_property_readonly("wavelengths", each_frequency([](const Frequency &f) {
                               return 2 * internal::pi / f.vacuum_wavenumber.real();
                             }),
                             "Of the sweep, for light in vacuum.")
      .def_property_readonly("frequencies", each_frequency([](const Frequency &f) {
                               return f.angular != 0. ? f.angular.real() / (2 * internal::pi) : NAN;
                             }),
                             "Of the sweep, in hertz; NaN without a length unit.")
      .def_property_readonly("is_in_space", &internal::is_in_space,
                             "Whether its sources are points of space, or incoherent lines.")
      .def_property_readonly("power_shares", &internal::wants_shares,
                             "Whether a spectrum, a pickle or a saved file has them.")
      .def_readonly("gradients", &Scene::gradients, "Whether the probes have them.")
      .def_property_readonly(
          "far_field_angles", [](const Scene &scene) { return array(scene.far_field_angles); },
          "In degrees.")
      .def_property(
          "tolerance", [](const Scene &scene) { return scene.settings.tolerance; },
          [](Scene &scene, double value) { scene.settings.tolerance = value; },
          "From 1e-3 to 1e-12.")
      .def_property(
          "probes", [](const Scene &scene) { return array(scene.probes, scene.probes_z); },
          [](Scene &scene, Argument value) {
            scene.probes = points(value, "probes", scene.probes_z).items;
          },
          "Where a spectrum or a pulse gives the field.")
      .def("__repr__", [](const Scene &scene) {
        return message("<Scene: ", scene.layers.size(), " layers, ", scene.obstacles.size(),
                       " obstacles, ", scene.waves.size(), " waves",
                       scene.pulse           ? ", a pulse"
                       : scene.sweep.empty() ? ""
                                             : message(", ", scene.sweep.size(), " frequencies"),
                       ">");
      });
  add_list(type, "obstacles", &Scene::obstacles, "Assign a new list to change them.");
  add_list(type, "waves", &Scene::waves, "Likewise.");
  add_list(type, "ports", &Scene::ports, "Likewise.");
  module.def(
      "octave_bands",
      [](double first, double last, bool in_thirds) {
        const std::vector<Band> bands = Band::octaves(first, last, in_thirds);
        return array({std::ssize(bands), 2}, [&](std::size_t i) {
          return i % 2 == 0 ? bands[i / 2].lowest : bands[i / 2].highest;
        });
      },
      "first"_a, "last"_a, "thirds"_a = false,
      "The edges of the standard bands between two nominal centres, in hertz.");
  module.def(
      "read_scene",
      [](const std::filesystem::path &path,
         const std::optional<std::map<std::string, Complex>> &parameters) {
        const io::SceneSource source(io::read_text(path, io::max_parameter_bytes), path);
        return source.read(parameters
                               ? io::SceneSource::Values(parameters->begin(), parameters->end())
                               : io::SceneSource::Values());
      },
      "path"_a, "parameters"_a = py::none(),
      "Reads a scene file, as the program does. `parameters` is a dict of values in place of its "
      "own.");
}

} // namespace layerwave::python
