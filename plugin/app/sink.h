#pragma once

#include "output/plots.h"
#include "output/table_writer.h"

#include <deque>
#include <functional>

namespace layerwave::app {

/// The curves of a job. Those of one frequency have one value each, and no axis.
struct Chart {
  std::string title;
  io::PlotAxis x;
  std::vector<io::Plot> plots;
};

/// The tables and the first chart of a job, in memory.
struct Findings {
  std::deque<io::ResultTable> tables;
  Chart chart;
  std::vector<std::string> warnings;
  /// Why some of its results are missing.
  std::string failure;
};

/// Where results go: into files, or into Findings.
class Sink {
public:
  using Open = std::function<io::OutputFiles::File &(const std::string &name)>;

  explicit Sink(Open file_named) : open(std::move(file_named)) {}
  /// The names of its tables start with the prefix.
  explicit Sink(Findings &findings, std::string prefix = "")
      : kept(&findings), folder(std::move(prefix)) {}

  io::TableWriter table(const std::string &name, std::string_view header) const {
    if (has_files())
      return {open(name), header};
    return {kept->tables.emplace_back(io::ResultTable{folder + name}), header};
  }
  void chart(const std::string &name, Chart curves) const {
    if (has_files() && !curves.x.values.empty())
      open(name).write(io::curves_picture(curves.title, curves.x, curves.plots));
    else if (!has_files() && kept->chart.plots.empty())
      kept->chart = std::move(curves);
  }
  /// Only if it has, the others may be opened.
  bool has_files() const { return kept == nullptr; }
  io::OutputFiles::File &operator()(const std::string &name) const { return open(name); }

private:
  Open open;
  Findings *kept = nullptr;
  std::string folder;
};

} // namespace layerwave::app
