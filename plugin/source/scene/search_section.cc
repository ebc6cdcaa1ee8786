#include "scene/search_section.h"

#include <algorithm>

namespace layerwave::io {
namespace {

constexpr std::size_t max_bloch_wavenumbers = 1000;

const Entry *frequencies_in(const Section &search) {
  return search.find_one_of({"Wavelength range", "Frequency range", "Wavelength", "Frequency"});
}

/// Its two ends, or a guess.
std::vector<double> range_of(const Entry &entry) {
  if (!entry.key.ends_with("range"))
    return {entry.positive()};
  std::vector<double> ends = entry.reals();
  std::ranges::sort(ends);
  if (ends.size() != 2 || !(ends[0] > 0) || !(ends[1] > (1 + 1e-6) * ends[0]))
    entry.fail("must be two positive numbers that differ by over a millionth, such as 1.5, 3.4");
  return ends;
}

} // namespace

Section with_search_frequency(Section medium, const Section &search, internal::SceneFile &file) {
  const Entry *range = frequencies_in(search);
  if (range == nullptr ||
      medium.find_one_of({"Wavelength", "Frequency", "Third-octave bands", "Octave bands"}))
    return medium;
  range_of(*range);
  file.search.lends_frequency = true;
  medium.entries.push_back(range->list()[0]);
  medium.entries.back().key = range->key.starts_with("Wavelength") ? "Wavelength" : "Frequency";
  return medium;
}

void read_search(const Section &section, const MaterialReader &materials, const Scene &scene,
                 internal::SceneFile::Search &search) {
  if (const Entry *entry = section.find_one_of({"Effective index range", "Effective index"})) {
    search.indices = range_of(*entry);
    const Entry *loss = section.find("Largest loss");
    search.largest_loss = loss ? loss->real() : std::min(1e-3, search.indices[0] / 8);
    if (loss && !(search.largest_loss >= 0 && search.largest_loss <= search.indices[0] / 4))
      loss->fail("is the largest Im n, and must be from 0 to a quarter of the lowest index");
  }
  if (const Entry *entry = frequencies_in(section)) {
    search.is_by_wavelength = entry->key.starts_with("Wavelength");
    if (search.is_by_wavelength &&
        (scene.physics == Physics::sound || scene.physics == Physics::shear))
      entry->fail("is for light; give frequencies");
    if (!search.is_by_wavelength && scene.frequency.length_unit == 0)
      entry->fail("needs a Length unit");
    for (const double end : range_of(*entry))
      search.frequencies.push_back(materials.frequency(*entry, end, search.is_by_wavelength));
    if (search.is_by_wavelength)
      std::ranges::reverse(search.frequencies);
    const Entry *quality = section.find("Lowest quality");
    search.lowest_quality = quality ? quality->real() : 10;
    if (quality && !(search.lowest_quality >= 2))
      quality->fail("must be at least 2");
  }
  if (search.indices.size() == 1 || search.frequencies.size() == 1) {
    const Entry *count = section.find("Count");
    search.count = count ? count->count(1, 200) : 1;
  }
  if (const Entry *entry = section.find("Bloch wavenumber")) {
    if (scene.period == 0)
      entry->fail("needs a Medium with a Period");
    search.bloch_wavenumbers = entry->reals();
    if (search.bloch_wavenumbers.empty() || search.bloch_wavenumbers.size() > max_bloch_wavenumbers)
      entry->fail(message("must have 1 to ", max_bloch_wavenumbers, " values"));
    for (const double bloch : search.bloch_wavenumbers)
      if (!(std::abs(bloch) * scene.period <= 1e6))
        entry->fail("times the period must be below 1e6");
  }
}

} // namespace layerwave::io
