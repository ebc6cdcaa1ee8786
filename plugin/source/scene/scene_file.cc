#include "scene/scene_file.h"

#include "geometry/outline.h"
#include "medium/plane_wave.h"
#include "problem/constants.h"
#include "problem/layout.h"
#include "problem/limits.h"
#include "problem/segy_times.h"
#include "problem/third_axis.h"
#include "problem/vector_field.h"
#include "scene/materials.h"
#include "scene/pulse_section.h"
#include "scene/search_section.h"
#include "scene/shapes.h"
#include "scene/wave_section.h"

#include <algorithm>

namespace layerwave::io {
namespace {

/// Their files are open at once, and a process may open about a thousand.
constexpr double max_snapshots = 500;

class SceneReader {
public:
  explicit SceneReader(internal::SceneFile record) : file(std::move(record)) {}

  Scene read(std::vector<Section> &sections) {
    for (const Section &section : sections)
      for (const Entry &entry : section.entries)
        if (!entry.key.ends_with(" file"))
          file.fingerprint.add(section.kind, section.name, entry.key, entry.text);
    const auto only = [&](std::string_view kind) {
      const auto found = std::ranges::find(sections, kind, &Section::kind);
      return found == sections.end() ? nullptr : &*found;
    };
    if (const Entry *entry = sections[0].find("Tolerance")) {
      scene.settings.tolerance = entry->real();
      if (scene.settings.tolerance < 1e-12 || scene.settings.tolerance > 1e-3)
        entry->fail(message("must be between 1e-12 and 1e-3, not ", scene.settings.tolerance));
    }
    Section *layers = only("Medium");
    if (!layers)
      throw InputError(file.name + ": the subsection Medium is missing; 'layerwave template' "
                                   "prints a scene to start from");
    const Section *pulse = only("Pulse"), *search = only("Search");
    if (search && !pulse)
      *layers = with_search_frequency(*layers, *search, file);
    if (pulse)
      scene.pulse = read_pulse(*pulse, file);
    MaterialReader materials(*layers, sections[0].find("Length unit"), scene, file);
    if (pulse && scene.pulse && scene.pulse->is_current && !internal::is_light(scene.physics))
      pulse->get("Source").fail("a current is a source of light or radar only");
    medium = scene.medium();
    file.places[{Subject::medium, ""}] = layers->place;
    for (const Section &section : sections)
      if (section.kind == "Obstacle")
        read_obstacle(section, materials);
    materials.finish();
    if (search)
      read_search(*search, materials, scene, file.search);
    room = internal::with_grooves(scene);
    for (const Section &section : sections)
      if (section.kind == "Port" || section.kind == "Flux")
        read_measure(section);
    if (const Section *section = only("Incident wave"))
      scene.waves = read_waves(*section, scene, room, file);
    if (const Section *section = only("Solver"))
      read_solver(*section);
    if (const Section *section = only("Output")) {
      read_output(*section);
      read_picture(*section);
      read_picture_frequency(*section, materials);
    }
    for (const Section &section : sections)
      if (section.kind != "Parameters")
        section.refuse_unused();
    file.locating(scene, [&] { internal::check_third_axis(scene); });
    if (file.has_both)
      file.locating(scene, [&] { return scene.with_polarisation(Polarisation::tm); });
    scene.file = std::make_shared<internal::SceneFile>(std::move(file));
    return std::move(scene);
  }

private:
  void read_obstacle(const Section &section, MaterialReader &materials) {
    Obstacle &obstacle =
        scene.obstacles.emplace_back(Obstacle{read_shape(section, file, scene.period)});
    obstacle.name = section.name;
    file.places[{Subject::obstacle, section.name}] = section.place;
    if (const Entry *entry = section.find_one_of({"Copies", "Copies file"}))
      for (const dealii::Point<2> &offset : read_points(*entry, file))
        obstacle.copies.push_back(offset);
    if (const Entry *entry = section.find("Priority"))
      obstacle.priority = entry->integer(-1000000, 1000000);
    if (internal::outline_of(obstacle.shape)->kind == internal::Outline::relief)
      return;
    if (const Entry *entry = section.find("Condition"))
      obstacle.condition = Obstacle::Condition(materials.condition(
          *entry, {"dirichlet", "neumann", "impedance", "penetrable", "sheet"}));
    if (obstacle.condition == Obstacle::impedance) {
      const Law law = materials.impedance(section.get("Impedance"));
      if (law.is_constant())
        obstacle.alpha = law({});
      else
        obstacle.alpha_law = law;
    }
    if (obstacle.condition == Obstacle::penetrable)
      obstacle.substance = materials.substance(section);
    if (obstacle.condition == Obstacle::sheet_only ||
        (obstacle.substance && section.find("Sheet conductivity")))
      obstacle.sheet = materials.conductivity(section.get("Sheet conductivity"));
  }

  /// The subsections Port and Flux.
  void read_measure(const Section &section) {
    if (scene.pulse || !scene.bands.empty())
      throw InputError(
          section.place +
          ": it needs a Medium with a Wavelength or a Frequency, and no Pulse or bands");
    file.places[{section.kind == "Port" ? Subject::port : Subject::line, section.name}] =
        section.place;
    if (section.kind == "Port")
      return scene.ports.push_back(read_port(section));
    const Entry *entry = section.find_one_of({"Vertices", "Vertices file"});
    scene.flux_lines.push_back(
        {read_points(entry ? *entry : section.get("Vertices"), file, &room), section.name});
  }

  void read_solver(const Section &section) {
    if (const Entry *entry = section.find("Method"))
      scene.settings.method = ScatteringProblem::Method(entry->choice({"gmres", "gcrodr"}));
    if (const Entry *entry = section.find("Maximum iterations"))
      scene.settings.max_iterations = entry->count(1, 1000000);
    if (const Entry *entry = section.find("Interpolate"))
      scene.interpolate = entry->boolean();
  }

  void read_survey(const Section &section, const Pulse &pulse) {
    if (const Entry *entry = section.find("Receiver offsets"))
      for (const dealii::Point<2> &offset :
           read_points(*entry, file, nullptr, scene, scene.receiver_offsets_z))
        scene.receiver_offsets.push_back(offset);
    if (const Entry *entry = section.find_one_of({"Receivers", "Receivers file"})) {
      scene.receivers = read_points(*entry, file, &room, scene, scene.receivers_z);
      if (!scene.waves.empty() && scene.receivers.size() % scene.waves.size() != 0)
        entry->fail(message("has ", scene.receivers.size(), " points for ", scene.waves.size(),
                            " waves; give as many for each, or Probes for all"));
    }
    if (const Entry *entry = section.find("Snapshot step")) {
      file.picture.snapshot_step = entry->positive();
      if (pulse.duration / entry->positive() > max_snapshots)
        entry->fail(message("gives more than the limit of ", max_snapshots, " snapshots"));
    }
    const Entry *formats = section.find("Trace formats");
    std::set<unsigned int> chosen;
    for (const Entry &item : formats ? formats->list() : std::vector<Entry>())
      chosen.insert(item.choice({"hdf5", "segy", "csv"}));
    file.writes_table = chosen.erase(2) > 0 || formats == nullptr;
    for (const unsigned int format : chosen)
      if (file.trace_formats.emplace_back(TraceFormat(format)) == TraceFormat::segy &&
          formats != nullptr)
        at(formats->place, [&] { return internal::SegyInterval(pulse); });
  }

  void read_output(const Section &section) {
    if (const Entry *entry = section.find_one_of({"Probes", "Probes file"})) {
      scene.probes = read_points(*entry, file, &room, scene, scene.probes_z);
      file.places[{Subject::probe, ""}] = entry->place;
    }
    if (const Entry *entry = section.find("Vector fields"))
      scene.vector_fields = entry->boolean() || scene.physics == Physics::vector;
    for (const char *key :
         {"Receiver offsets", "Receivers", "Receivers file", "Snapshot step", "Trace formats"})
      if (const Entry *entry = scene.pulse ? nullptr : section.find(key))
        entry->fail("needs a subsection Pulse");
    if (scene.pulse)
      read_survey(section, *scene.pulse);
    if (scene.pulse || !scene.bands.empty()) {
      for (const char *key : {"Gradients", "Far field angles"})
        if (const Entry *entry = section.find(key);
            entry && (entry->key != "Gradients" || entry->boolean()))
          entry->fail(
              scene.pulse
                  ? "is not given for a Pulse, whose results are the traces at its receivers"
                  : "is not given for bands, whose results are the levels at the probes");
      return;
    }
    if (const Entry *entry = section.find("Power shares"))
      scene.power_shares = entry->boolean();
    if (const Entry *entry = section.find("Gradients")) {
      scene.gradients = entry->boolean();
      if (scene.gradients && scene.physics == Physics::vector)
        entry->fail("the Polarisation vector gives E and H in place of gradients");
    }
    if (const Entry *entry = section.find("Far field angles")) {
      if (scene.period != 0)
        entry->fail(
            "a grating has no far field; remove this key, and find its orders in orders.csv");
      scene.far_field_angles = entry->reals();
      for (const double degrees : scene.far_field_angles)
        at(entry->place, [&] { internal::check_far_field(medium, degrees); });
    }
  }

  void read_picture(const Section &section) {
    internal::SceneFile::Picture &picture = file.picture;
    if (const Entry *entry = section.find_one_of({"Picture z", "Picture y"})) {
      if (!internal::varies_along_z(scene))
        entry->fail("needs a field that changes along z: a point of space, or an azimuth");
      (entry->key == "Picture z" ? picture.z : picture.y) = entry->real();
      if (picture.y && !room.contains(*picture.y))
        entry->fail("must lie between the walls");
    }
    if (const Entry *entry = section.find("Picture window")) {
      const std::vector<Coordinates> corners = entry->points();
      if (corners.size() != 2)
        entry->fail("must be two opposite corners, such as -4, -3; 4, 2");
      const auto [left, right] = std::minmax(corners[0][0], corners[1][0]);
      const auto [bottom, top] = std::minmax(corners[0][1], corners[1][1]);
      if (left == right || bottom == top ||
          (!picture.y && (top <= room.bottom(room.n_layers() - 1) || bottom >= room.top(0))))
        entry->fail("must have some area inside the medium");
      picture.window = {left, right, bottom, top};
      at(entry->place, [&] { internal::check_extent(medium, *picture.window); });
    }
    if (const Entry *entry = section.find("Picture resolution"))
      picture.resolution = entry->count(0, 2048);
    if (const Entry *entry = section.find("Picture wave"))
      picture.wave = entry->count(0, std::max<std::size_t>(scene.waves.size(), 1) - 1);
    if (const Entry *entry = section.find("Picture field"))
      picture.is_scattered = entry->choice({"total", "scattered"}) == 1;
    if (const Entry *entry = section.find("Picture part"))
      picture.is_modulus = entry->choice({"real", "modulus"}) == 1;
    if (const Entry *entry = section.find("Picture quantity")) {
      std::vector<std::string_view> names{"u", "level", "intensity"};
      if (!internal::is_light(scene.physics) && !scene.waves.empty() &&
          std::isfinite(scene.decibels({0, 1, {}, {}, {}}, picture.wave).transmission_loss))
        names.emplace_back("transmission_loss");
      for (const internal::Component &component :
           internal::components_of(internal::physics_of(scene), internal::varies_along_z(scene)))
        names.push_back(component.name);
      const unsigned int choice = entry->choice(names);
      picture.quantity = choice == 0 ? "" : names[choice];
    }
  }

  void read_picture_frequency(const Section &section, const MaterialReader &materials) {
    const Entry *entry = section.find_one_of({"Picture wavelength", "Picture frequency"});
    if (!entry)
      return;
    if (scene.sweep.empty() && !scene.pulse && scene.bands.empty())
      entry->fail("needs a Pulse, or a Medium with more than one Wavelength or Frequency");
    const bool is_wavelength = entry->key == "Picture wavelength";
    if (is_wavelength ? !internal::is_light(scene.physics) && !file.is_by_wavelength
                      : scene.frequency.length_unit == 0)
      entry->fail(is_wavelength ? "is for light; give a Picture frequency" : "needs a Length unit");
    const Frequency chosen = materials.frequency(*entry, entry->real(), is_wavelength);
    at(entry->place, [&] { return internal::fingerprint(scene.at(chosen)); });
    file.picture.frequency = chosen;
  }

  /// The second is the first with its grooves.
  Medium medium{1.}, room{1.};
  Scene scene;
  internal::SceneFile file;
};

} // namespace

Scene read_sections(std::vector<Section> &sections, internal::SceneFile record) {
  return SceneReader(std::move(record)).read(sections);
}

} // namespace layerwave::io

namespace layerwave {

std::string internal::SceneFile::describe(std::size_t index) const {
  return is_by_wavelength ? message("the wavelength ", sweep[index]) : message(sweep[index], " Hz");
}

std::string internal::SceneFile::place(const Scene &scene, Subject subject) const {
  const auto found = places.find(
      {subject.kind, subject.kind == Subject::obstacle ? scene.obstacles.at(subject.index).name
                     : subject.kind == Subject::port && subject.index < scene.ports.size()
                         ? scene.ports[subject.index].name
                     : subject.kind == Subject::line ? scene.flux_lines.at(subject.index).name
                                                     : ""});
  return found == places.end() ? name : found->second;
}

} // namespace layerwave
