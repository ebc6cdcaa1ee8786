#include "pulse_files.h"

#include "vtu.h"

#include "output/pictures.h"
#include "output/plots.h"
#include "output/table_writer.h"
#include "problem/sides.h"
#include "problem/vector_field.h"

namespace layerwave::app {
namespace {

using io::message;

/// The receivers' x or y, if one of them tells the traces apart; or else their numbers.
io::PlotAxis trace_axis(const Recording &recording) {
  for (const unsigned int axis : {0, 1}) {
    std::vector<double> places;
    for (const Recording::Trace &trace : recording.traces)
      places.push_back(trace.receiver[axis]);
    if (std::ranges::adjacent_find(places, std::greater_equal()) == places.end() ||
        std::ranges::adjacent_find(places, std::less_equal()) == places.end())
      return {axis == 0 ? "x of the receiver" : "y of the receiver", places};
  }
  io::PlotAxis numbers{"trace", {}};
  for (std::size_t i = 0; i < recording.traces.size(); ++i)
    numbers.values.push_back(i);
  return numbers;
}

std::string traces_picture(const Scene &scene, const Recording &recording) {
  constexpr std::size_t max_curves = 6;
  const io::PlotAxis time{"time (s)", recording.times};
  // The Picture quantity, if the traces have it.
  const auto names = internal::names_in_plane(internal::physics_of(scene));
  const std::size_t axis =
      scene.vector_fields ? std::ranges::find(names, scene.file->picture.quantity) - names.begin()
                          : 2;
  const std::string what = axis < 2 ? " " + scene.file->picture.quantity : " field";
  const auto field = [&](const Recording::Trace &trace, bool is_scattered) -> const auto & {
    return axis < 2       ? (is_scattered ? trace.scattered_vector : trace.total_vector)[axis]
           : is_scattered ? trace.scattered
                          : trace.total;
  };
  if (recording.traces.size() > max_curves) {
    const bool is_scattered = scene.file->picture.is_scattered;
    std::vector<double> values;
    for (const Recording::Trace &trace : recording.traces)
      std::ranges::copy(field(trace, is_scattered), std::back_inserter(values));
    return io::map_picture((is_scattered ? "Scattered" : "Total") + what, trace_axis(recording),
                           time, values, true);
  }
  std::vector<io::Plot> plots{{"total" + what, {}}, {"scattered" + what, {}}};
  for (const Recording::Trace &trace : recording.traces) {
    const std::string name = message("at (", trace.receiver[0], ", ", trace.receiver[1], ")",
                                     scene.waves.size() > 1 ? message(", wave ", trace.wave) : "");
    plots[0].curves.push_back({name, field(trace, false)});
    plots[1].curves.push_back({name, field(trace, true)});
  }
  return io::curves_picture(
      scene.waves.size() > 1 ? "Traces" : "Traces: " + io::describe(scene.waves[0]), time, plots);
}

void write_table(io::OutputFiles::File &file, const Scene &scene, const Recording &recording) {
  const auto [x, y] = internal::names_in_plane(internal::physics_of(scene));
  io::TableWriter table(file, message("incident,x,y,time,scattered,total",
                                      scene.vector_fields ? message(",scattered_", x, ",scattered_",
                                                                    y, ",total_", x, ",total_", y)
                                                          : ""));
  for (const Recording::Trace &trace : recording.traces)
    for (std::size_t i = 0; i < recording.times.size(); ++i) {
      table << double(trace.wave) << trace.receiver[0] << trace.receiver[1] << recording.times[i]
            << trace.scattered[i] << trace.total[i];
      for (const auto *vector : {&trace.scattered_vector, &trace.total_vector})
        if (scene.vector_fields)
          table << (*vector)[0][i] << (*vector)[1][i];
    }
  table.flush();
}

} // namespace

void add_trace_files(const AddFile &add, const Scene &scene, const Recording &recording) {
  if (scene.file->writes_table)
    write_table(add("traces.csv"), scene, recording);
  for (const TraceFormat format : scene.file->trace_formats)
    write_traces(add(format == TraceFormat::hdf5 ? "traces.h5" : "traces.sgy").path(), format,
                 scene, recording);
  add("traces.png").write(traces_picture(scene, recording));
}

void add_snapshot_files(const AddFile &add, const io::Grid &grid, const Recording &recording) {
  std::vector<std::pair<double, std::string>> series;
  for (std::size_t i = 0; i < recording.times.size(); ++i) {
    series.emplace_back(recording.times[i], message("snapshot.", i, ".vtu"));
    add(series.back().second).write(snapshot_vtu(grid, recording, i));
  }
  add("snapshots.pvd").write(pvd_record(series));
}

} // namespace layerwave::app
