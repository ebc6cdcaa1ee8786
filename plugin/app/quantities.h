// The numbers that each wave has at each frequency, as columns and as curves.
#pragma once

#include "sink.h"

#include "scene/scene_file.h"
#include "text/text.h"

#include <span>

namespace layerwave::app {

/// The waves of a file are all of one kind.
bool has_sources(const Scene &scene);
/// The direction of each plane wave or beam; empty for other waves.
std::vector<double> directions_of(const Scene &scene);
/// Likewise their azimuths; empty if all are zero.
std::vector<double> azimuths_of(const Scene &scene);
/// Whether only the azimuth differs between them.
bool scans_azimuth(const Scene &scene);
/// Those directions, if the scene has several and one frequency.
std::vector<double> scanned_angles(const Scene &scene);
/// The name of a sweep's column; and the axis of its plots.
const char *variable(const Scene &scene);
io::PlotAxis sweep_axis(const Scene &scene);
/// "at (x, y)", with the z if the scene has that axis.
std::string place_name(const Scene &scene, const dealii::Point<2> &point, double z);
/// Whether its users think in decibels.
bool is_acoustic(const Scene &scene);

/// A table whose rows start with the frequency, if there are several, and the wave.
class ResponseTable {
public:
  ResponseTable(const Sink &sink, const std::string &name, const Scene &of,
                const std::string &columns)
      : scene(of),
        table(sink.table(name, (scene.sweep.empty() ? "" : io::message(variable(scene), ",")) +
                                   "incident," + columns)) {}

  io::TableWriter &row(std::size_t frequency, std::size_t wave) {
    if (!scene.sweep.empty())
      table << scene.file->sweep[frequency];
    return table << double(wave);
  }
  void flush() { table.flush(); }

private:
  const Scene &scene;
  io::TableWriter table;
};

/// A column of spectrum.csv or angles.csv, and the plot that shows it, if any.
struct Quantity {
  std::string name, plot;
  std::function<std::optional<double>(const Response &, std::size_t wave)> value;
  /// Whether it stands after a spectrum's flags, so that the columns before them keep their places.
  bool is_late = true;
};

/// Those that exist at some frequency.
std::vector<Quantity> quantities(const Scene &scene, std::span<const Response> responses);

/// Over the frequencies or the angles, if the scene has several.
Chart quantities_chart(const Scene &scene, std::span<const Response> responses,
                       std::vector<Quantity> shown);

} // namespace layerwave::app
