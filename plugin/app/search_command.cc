// The commands waveguide and resonances.
#include "commands.h"
#include "launch.h"
#include "pole_files.h"
#include "stage_log.h"
#include "study.h"

#include <nlohmann/json.hpp>

#include <iostream>

namespace layerwave::app {
namespace {

using io::message;

PoleReport plan_modes(const Scene &scene) {
  const internal::SceneFile &file = *scene.file;
  const internal::SceneFile::Search &search = file.search;
  if (search.indices.empty())
    throw InputError(file.name + ": it needs a subsection Search with an Effective index range");
  if (scene.pulse || !scene.bands.empty())
    throw InputError(file.name +
                     ": modes need a Wavelength or a Frequency in place of the Pulse or the bands");
  const bool is_sweep = !scene.sweep.empty();
  if (is_sweep && search.bloch_wavenumbers.size() > 1)
    throw InputError(file.name + ": give a list of frequencies or of Bloch wavenumbers, not both");
  PoleReport report{true};
  if (is_sweep)
    report.axis = file.is_by_wavelength ? "wavelength" : "frequency";
  for (std::size_t f = 0; f < std::max(scene.sweep.size(), search.bloch_wavenumbers.size()); ++f) {
    const double bloch = search.bloch_wavenumbers[is_sweep ? 0 : f];
    report.stations.push_back({scene.at(is_sweep ? scene.sweep[f] : scene.frequency),
                               is_sweep ? file.sweep[f] : bloch,
                               {search.indices[0], search.indices.back(), search.largest_loss,
                                bloch, search.indices.size() == 1 ? search.count : 0}});
  }
  return report;
}

/// Frequencies are counted in that of the window's upper end.
PoleReport plan_resonances(const Scene &scene) {
  const internal::SceneFile::Search &search = scene.file->search;
  const std::vector<Frequency> &ends = search.frequencies;
  if (ends.empty())
    throw InputError(scene.file->name +
                     ": it needs a subsection Search with a Wavelength range or a Frequency range");
  PoleReport report;
  for (const double bloch : search.bloch_wavenumbers)
    report.stations.push_back(
        {scene.at(ends.back()),
         bloch,
         {(ends[0].vacuum_wavenumber / ends.back().vacuum_wavenumber).real(), 1,
          search.lowest_quality, bloch, ends.size() == 1 ? search.count : 0}});
  return report;
}

using Plan = PoleReport (*)(const Scene &);

/// The poles of all stations, and where their lists are not sure.
struct Search {
  Search(PoleReport plan, bool describes, const std::function<void(const std::string &)> &say)
      : report(std::move(plan)) {
    const bool is_list = report.stations.size() > 1;
    for (Station &station : report.stations) {
      const std::string where = is_list ? message(report.axis, " ", station.value, ": ") : "";
      station.window.describes = describes;
      station.window.progress = [&](std::size_t n) {
        if (n % 10 == 0)
          say(message(where, n, " solves"));
      };
      station.result = station.scene.file->locating(station.scene, [&] {
        return (report.is_waveguide ? internal::find_waveguide_modes
                                    : internal::find_resonances)(station.scene, station.window);
      });
      station.window.progress = {};
      for (internal::FoundPole &pole : station.result.poles) {
        station.figures.push_back(pole.field ? pole.field->figures
                                             : internal::ModeField::Figures());
        if (is_list)
          pole.field.reset();
      }
      for (const auto &[value, cause] : station.result.doubts)
        doubts.push_back(message(where, "near ", report.name_of(station, value), ", ", cause));
      for (const std::string &warning : station.result.warnings)
        warnings.push_back(where + warning);
      n_poles += station.result.poles.size();
      n_solves += station.result.n_solves;
      say(message(where, "found ", station.result.poles.size(), " in ", station.result.n_solves,
                  " solves"));
    }
  }

  PoleReport report;
  std::vector<std::string> doubts, warnings;
  std::size_t n_poles = 0, n_solves = 0;
};

class SearchJob : public Job {
public:
  SearchJob(Plan planner, const Launch &place) : plan(planner), launch(place) {}

  bool is_long(const Scene & /*scene*/) const override { return true; }

  void run(const Scene &scene, const SweepOptions & /*options*/,
           Findings &findings) const override {
    Search search(plan(scene), true, [](const std::string &) {});
    search.report.add_files(Sink(findings), launch, search.warnings);
    findings.warnings = search.warnings;
    if (!search.doubts.empty())
      findings.failure = "the list may be incomplete: " + search.doubts[0];
  }

  internal::Jacobian differentiate(const internal::Family &family, const SweepOptions & /*options*/,
                                   const std::function<void(std::size_t)> &progress,
                                   Findings &findings) const override {
    // The first is that of the scene itself.
    std::optional<PoleReport> own;
    const auto evaluate = [&](const Scene &scene) {
      PoleReport planned = plan(scene);
      const bool describes = !own && planned.stations.size() > 1;
      const Search search(std::move(planned), describes, [](const std::string &) {});
      return (own ? search.report : own.emplace(search.report)).readings();
    };
    internal::Jacobian found =
        internal::differentiate(family, {.evaluate = evaluate, .progress = progress});
    for (std::size_t j = 0; j < found.slopes.size() && own; ++j)
      own->add_slopes(Sink(findings, family.names[j] + "/"), found.slopes[j]);
    return found;
  }

private:
  Plan plan;
  const Launch &launch;
};

void search_one(const Scene &scene, const Arguments &arguments, const Launch &launch, Plan plan) {
  const std::filesystem::path folder = arguments.path("--output");
  PoleReport planned = plan(scene);
  check_output_folder(folder, scene);
  StageLog log(std::cout);
  const auto say = [&](const std::string &line) {
    if (!arguments.has("--quiet"))
      log.say(line);
  };
  Search search(std::move(planned), true, say);
  const PoleReport &report = search.report;
  std::vector<std::string> &doubts = search.doubts, &warnings = search.warnings;
  write_results(
      folder, scene, launch, nullptr,
      [&](const Sink &add) { report.add_files(add, launch, warnings); },
      [&](const std::vector<std::string> &files) {
        const nlohmann::ordered_json all{{"format_version", 1},
                                         {"layerwave_version", LAYERWAVE_VERSION},
                                         {"scene", scene.file->name},
                                         {"tolerance", scene.settings.tolerance},
                                         {message(report.noun(), "s"), search.n_poles},
                                         {"solved", search.n_solves},
                                         {"seconds", log.seconds()},
                                         {"doubts", doubts},
                                         {"warnings", warnings},
                                         {"files", files}};
        return all.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + "\n";
      });
  say("wrote " + folder.string());
  print_warnings(warnings, launch);
  if (!doubts.empty())
    throw AccuracyError(
        message("the list may be incomplete: ", doubts[0],
                "; what was found is written, and a window without that place may be sure"));
}

void run_search(const Arguments &arguments, const Launch &launch, Plan plan) {
  const io::SceneSource source = read_source(arguments, launch);
  const Scene scene = first_scene(source, arguments, launch, true);
  if (launch.ranks().size() > 1)
    throw InputError("a search runs on the threads of one process; start it without mpirun");
  run_study(source, scene, arguments, launch, SearchJob(plan, launch),
            [&] { search_one(scene, arguments, launch, plan); });
}

} // namespace

void run_waveguide(const Arguments &arguments, const Launch &launch) {
  run_search(arguments, launch, plan_modes);
}

void run_resonances(const Arguments &arguments, const Launch &launch) {
  run_search(arguments, launch, plan_resonances);
}

} // namespace layerwave::app
