#pragma once

#include "scene/scene_file.h"
#include "scene/section.h"

namespace layerwave::io {

/// Reads the materials and impedances of a scene, and checks each at all the scene's frequencies.
class MaterialReader {
public:
  /// Reads the Medium subsection: the frequencies, the layers and the walls. `unit` is the entry
  /// `Length unit`, or null. The scene has its pulse already.
  MaterialReader(const Section &medium, const Entry *unit, Scene &scene,
                 internal::SceneFile &record);

  /// That of a penetrable obstacle.
  Substance substance(const Section &obstacle);
  /// α, refused if it has gain.
  Law impedance(const Entry &entry);
  /// That of a sheet, likewise.
  Law conductivity(const Entry &entry);
  /// Its place among `choices`, where a conductor is dirichlet or neumann by the polarisation.
  unsigned int condition(const Entry &entry, std::vector<std::string_view> choices) const;
  /// After all others. Refuses a frequency that no material depends on.
  void finish() const;

  /// The frequency that a number of the Medium's Wavelength or Frequency stands for.
  Frequency frequency(const Entry &entry, double value, bool is_wavelength) const;

private:
  struct Keys;
  using Laws = std::array<Law, 3>;

  void read_frequencies(const Section &medium, Scene &scene);
  void read_bands(Scene &scene);
  std::optional<Wall> read_wall(const Section &medium, const std::string &key,
                                std::optional<Law> &alpha);
  Law read_law(const Entry &item);
  /// One whose real part is its loss; `symbol` names it.
  Law read_passive_law(const Entry &item, const char *symbol);
  std::vector<Substance> read_substances(const Section &section, const Keys &keys);
  std::vector<Substance> build(const Keys &keys, const std::vector<const Entry *> &entries,
                               std::array<double, 2> defaults,
                               const std::function<Substance(const Laws &)> &make);
  /// Calls `check` at each frequency, or only at the first, and names the one where it throws.
  void at_frequencies(bool all, const std::function<void(const Frequency &)> &check) const;

  internal::SceneFile &file;
  Physics physics = Physics::wavenumbers;
  /// Whether the layers' flux weights differ from 1.
  bool is_weighted = false;
  /// Whether any law depends on the frequency.
  bool is_dispersive = false;
  /// In metres, or zero.
  double length_unit = 0;
  const Entry *scale = nullptr;
  std::vector<Frequency> frequencies;
  std::map<std::pair<std::filesystem::path, bool>, Law> tables;
};

} // namespace layerwave::io
