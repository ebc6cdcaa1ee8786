#pragma once

#include "derivative/differences.h"
#include "search/search.h"
#include "solve_files.h"

namespace layerwave::app {

/// The poles at one wavelength or one Bloch wavenumber.
struct Station {
  Scene scene;
  /// Its place in the list.
  double value = 0;
  internal::SearchWindow window;
  internal::SearchResult result = {};
  /// For each pole.
  std::vector<internal::ModeField::Figures> figures = {};
};

/// What the commands waveguide and resonances find, and their files.
struct PoleReport {
  const char *noun() const { return is_waveguide ? "mode" : "resonance"; }
  /// For messages, such as "the index 1.5".
  std::string name_of(const Station &station, double value) const;
  void add_files(const Sink &add, const Launch &launch, std::vector<std::string> &warnings) const;
  /// The poles as numbers to differentiate; and the table that their slopes make.
  internal::Readings readings() const;
  void add_slopes(const Sink &add, const std::vector<double> &slopes) const;

  bool is_waveguide = false;
  /// The name of the stations' values.
  std::string axis = "bloch_wavenumber";
  std::vector<Station> stations = {};
};

} // namespace layerwave::app
