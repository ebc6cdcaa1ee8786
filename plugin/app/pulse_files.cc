#include "pulse_files.h"

#include "quantities.h"
#include "vtu.h"

#include "output/pictures.h"
#include "output/plots.h"
#include "output/table_writer.h"
#include "problem/sides.h"
#include "problem/third_axis.h"
#include "problem/vector_field.h"

namespace layerwave::app {
namespace {

using io::message;

/// The receivers' x, y or z, if one of them tells the traces apart; or else their numbers.
io::PlotAxis trace_axis(const Recording &recording) {
  for (const unsigned int axis : {0, 1, 2}) {
    std::vector<double> places;
    for (const Recording::Trace &trace : recording.traces)
      places.push_back(axis < 2 ? trace.receiver[axis] : trace.z);
    if (std::ranges::adjacent_find(places, std::greater_equal()) == places.end() ||
        std::ranges::adjacent_find(places, std::less_equal()) == places.end())
      return {message("xyz"[axis], " of the receiver"), places};
  }
  io::PlotAxis numbers{"trace", {}};
  for (std::size_t i = 0; i < recording.traces.size(); ++i)
    numbers.values.push_back(i);
  return numbers;
}

/// Of the vector that the traces have, if any.
std::vector<std::string_view> component_names(const Scene &scene) {
  return scene.vector_fields
             ? internal::derived_names(internal::physics_of(scene), internal::varies_along_z(scene))
             : std::vector<std::string_view>();
}

void add_picture(const Sink &add, const Scene &scene, const Recording &recording) {
  constexpr std::size_t max_curves = 6;
  const io::PlotAxis time{"time (s)", recording.times};
  // The Picture quantity, if the traces have it.
  const std::vector<std::string_view> names = component_names(scene);
  const std::size_t axis = std::ranges::find(names, scene.file->picture.quantity) - names.begin();
  const std::string what = axis < names.size() ? " " + scene.file->picture.quantity : " field";
  const auto field = [&](const Recording::Trace &trace, bool is_scattered) -> const auto & {
    return axis < names.size() ? internal::derived_samples(trace, axis, is_scattered)
           : is_scattered      ? trace.scattered
                               : trace.total;
  };
  if (recording.traces.size() > max_curves && add.has_files()) {
    const bool is_scattered = scene.file->picture.is_scattered;
    std::vector<double> values;
    for (const Recording::Trace &trace : recording.traces)
      std::ranges::copy(field(trace, is_scattered), std::back_inserter(values));
    return add("traces.png")
        .write(io::map_picture((is_scattered ? "Scattered" : "Total") + what, trace_axis(recording),
                               time, values, true));
  }
  std::vector<io::Plot> plots{{"total" + what, {}}, {"scattered" + what, {}}};
  for (const Recording::Trace &trace :
       std::span(recording.traces).first(std::min(recording.traces.size(), max_curves))) {
    const std::string name = message(place_name(scene, trace.receiver, trace.z),
                                     scene.waves.size() > 1 ? message(", wave ", trace.wave) : "");
    plots[0].curves.push_back({name, field(trace, false)});
    plots[1].curves.push_back({name, field(trace, true)});
  }
  add.chart(
      "traces.png",
      {scene.waves.size() > 1 ? "Traces" : "Traces: " + io::describe(scene.waves[0]), time, plots});
}

void write_table(const Sink &add, const Scene &scene, const Recording &recording) {
  const std::vector<std::string_view> names = component_names(scene);
  const bool has_z = internal::has_third_axis(scene);
  std::string header = message("incident,x,y", has_z ? ",z" : "", ",time,scattered,total");
  for (const char *field : {",scattered_", ",total_"})
    for (const std::string_view name : names)
      header += message(field, name);
  io::TableWriter table = add.table("traces.csv", header);
  for (const Recording::Trace &trace : recording.traces)
    for (std::size_t i = 0; i < recording.times.size(); ++i) {
      table << double(trace.wave) << trace.receiver[0] << trace.receiver[1];
      if (has_z)
        table << trace.z;
      table << recording.times[i] << trace.scattered[i] << trace.total[i];
      for (const bool is_scattered : {true, false})
        for (std::size_t axis = 0; axis < names.size(); ++axis)
          table << internal::derived_samples(trace, axis, is_scattered)[i];
    }
  table.flush();
}

} // namespace

void add_trace_files(const Sink &add, const Scene &scene, const Recording &recording) {
  if (scene.file->writes_table || !add.has_files())
    write_table(add, scene, recording);
  for (const TraceFormat format :
       add.has_files() ? scene.file->trace_formats : std::vector<TraceFormat>())
    write_traces(add(format == TraceFormat::hdf5 ? "traces.h5" : "traces.sgy").path(), format,
                 scene, recording);
  add_picture(add, scene, recording);
}

void add_snapshot_files(const Sink &add, const io::Grid &grid, const Recording &recording) {
  std::vector<std::pair<double, std::string>> series;
  for (std::size_t i = 0; i < recording.times.size(); ++i) {
    series.emplace_back(recording.times[i], message("snapshot.", i, ".vtu"));
    add(series.back().second).write(snapshot_vtu(grid, recording, i));
  }
  add("snapshots.pvd").write(pvd_record(series));
}

} // namespace layerwave::app
