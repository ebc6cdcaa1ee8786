#include "scene/materials.h"

#include "medium/lattice.h"
#include "problem/constants.h"
#include "problem/signal.h"
#include "scene/laws.h"
#include "text/optical_constants.h"

#include <algorithm>
#include <regex>

namespace layerwave::io {

// A medium lists its layers under plural keys; an obstacle has the same keys in the singular.
struct MaterialReader::Keys {
  static const Keys plural, singular;

  const Entry &leader(const Section &section) const {
    const std::vector choices{wavenumber, index, permittivity, speed, shear_speed};
    const Entry *entry = section.find_one_of(choices);
    if (!entry)
      throw InputError(section.place + ": the material is missing; set " + alternatives(choices));
    return *entry;
  }

  std::string_view wavenumber, flux_weight, index, permittivity, permeability, conductivity, speed,
      density, attenuation, shear_speed;
};

constexpr MaterialReader::Keys MaterialReader::Keys::plural{
    "Wavenumbers",    "Flux weights", "Refractive indices", "Permittivities", "Permeabilities",
    "Conductivities", "Sound speeds", "Densities",          "Attenuations",   "Shear speeds"};
constexpr MaterialReader::Keys MaterialReader::Keys::singular{
    "Wavenumber",   "Flux weight", "Refractive index", "Permittivity", "Permeability",
    "Conductivity", "Sound speed", "Density",          "Attenuation",  "Shear speed"};

MaterialReader::MaterialReader(const Section &medium, const Entry *unit, Scene &scene,
                               internal::SceneFile &record)
    : file(record) {
  if (unit)
    length_unit = std::array{1., 1e-2, 1e-3, 1e-6, 1e-9, 1e-6, 1e-6}[unit->choice(
        {"m", "cm", "mm", "um", "nm", "µm", "μm"})];
  const std::string &key = Keys::plural.leader(medium).key;
  if (key == Keys::plural.index || key == Keys::plural.permittivity) {
    const unsigned int choice =
        medium.get("Polarisation").choice({"TE", "TM", "s", "p", "both", "vector"});
    physics = choice == 5 ? Physics::vector : choice % 2 == 0 ? Physics::te : Physics::tm;
    file.has_both = choice == 4;
  } else if (key != Keys::plural.wavenumber)
    physics = key == Keys::plural.speed ? Physics::sound : Physics::shear;
  scene.physics = physics;
  read_frequencies(medium, scene);
  if (physics == Physics::vector) {
    scene.vector_fields = true;
    file.picture.quantity = "e2";
  }
  is_weighted = physics == Physics::te ? medium.find(Keys::plural.permeability) != nullptr
                                       : physics != Physics::wavenumbers;
  scene.layers = read_substances(medium, Keys::plural);

  // The medium is built up in steps, so that a fault is blamed on the key that brings it in.
  const auto check = [&](std::string_view blamed) {
    const Entry *culprit = medium.find(blamed);
    at(culprit ? culprit->place : medium.place, [&] { return scene.medium(); });
  };
  if (const Entry *entry = medium.find("Interfaces"))
    scene.interfaces = entry->reals();
  std::optional<Law> floor_alpha, ceiling_alpha;
  const std::optional<Wall> floor = read_wall(medium, "Floor", floor_alpha),
                            ceiling = read_wall(medium, "Ceiling", ceiling_alpha);
  const Entry *period = medium.find("Period");
  const Entry *sheets = medium.find("Sheet conductivities");
  medium.refuse_unused();
  check("Interfaces");
  for (const Entry &item : sheets ? sheets->list() : std::vector<Entry>())
    scene.sheets.emplace_back(conductivity(item));
  check("Sheet conductivities");
  std::tie(scene.floor, scene.floor_alpha) = std::tie(floor, floor_alpha);
  check("Floor height");
  std::tie(scene.ceiling, scene.ceiling_alpha) = std::tie(ceiling, ceiling_alpha);
  check("Ceiling height");
  if (period)
    at(period->place, [&, length = scene.period = period->positive()] {
      internal::Lattice::checked(scene.medium(), {length});
    });
}

Frequency MaterialReader::frequency(const Entry &entry, double value, bool is_wavelength) const {
  if (value <= 0)
    entry.fail(message("must be positive, not ", value));
  return is_wavelength ? Frequency::wavelength(value, length_unit)
                       : Frequency::hertz(value, length_unit > 0 ? length_unit : 1);
}

void MaterialReader::read_frequencies(const Section &medium, Scene &scene) {
  const bool is_mechanical = physics == Physics::sound || physics == Physics::shear;
  scale = medium.find_one_of({"Frequency", "Third-octave bands", "Octave bands"});
  if (!is_mechanical)
    scale = medium.find_one_of({"Wavelength", "Frequency", "Third-octave bands", "Octave bands"});
  if (scene.pulse && scale)
    scale->fail("has no place beside a Pulse, whose waveform gives the frequencies");
  if (!scene.pulse && !scale && physics != Physics::wavenumbers)
    scale = &medium.get(is_mechanical ? "Frequency" : "Wavelength");
  // Beside a Frequency or a Pulse, lengths are metres unless the scene says otherwise.
  if (length_unit == 0 && (scene.pulse || (scale && scale->key != "Wavelength")))
    length_unit = 1;
  file.length_unit = length_unit;
  if (scene.pulse)
    frequencies = {internal::angular_frequency(internal::Signal(*scene.pulse).peak, length_unit)};
  else if (!scale)
    frequencies = {{}};
  else if (scale->key.ends_with("bands"))
    read_bands(scene);
  else {
    file.is_by_wavelength = scale->key == "Wavelength";
    file.sweep = scale->reals();
    // 0,633 and 1,250.5 are more often one number than a list.
    if (scale->text.size() < 30 &&
        std::regex_match(scale->text, std::regex(R"(\d+,\d+|\d{1,3}(,\d{3})+(\.\d*)?)")))
      scale->fail(quote(scale->text) + " is ambiguous: decimals take a point, and the items of a "
                                       "list a comma and a space");
    if (file.sweep.empty() || file.sweep.size() > internal::max_frequencies)
      scale->fail(message("a sweep has 1 to ", internal::max_frequencies, " values, not ",
                          file.sweep.size()));
    for (const double value : file.sweep)
      frequencies.push_back(frequency(*scale, value, file.is_by_wavelength));
  }
  scene.frequency = frequencies[frequencies.size() / 2];
  if (frequencies.size() > 1 && scene.bands.empty())
    scene.sweep = frequencies;
}

void MaterialReader::read_bands(Scene &scene) {
  const std::vector<double> ends = scale->reals();
  if (ends.empty() || ends.size() > 2)
    scale->fail("must be the centres of the first and the last band, such as 100, 4000");
  scene.bands = at(scale->place, [&] {
    return Band::octaves(ends[0], ends.back(), scale->key != "Octave bands");
  });
  for (const Band &band : scene.bands)
    frequencies.push_back(
        frequency(*scale, file.sweep.emplace_back(std::sqrt(band.lowest * band.highest)), false));
}

unsigned int MaterialReader::condition(const Entry &entry,
                                       std::vector<std::string_view> choices) const {
  choices.emplace_back("conductor");
  const std::string_view word = choices[entry.choice(choices)];
  if (word == "conductor" && !internal::is_light(physics))
    entry.fail("a conductor needs a Medium given by Refractive indices or Permittivities");
  if (file.has_both && (word == "dirichlet" || word == "neumann" || word == "impedance"))
    entry.fail("means another thing in each polarisation; give conductor, or a material");
  return std::ranges::find(choices, word != "conductor"      ? word
                                    : physics != Physics::tm ? "dirichlet"
                                                             : "neumann") -
         choices.begin();
}

void MaterialReader::finish() const {
  if (scale && physics == Physics::wavenumbers && !is_dispersive)
    scale->fail("has no effect beside constant Wavenumbers; remove it, or give Refractive indices, "
                "Permittivities, Sound speeds or a formula");
}

void MaterialReader::at_frequencies(bool all,
                                    const std::function<void(const Frequency &)> &check) const {
  if (!all || frequencies.size() == 1)
    return check(frequencies[0]);
  for (std::size_t i = 0; i < frequencies.size(); ++i)
    at([&](Subject) { return "at " + file.describe(i); }, [&] { check(frequencies[i]); });
}

Law MaterialReader::read_law(const Entry &item) {
  Law law = at(item.place, [&] {
    const bool is_index = item.key == Keys::plural.index || item.key == Keys::singular.index,
               may_be_file = is_index || item.key == Keys::plural.permittivity ||
                             item.key == Keys::singular.permittivity;
    // A lone word is no arithmetic, so it too is taken for a file.
    static const std::regex word("(?!(pi|ev|omega|wavelength|nan|inf)$)[a-z]{2}\\w*",
                                 std::regex::icase);
    if ((item.parameters != nullptr && item.parameters->has(item.text)) ||
        (!names_file(item.text, item.path()) &&
         !(may_be_file && item.text.size() < 100 && std::regex_match(item.text, word))))
      return law_of_formula(item.text, item.parameters);
    if (std::error_code absent; item.parameters != nullptr && !names_file(item.text, item.path()) &&
                                !std::filesystem::exists(item.path(), absent))
      throw InputError(quote(item.text) + " is neither a parameter nor a file" +
                       suggestion(item.text, item.parameters->names()));
    if (!may_be_file)
      throw InputError("only a refractive index or a permittivity can be a file");
    const std::pair key(item.path(), !is_index);
    if (!tables.contains(key))
      tables.emplace(key, law_of_file(read_text(file.inputs.emplace_back(key.first),
                                                OpticalConstants::max_bytes),
                                      key.first.string(), key.second));
    return tables.at(key);
  });
  is_dispersive = is_dispersive || !law.is_constant();
  return law;
}

std::vector<Substance> MaterialReader::read_substances(const Section &section, const Keys &keys) {
  const Entry *leader = &keys.leader(section);
  const std::string_view key = leader->key;
  if (key == keys.wavenumber)
    // The default of 1 means nothing beside weights of 1/ε, 1/μ or 1/ρ.
    return build(
        keys,
        {leader, is_weighted ? &section.get(keys.flux_weight) : section.find(keys.flux_weight)},
        {1}, [](const Laws &n) { return Substance::wavenumber(n[0], n[1]); });
  if (key == keys.speed || key == keys.shear_speed) {
    if (physics != (key == keys.speed ? Physics::sound : Physics::shear))
      leader->fail(message("needs a Medium given by Frequency and ", key, "s"));
    return build(keys, {leader, &section.get(keys.density), section.find(keys.attenuation)}, {1, 0},
                 [&](const Laws &n) {
                   return (key == keys.speed ? Substance::fluid : Substance::solid)(n[0], n[1],
                                                                                    n[2]);
                 });
  }
  if (!internal::is_light(physics))
    leader->fail("needs a Medium given by Refractive indices or Permittivities");
  // With it, a program can evaluate the substance by itself.
  const auto polarisation = physics == Physics::tm ? Polarisation::tm : Polarisation::te;
  if (key == keys.index)
    return build(keys, {leader, section.find(keys.permeability)}, {1}, [=](const Laws &n) {
      return Substance::refractive_index(polarisation, n[0], n[1]);
    });
  return build(
      keys, {leader, section.find(keys.permeability), section.find(keys.conductivity)}, {1, 0},
      [=](const Laws &n) { return Substance::permittivity(polarisation, n[0], n[1], n[2]); });
}

// The numbers come in one at a time, so that a fault is blamed on the key that brings it in.
std::vector<Substance> MaterialReader::build(const Keys &keys,
                                             const std::vector<const Entry *> &entries,
                                             std::array<double, 2> defaults,
                                             const std::function<Substance(const Laws &)> &make) {
  const auto list = [&](const Entry &entry) {
    return &keys == &Keys::singular ? std::vector{entry} : entry.list();
  };
  const std::size_t n = list(*entries[0]).size();
  const auto place = [n](const Entry &entry, std::size_t j) {
    return n > 1 ? message(entry.place, ": layer ", j) : entry.place;
  };
  std::vector<Laws> laws(n, {0, defaults[0], defaults[1]});
  for (std::size_t i = 0; i < entries.size(); ++i) {
    if (!entries[i])
      continue;
    const std::vector<Entry> items = list(*entries[i]);
    if (items.size() != n)
      entries[i]->fail(message("has ", items.size(), " items, but ", entries[0]->key, " has ", n));
    for (std::size_t j = 0; j < n; ++j) {
      Laws &own = laws[j];
      own[i] = read_law(items[j]);
      at(place(*entries[i], j), [&] {
        at_frequencies(!own[i].is_constant(), [&](const Frequency &f) {
          file.fingerprint.add(own[i](f));
          make({own[0](f), own[1](f), own[2](f)});
        });
      });
    }
  }
  std::vector<Substance> substances;
  for (std::size_t j = 0; j < n; ++j)
    at(place(*entries[0], j), [&] {
      const Substance &substance = substances.emplace_back(make(laws[j]));
      at_frequencies(!std::ranges::all_of(laws[j], &Law::is_constant),
                     [&](const Frequency &f) { substance.material(f, physics); });
    });
  return substances;
}

std::optional<Wall> MaterialReader::read_wall(const Section &medium, const std::string &key,
                                              std::optional<Law> &alpha) {
  const Entry *entry = medium.find(key);
  const unsigned int choice =
      entry ? condition(*entry, {"none", "dirichlet", "neumann", "impedance"}) : 0;
  if (choice == 0)
    return {};
  constexpr std::array conditions{Wall::dirichlet, Wall::neumann, Wall::impedance};
  Wall wall{conditions[choice - 1], medium.get(key + " height").real()};
  if (wall.condition == Wall::impedance) {
    const Law law = impedance(medium.get(key + " impedance"));
    if (law.is_constant())
      wall.alpha = law({});
    else
      alpha = law;
  }
  return wall;
}

Substance MaterialReader::substance(const Section &obstacle) {
  return read_substances(obstacle, Keys::singular)[0];
}

Law MaterialReader::read_passive_law(const Entry &item, const char *symbol) {
  Law law = read_law(item);
  at(item.place, [&] {
    at_frequencies(!law.is_constant(), [&](const Frequency &f) {
      if (law(f).real() < 0)
        throw InputError(
            message("has Re ", symbol, " < 0, which is gain under the time convention exp(-iωt)"));
    });
  });
  return law;
}

Law MaterialReader::impedance(const Entry &entry) {
  return read_passive_law(entry, "α");
}

Law MaterialReader::conductivity(const Entry &entry) {
  if (!internal::is_light(physics))
    entry.fail("needs a Medium given by Refractive indices or Permittivities");
  return read_passive_law(entry, "σ");
}

} // namespace layerwave::io
