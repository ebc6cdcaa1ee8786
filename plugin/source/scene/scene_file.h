#pragma once

#include "base/box.h"
#include "base/fingerprint.h"
#include "base/message.h"

#include <layerwave/scene.h>

#include <map>

namespace layerwave::internal {

/// What a scene file says beyond its Scene, and where it says it.
struct SceneFile {
  /// "file:line: Key" for the subject of an error, or else the file's name.
  std::string place(const Scene &scene, Subject subject) const;

  /// Calls `action`, and puts that place before the text of any error.
  template <typename Action>
  decltype(auto) locating(const Scene &scene, const Action &action) const {
    return at([&](Subject subject) { return place(scene, subject); }, action);
  }

  /// A value of `sweep` for a message, such as "the wavelength 633".
  std::string describe(std::size_t index) const;

  struct Picture {
    /// By default, around the obstacles.
    std::optional<Box> window;
    /// Samples along the longer side; 0 for no picture. By default it follows the wavelength.
    std::optional<unsigned int> resolution;
    unsigned int wave = 0;
    bool is_scattered = false, is_modulus = false;
    /// "level", "transmission_loss", "intensity" or the name of a Component; empty for u.
    std::string quantity;
    bool is_in_decibels() const { return quantity == "level" || quantity == "transmission_loss"; }
    /// Of a sweep or a pulse.
    std::optional<Frequency> frequency;
    /// The seconds between a pulse's snapshots.
    std::optional<double> snapshot_step;
    /// The plane that is shown has this z; or this y, and then the window's second axis is z.
    std::optional<double> z, y;
  };

  /// The subsection Search.
  struct Search {
    /// The ends of a range, ascending; or a guess, with a count.
    std::vector<double> indices;
    double largest_loss = 0;
    std::vector<Frequency> frequencies;
    bool is_by_wavelength = false;
    double lowest_quality = 0;
    std::size_t count = 0;
    std::vector<double> bloch_wavenumbers{0};
    /// Whether the Medium has no frequency of its own, and was read at the end of that range.
    bool lends_frequency = false;
  };

  std::string name;
  Picture picture;
  Search search;
  /// In metres, or zero.
  double length_unit = 0;
  /// The Medium's wavelengths or frequencies, as they were written.
  std::vector<double> sweep;
  bool is_by_wavelength = false;
  /// Whether the scene, which is in TE, is to be solved in TM too.
  bool has_both = false;
  /// Whether each port launches a wave, in their order.
  bool launches_ports = false;
  /// The files of a pulse's traces.
  bool writes_table = true;
  std::vector<TraceFormat> trace_formats;
  /// Those of the obstacles, the ports and the lines go by their names.
  std::map<std::pair<Subject::Kind, std::string>, std::string> places;
  /// The value of each parameter.
  std::vector<std::pair<std::string, Complex>> parameters;
  /// The other files that were read.
  std::vector<std::filesystem::path> inputs;
  /// Of all values and the contents of all those files.
  Fingerprint fingerprint;
};

} // namespace layerwave::internal

namespace layerwave::io {

struct SectionSyntax;
class Section;

/// The subsections of a scene file, and their keys.
const std::vector<SectionSyntax> &scene_syntax();
/// The scene of those sections. `record` has its name, the included files and the parameters.
Scene read_sections(std::vector<Section> &sections, internal::SceneFile record);

/// As read_scene(), for the text of that file.
Scene parse_scene(std::string_view text, const std::filesystem::path &file);

/// A scene that shows and explains every key.
std::string_view scene_template();

} // namespace layerwave::io
