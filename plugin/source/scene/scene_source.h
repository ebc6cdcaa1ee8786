#pragma once

#include "scene/scene_file.h"
#include "scene/section.h"

namespace layerwave::io {

/// A scene file, which gives a Scene for any values of its parameters. Threads may share it. Its
/// functions throw InputError.
class SceneSource {
public:
  static constexpr std::size_t max_points = 100000;
  using Values = std::vector<std::pair<std::string, Complex>>;

  /// Each of `settings` is "name=text", and takes the place of that parameter's line.
  SceneSource(std::string_view text, const std::filesystem::path &file,
              const std::vector<std::string> &settings = {});

  /// A parameter as the file spells it.
  std::string spelling(std::string_view name) const;

  /// The parameters that are lists.
  struct Axis {
    std::string name;
    std::vector<double> values;
  };
  const std::vector<Axis> &axes() const { return lists; }
  std::size_t n_points() const;
  /// Their values at one point of the sweep. The last varies fastest.
  Values point(std::size_t index) const;

  /// `values` take the place of the file's, and must have one for each axis.
  Scene read(const Values &values = {}) const;

private:
  Parameters defined() const;

  std::vector<Section> sections;
  /// Those of the subsection Parameters, as the settings leave them; and as they were.
  std::vector<Entry> definitions, originals;
  std::vector<Axis> lists;
  internal::SceneFile record;
};

/// For messages: "width = 0.3, height = 0.2".
std::string describe(const SceneSource::Values &values);

} // namespace layerwave::io
