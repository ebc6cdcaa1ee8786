#include "solve_job.h"

#include "ellipsometry_files.h"
#include "pulse_files.h"
#include "quantities.h"
#include "response_files.h"

#include "problem/third_axis.h"
#include "sweep/response.h"

namespace layerwave::app {
namespace {

using internal::Readings;
using internal::Results;

/// Returns the responses, if the job has any.
std::vector<Response> tabulate(const Scene &scene, const Results &results, Findings &findings,
                               const std::string &folder = "") {
  const Sink sink(findings, folder);
  std::vector<std::string> &warnings = findings.warnings;
  for (const SweepStatistics *statistics :
       {&results.spectrum.statistics, &results.recording.statistics, &results.levels.statistics})
    std::ranges::copy(statistics->warnings, std::back_inserter(warnings));
  std::vector<Response> responses = results.spectrum.responses;
  if (results.solution) {
    std::ranges::copy(results.solution->warnings(), std::back_inserter(warnings));
    responses = {internal::respond(scene, *results.solution, warnings)};
  }
  if (scene.pulse)
    add_trace_files(sink, scene, results.recording);
  else if (!scene.bands.empty())
    add_band_files(sink, scene, results.levels);
  else
    add_response_files(sink, scene, responses, warnings, true);
  for (std::size_t f = 0; f < responses.size() && findings.failure.empty(); ++f)
    if (!responses[f].failure.empty())
      findings.failure = io::message("at ", scene.file->describe(f), ": ", responses[f].failure);
  return responses;
}

/// Whether a column tells which row it is, and so has no derivative.
bool is_key(std::string_view column) {
  static constexpr auto keys = std::to_array<std::string_view>(
      {"wavelength", "frequency", "incident", "x", "y", "z", "time", "angle", "azimuth", "side",
       "order", "port", "line", "impenetrable", "interpolated", "failed"});
  return std::ranges::count(keys, column) > 0;
}

/// The results in the tables of a job, as one list.
class Cells {
public:
  /// The first findings decide on the tables and their columns. A list is empty if its rows are
  /// others, and has NaN for a column that it lacks.
  Readings read(const Findings &findings) {
    if (model.empty())
      model = findings.tables;
    Readings readings;
    unsigned int kind = 0;
    for (unsigned int t = 0; t < model.size(); ++t) {
      const auto table = std::ranges::find(findings.tables, model[t].name, &io::ResultTable::name);
      if (table == findings.tables.end() || table->n_rows() != model[t].n_rows() ||
          table->words != model[t].words)
        return {};
      for (const std::string &name : model[t].columns) {
        const std::size_t n = table->columns.size(),
                          c = std::ranges::find(table->columns, name) - table->columns.begin();
        kind += name.ends_with("_im") ? 0 : 1;
        for (std::size_t row = 0; row < table->n_rows() && !is_key(name); ++row) {
          readings.values.push_back(c < n ? table->cells[row * n + c] : NAN);
          readings.labels.push_back({kind, t});
        }
      }
    }
    return readings;
  }

  /// The tables with such a list in the place of their results.
  std::deque<io::ResultTable> filled(const std::vector<double> &values) const {
    std::deque<io::ResultTable> tables = model;
    auto value = values.begin();
    for (io::ResultTable &table : tables)
      for (std::size_t c = 0, n = table.columns.size(); c < n; ++c)
        for (std::size_t row = 0; row < table.n_rows() && !is_key(table.columns[c]); ++row)
          table.cells[row * n + c] = *value++;
    return tables;
  }

private:
  std::deque<io::ResultTable> model;
};

} // namespace

bool SolveJob::is_long(const Scene &scene) const {
  return scene.pulse || !scene.sweep.empty() || !scene.bands.empty() ||
         internal::is_in_space(scene);
}

void SolveJob::check_for_sweep(const Scene &scene) const {
  if (!scene.file->trace_formats.empty() || scene.file->picture.snapshot_step)
    throw InputError(scene.file->name +
                     ": a sweep of parameters writes its traces as CSV alone; remove the Trace "
                     "formats and the Snapshot step, or solve each value by --set");
}

void SolveJob::run(const Scene &scene, const SweepOptions &options, Findings &findings) const {
  if (!scene.file->has_both) {
    tabulate(scene, {scene, options}, findings);
    return;
  }
  std::array<std::vector<Response>, 2> responses;
  for (const unsigned int p : {0, 1}) {
    const Scene one = scene.with_polarisation(p == 0 ? Polarisation::te : Polarisation::tm);
    responses[p] = tabulate(one, {one, options}, findings, p == 0 ? "TE/" : "TM/");
  }
  Chart of_te = std::exchange(findings.chart, {});
  add_ellipsometry_files(Sink(findings), scene, responses);
  for (io::Plot &plot : of_te.plots)
    plot.name += ", in TE";
  Sink(findings).chart("", std::move(of_te));
}

internal::Jacobian SolveJob::differentiate(const internal::Family &family,
                                           const SweepOptions &options,
                                           const std::function<void(std::size_t)> &progress,
                                           Findings &findings) const {
  Cells cells;
  internal::Observer observer{.evaluate =
                                  [&](const Scene &scene) {
                                    Findings own;
                                    run(scene, options, own);
                                    return cells.read(own);
                                  },
                              .progress = progress};
  // Powers are not linear in the field.
  if (const Scene &scene = family.scene;
      !scene.file->has_both &&
      (scene.pulse ||
       (scene.sweep.empty() && scanned_angles(scene).empty() && scene.power_shares == false)))
    observer.read = [&](const Scene &same, const Results &results) {
      Findings own;
      tabulate(same, results, own);
      return cells.read(own);
    };
  internal::Jacobian found = internal::differentiate(family, observer);
  for (std::size_t j = 0; j < found.slopes.size(); ++j)
    for (io::ResultTable &table : cells.filled(found.slopes[j])) {
      table.name = family.names[j] + "/" + table.name;
      findings.tables.push_back(std::move(table));
    }
  return found;
}

} // namespace layerwave::app
