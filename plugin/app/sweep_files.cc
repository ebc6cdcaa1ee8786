#include "sweep_files.h"

#include <algorithm>

namespace layerwave::app {
namespace {

using io::message;
using SweptScenes = std::vector<const Findings *>;

/// One more than a plot shows, so that it says what it leaves out.
constexpr std::size_t max_curves = 13;

template <typename Item>
void include(std::vector<Item> &list, const Item &item) {
  if (std::ranges::count(list, item) == 0)
    list.push_back(item);
}

// A column that exists only at some points is NaN at the others.
void add_table(const Sink &add, const io::SceneSource &source, const SweptScenes &points,
               const std::string &name) {
  std::vector<std::pair<std::size_t, const io::ResultTable *>> parts;
  std::vector<std::string> columns;
  for (std::size_t i = 0; i < points.size(); ++i)
    for (const io::ResultTable &table : points[i]->tables)
      if (table.name == name) {
        parts.emplace_back(i, &table);
        for (const std::string &column : table.columns)
          include(columns, column);
      }
  std::string header;
  for (const io::SceneSource::Axis &axis : source.axes())
    header +=
        message(std::ranges::count(columns, axis.name) > 0 ? "parameter_" : "", axis.name, ",");
  for (const std::string &column : columns)
    header += column + ",";
  header.pop_back();
  io::TableWriter writer = add.table(name, header);
  for (const auto &[point, table] : parts) {
    const io::SceneSource::Values values = source.point(point);
    const std::size_t n = table->columns.size();
    std::vector<std::size_t> places;
    places.reserve(columns.size());
    for (const std::string &column : columns)
      places.push_back(std::ranges::find(table->columns, column) - table->columns.begin());
    for (std::size_t row = 0; row < table->n_rows(); ++row) {
      for (const auto &entry : values)
        writer << entry.second.real();
      for (const std::size_t c : places)
        if (c < n && table->columns[c] == table->word_column)
          writer.word(table->words[row]);
        else
          writer << (c < n ? table->cells[row * n + c] : NAN);
    }
  }
  writer.flush();
}

/// The values of a curve, which are none if the point lacks it.
std::vector<double> values_of(const Findings &point, const std::string &plot,
                              const std::string &curve) {
  for (const io::Plot &one : point.chart.plots)
    for (const io::Series &series : one.curves)
      if (one.name == plot && series.name == curve)
        return series.values;
  return {};
}

/// The plots and the names of the curves of all points.
std::vector<io::Plot> outline_of(const SweptScenes &points) {
  std::vector<io::Plot> plots;
  for (const Findings *point : points)
    for (const io::Plot &plot : point->chart.plots) {
      auto own = std::ranges::find(plots, plot.name, &io::Plot::name);
      own = own != plots.end() ? own : plots.insert(own, {plot.name, {}});
      for (const io::Series &curve : plot.curves)
        if (std::ranges::count(own->curves, curve.name, &io::Series::name) == 0)
          own->curves.push_back({curve.name, {}});
    }
  std::erase_if(plots, [](const io::Plot &plot) { return plot.curves.empty(); });
  return plots;
}

/// Each point has single values. They are drawn over the first parameter, with a curve for each
/// value of the others.
void draw_values(const Sink &add, const io::SceneSource &source, const SweptScenes &points,
                 const std::vector<io::Plot> &outline) {
  const std::vector<io::SceneSource::Axis> &axes = source.axes();
  const std::size_t n_others = points.size() / axes[0].values.size();
  const auto value = [&](std::size_t point, const io::Plot &plot, const io::Series &curve) {
    const std::vector<double> values = values_of(*points[point], plot.name, curve.name);
    return values.empty() ? NAN : values[0];
  };
  Chart chart{"Sweep", {axes[0].name, axes[0].values}, {}};
  for (const io::Plot &plot : outline) {
    std::vector<io::Series> &curves = chart.plots.emplace_back(io::Plot{plot.name, {}}).curves;
    for (std::size_t c = 0; c < std::min(plot.curves.size() * n_others, max_curves); ++c) {
      const io::Series &curve = plot.curves[c / n_others];
      io::SceneSource::Values others = source.point(c % n_others);
      others.erase(others.begin());
      curves.push_back(
          {others.empty() ? curve.name : message(curve.name, ", ", io::describe(others)), {}});
      for (std::size_t i = c % n_others; i < points.size(); i += n_others)
        curves.back().values.push_back(value(i, plot, curve));
    }
  }
  add.chart("sweep.png", chart);
  if (axes.size() != 2)
    return;
  std::vector<double> values(points.size());
  for (std::size_t i = 0; i < points.size(); ++i)
    values[i] = value(i, outline[0], outline[0].curves[0]);
  add("map.png").write(io::map_picture(message(outline[0].name, ": ", outline[0].curves[0].name),
                                       chart.x, {axes[1].name, axes[1].values}, values, false));
}

/// Each point has curves. The first of each plot is drawn for some of the points, spread evenly.
void draw_curves(const Sink &add, const io::SceneSource &source, const SweptScenes &points,
                 const std::vector<io::Plot> &outline, const Chart &model) {
  const auto values = [&](std::size_t point, const io::Plot &plot) {
    std::vector<double> own = values_of(*points[point], plot.name, plot.curves[0].name);
    return points[point]->chart.x.values == model.x.values && !own.empty()
               ? own
               : std::vector<double>(model.x.values.size(), NAN);
  };
  Chart chart{model.title, model.x, {}};
  const std::size_t n = std::min<std::size_t>(points.size(), 8);
  for (const io::Plot &plot : outline) {
    chart.plots.push_back({message(plot.name, ": ", plot.curves[0].name), {}});
    for (std::size_t c = 0; c < n; ++c) {
      const std::size_t point = c * (points.size() - 1) / std::max<std::size_t>(n - 1, 1);
      chart.plots.back().curves.push_back({io::describe(source.point(point)), values(point, plot)});
    }
  }
  add.chart("sweep.png", chart);
  if (source.axes().size() != 1 || points.size() < 3)
    return;
  std::vector<double> all;
  for (std::size_t i = 0; i < points.size(); ++i)
    std::ranges::copy(values(i, outline[0]), std::back_inserter(all));
  add("map.png").write(io::map_picture(chart.plots[0].name,
                                       {source.axes()[0].name, source.axes()[0].values}, model.x,
                                       all, model.title.starts_with("Traces")));
}

} // namespace

void add_sweep_files(const Sink &add, const io::SceneSource &source, const SweptScenes &points) {
  std::vector<std::string> names;
  for (const Findings *point : points)
    for (const io::ResultTable &table : point->tables)
      include(names, table.name);
  for (const std::string &name : names)
    add_table(add, source, points, name);
  const std::vector<io::Plot> outline = outline_of(points);
  if (outline.empty())
    return;
  const Chart &model = (*std::ranges::find_if(points, [](const Findings *point) {
                         return !point->chart.plots.empty();
                       }))->chart;
  model.x.values.empty() ? draw_values(add, source, points, outline)
                         : draw_curves(add, source, points, outline, model);
}

} // namespace layerwave::app
