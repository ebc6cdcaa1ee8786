#include "scene/wave_section.h"

#include "medium/layered_point.h"
#include "problem/constants.h"
#include "problem/sides.h"
#include "problem/third_axis.h"

namespace layerwave::io {
namespace {

constexpr std::size_t max_waves = 10000;

using Waves = std::vector<IncidentWave>;

bool is_rightward(const Entry *direction) {
  return direction == nullptr || direction->choice({"right", "left"}) == 0;
}

std::array<Complex, 3> read_moment(const Entry &entry, const Scene &scene, bool has_both) {
  const std::vector<Entry> parts = entry.list();
  if (parts.size() != 3)
    entry.fail("a moment has three components, such as 0, 1, 0, and semicolons separate moments");
  const std::array moment{parts[0].complex(), parts[1].complex(), parts[2].complex()};
  if (!internal::is_light(scene.physics))
    entry.fail("an electric dipole needs a Medium given by Refractive indices or Permittivities; "
               "give Angles");
  const bool is_along = moment[2] != 0., is_across = moment[0] != 0. || moment[1] != 0.;
  if (scene.physics == Physics::vector)
    return moment;
  if (entry.key != "Moments")
    entry.fail("needs the Polarisation vector");
  if (has_both || (scene.physics == Physics::te ? is_across : is_along))
    entry.fail("a moment along z radiates TE, and one in the plane TM; set the Polarisation to "
               "match, or to vector");
  return moment;
}

/// Each of the waves at each of the Azimuths, if there are any.
Waves turned(Waves waves, const Section &section, const Scene &scene) {
  const Entry *entry = section.find("Azimuths");
  if (entry == nullptr)
    return waves;
  const std::vector<double> azimuths = entry->reals();
  if (std::ranges::any_of(azimuths,
                          [](double degrees) { return std::remainder(degrees, 180) != 0; }))
    at(entry->place, [&] { internal::check_third_axis(internal::physics_of(scene)); });
  Waves all;
  for (std::size_t i = 0; i < waves.size() * azimuths.size() && all.size() <= max_waves; ++i)
    all.push_back(at(entry->place, [&] {
      return waves[i / azimuths.size()].at_azimuth(azimuths[i % azimuths.size()]);
    }));
  return all;
}

/// Each of the waves with each of the Jones vectors.
Waves polarised(const Waves &waves, const Section &section, const Scene &scene) {
  const Entry *entry = section.find("Jones vectors");
  if (scene.physics != Physics::vector) {
    if (entry != nullptr)
      entry->fail("needs the Polarisation vector");
    return waves;
  }
  std::vector<std::array<Complex, 2>> vectors{{1, 0}, {0, 1}};
  if (entry != nullptr) {
    vectors.clear();
    for (const Entry &group : entry->groups()) {
      const std::vector<Entry> parts = group.list();
      if (parts.size() != 2)
        group.fail("a Jones vector is s, p, such as 1, 1i, and semicolons separate them");
      vectors.push_back({parts[0].complex(), parts[1].complex()});
    }
  }
  Waves all;
  for (std::size_t i = 0; i < waves.size() * vectors.size() && all.size() <= max_waves; ++i)
    all.push_back(at(entry != nullptr ? entry->place : section.place, [&] {
      const auto [s, p] = vectors[i % vectors.size()];
      return waves[i / vectors.size()].with_jones_vector(s, p);
    }));
  return all;
}

/// The waves that `make` gives for each Position, at its z if it has one.
template <typename Make>
Waves placed(const Entry &entry, const Scene &scene, const Medium &room, const Make &make) {
  Waves waves;
  for (const auto &[point, z] : entry.points_in_space()) {
    at(entry.place, [&, &point = point, &z = z] {
      internal::locate(room, point[0], point[1]);
      if (z)
        internal::check_third_axis(internal::physics_of(scene));
    });
    for (const IncidentWave &wave : make(dealii::Point<2>(point[0], point[1])))
      waves.push_back(z ? at(entry.place, [&, &z = z] { return wave.at_z(*z); }) : wave);
    if (waves.size() > max_waves)
      break;
  }
  return waves;
}

Waves read_dipoles(const Section &section, const dealii::Point<2> &position, const Scene &scene,
                   bool has_both) {
  const Entry *chosen = section.find_one_of({"Angles", "Moments", "Magnetic moments"});
  const Entry &entry =
      chosen ? *chosen : section.get(scene.physics == Physics::vector ? "Moments" : "Angles");
  const auto dipole =
      entry.key == "Moments" ? IncidentWave::electric_dipole : IncidentWave::magnetic_dipole;
  std::vector<std::array<Complex, 3>> moments;
  for (const Entry &one : entry.key != "Angles" ? entry.groups() : std::vector<Entry>())
    moments.push_back(read_moment(one, scene, has_both));
  const std::vector<double> angles = entry.key == "Angles" ? entry.reals() : std::vector<double>();
  Waves waves;
  for (const double degrees : angles)
    waves.push_back(IncidentWave::dipole(position, degrees));
  for (const std::array<Complex, 3> &moment : moments)
    waves.push_back(at(entry.place, [&] { return dipole(position, moment); }));
  return turned(waves, section, scene);
}

/// `entry` is Modes or Effective index, or null.
Waves read_modes(const Entry *entry, bool rightward) {
  Waves waves;
  if (entry != nullptr && entry->key != "Modes") {
    for (const Entry &index : entry->list())
      waves.push_back(IncidentWave::nearest_mode(index.complex(), rightward));
    return waves;
  }
  for (const double mode : entry ? entry->reals() : std::vector{0.}) {
    if (entry != nullptr && (mode < 0 || mode > 1e6 || mode != std::floor(mode)))
      entry->fail(message("modes are numbered 0, 1, 2 and so on, not ", mode));
    waves.push_back(IncidentWave::numbered_mode(unsigned(mode), rightward));
  }
  return waves;
}

} // namespace

std::vector<IncidentWave> read_waves(const Section &section, const Scene &scene, const Medium &room,
                                     internal::SceneFile &file) {
  enum Type { plane, point, dipole, line, beam, mode, ports };
  using Place = const dealii::Point<2> &;
  const Entry *named = section.find("Type");
  const auto type = Type(named ? named->choice({"plane wave", "point source", "dipole",
                                                "incoherent line", "beam", "guided mode", "ports"})
                               : 0);
  const Entry *listed = type == mode ? section.find_one_of({"Modes", "Effective index"}) : nullptr;
  const Entry &entry = listed ? *listed
                              : section.get(type >= mode                    ? "Type"
                                            : type != plane && type != beam ? "Position"
                                                                            : "Angles");
  Waves waves;
  if (type == plane)
    for (const double degrees : entry.reals())
      waves.push_back(IncidentWave::plane_wave(degrees));
  else if (type == point)
    waves =
        placed(entry, scene, room, [](Place at) { return Waves{IncidentWave::point_source(at)}; });
  else if (type == dipole)
    waves = placed(entry, scene, room,
                   [&](Place at) { return read_dipoles(section, at, scene, file.has_both); });
  else if (type == line)
    waves = placed(entry, scene, room,
                   [](Place at) { return Waves{IncidentWave::incoherent_line(at)}; });
  else if (type == beam) {
    const Entry *focus = section.find("Focus");
    const auto [x, y] = focus ? focus->point() : Coordinates{};
    const double waist = section.get("Waist").positive();
    for (const double degrees : entry.reals())
      waves.push_back(IncidentWave::beam(degrees, waist, {x, y}));
  } else if (type == mode)
    waves = read_modes(listed, is_rightward(section.find("Direction")));
  else if (scene.ports.empty())
    entry.fail("needs a subsection Port");
  else
    for (const Port &port : scene.ports)
      waves.push_back(
          IncidentWave::nearest_mode(port.effective_index, !port.rightward, port.position));
  if (type == plane || type == beam)
    waves = polarised(turned(waves, section, scene), section, scene);
  file.launches_ports = type == ports;
  file.places[{Subject::wave, ""}] = entry.place;
  if (waves.size() > max_waves)
    entry.fail(message("a scene may have at most ", max_waves, " incident waves"));
  return waves;
}

Port read_port(const Section &section) {
  return {section.get("Position").real(), is_rightward(&section.get("Direction")),
          section.get("Effective index").complex(), section.name};
}

} // namespace layerwave::io
