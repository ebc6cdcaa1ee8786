#include "pulse_files.h"

#include "vtu.h"

#include "output/pictures.h"
#include "output/plots.h"
#include "output/table_writer.h"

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
  if (recording.traces.size() > max_curves) {
    const bool is_scattered = scene.file->picture.is_scattered;
    std::vector<double> values;
    for (const Recording::Trace &trace : recording.traces) {
      const std::vector<double> &field = is_scattered ? trace.scattered : trace.total;
      values.insert(values.end(), field.begin(), field.end());
    }
    return io::map_picture(is_scattered ? "Scattered field" : "Total field", trace_axis(recording),
                           time, values, true);
  }
  std::vector<io::Plot> plots{{"total field", {}}, {"scattered field", {}}};
  for (const Recording::Trace &trace : recording.traces) {
    const std::string name = message("at (", trace.receiver[0], ", ", trace.receiver[1], ")",
                                     scene.waves.size() > 1 ? message(", wave ", trace.wave) : "");
    plots[0].curves.push_back({name, trace.total});
    plots[1].curves.push_back({name, trace.scattered});
  }
  return io::curves_picture(
      scene.waves.size() > 1 ? "Traces" : "Traces: " + io::describe(scene.waves[0]), time, plots);
}

} // namespace

void add_trace_files(const AddFile &add, const Scene &scene, const Recording &recording) {
  io::TableWriter table(add("traces.csv"), "incident,x,y,time,scattered,total");
  for (const auto &[wave, receiver, scattered, total] : recording.traces)
    for (std::size_t i = 0; i < recording.times.size(); ++i)
      table << double(wave) << receiver[0] << receiver[1] << recording.times[i] << scattered[i]
            << total[i];
  table.flush();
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
