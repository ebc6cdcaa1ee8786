#pragma once

#include "search/mode_field.h"

#include <layerwave/scene.h>

// The modes of a cross-section and the resonances of a drawing. Both are poles of its response to
// sources (probing.h), in kz or in ω, and one method finds them (pole_finder.h).
namespace layerwave::internal {

/// The most poles that a window may be expected to hold.
inline constexpr double max_poles = 200;

/// A degenerate pole is listed once for each of its fields.
struct FoundPole {
  /// An effective index; or a frequency, over that of the scene. Its error bounds those of both its
  /// parts.
  Complex value;
  double error = 0;
  /// Of a waveguide's mode, if the solves for it have succeeded.
  double group_index = NAN;
  /// Null if its solve has failed.
  std::shared_ptr<const ModeField> field = {};

  /// Whether a resonance's loss is lost in its error, so that quality() is only a lower bound.
  bool is_bound() const { return -value.imag() < 3 * error; }
  double quality() const {
    return value.real() / (2 * (std::abs(value.imag()) + (is_bound() ? error : 0)));
  }
};

struct SearchResult {
  /// By descending real part.
  std::vector<FoundPole> poles;
  /// Where the count or the accuracy is not sure, as a value like those, and why.
  std::vector<std::pair<double, std::string>> doubts;
  /// About fields and group indices that are missing.
  std::vector<std::string> warnings;
  std::size_t n_solves = 0;
};

struct SearchWindow {
  /// The real parts.
  double low = 0, high = 0;
  /// The largest Im n of a mode, or the lowest Q of a resonance.
  double limit = 0;
  double bloch = 0;
  /// If it is not zero, `low` is a guess, and so many of the nearest poles are sought.
  std::size_t count = 0;
  /// Whether fields and group indices are wanted.
  bool describes = true;
  /// It is told the number of solves so far, by one thread at a time.
  std::function<void(std::size_t)> progress = {};
};

/// Both throw InputError for a scene that has no such poles, or too many in the window.
SearchResult find_waveguide_modes(const Scene &scene, const SearchWindow &window);
SearchResult find_resonances(const Scene &scene, const SearchWindow &window);

} // namespace layerwave::internal
