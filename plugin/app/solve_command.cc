#include "commands.h"
#include "ellipsometry_files.h"
#include "launch.h"
#include "progress_bar.h"
#include "pulse_files.h"
#include "response_files.h"
#include "solve_job.h"
#include "stage_log.h"
#include "study.h"
#include "summary.h"

#include "problem/limits.h"
#include "problem/third_axis.h"
#include "sweep/response.h"

#include <unistd.h>

#include <iostream>

namespace layerwave::app {
namespace {

using io::message;

class SolveCommand {
public:
  /// Checks all that it can without solving.
  SolveCommand(Scene given, std::filesystem::path output, const Arguments &arguments,
               const Launch &place)
      : launch(place), scene(std::move(given)), picture(scene.file->picture),
        speaks(launch.is_first() && !arguments.has("--quiet")),
        lists_powers(arguments.has("--derivatives")), run{{}, launch.ranks().size()},
        folder(std::move(output)) {
    scene.settings.communicator = launch.handle();
    FieldView::check(pictured(), launch);
    launch.ranks().collectively([&] {
      if (launch.is_first())
        check_output_folder(folder, scene);
    });
  }

  void execute() {
    log.note(speaks ? "on the layers and the shapes" : "");
    if (scene.pulse)
      solve_pulse();
    else if (!scene.bands.empty())
      solve_bands();
    else
      scene.sweep.empty() ? solve_single() : solve_sweep();
  }

  /// Those that were written, even if some frequencies failed.
  std::vector<Response> results;

private:
  void say(const std::string &line) {
    if (speaks)
      log.say(line);
  }

  void conclude(const std::string &summary) {
    say("wrote " + folder.string());
    log.note("");
    if (speaks)
      std::cout << summary;
    print_warnings(run.warnings, launch);
  }

  Scene pictured() const { return scene.at(picture.frequency.value_or(scene.frequency)); }

  void solve_single() {
    scene.settings.progress = [this](const std::string &line) { say(line); };
    const ScatteringSolution solution = scene.solve_with({.journal = journal()});
    say("evaluating fields and power");
    run.warnings = solution.warnings();
    const Response &response = results.emplace_back(scene.file->locating(
        scene, [&] { return internal::respond(scene, solution, run.warnings); }));
    const FieldView view(scene, solution, run.warnings);
    write_results(
        folder, scene, launch, &view,
        [&](const Sink &add) {
          add_response_files(add, scene, results, run.warnings, lists_powers);
        },
        [&](const auto &files) {
          return summary_json(scene, solution.statistics(), response, run, files);
        });
    conclude(summary_text(scene, solution.statistics(), response));
    if (internal::is_in_space(scene))
      remove_journal();
  }

  void remove_journal() const {
    std::error_code ignored;
    if (launch.is_first())
      std::filesystem::remove(journal(), ignored);
  }

  std::filesystem::path journal() const { return io::follow_links(folder) / "unfinished.journal"; }

  /// Calls a job of many frequencies with a progress bar and the journal.
  template <typename Job>
  auto with_options(const Job &job) {
    ProgressBar bar(std::cout, isatty(STDOUT_FILENO) != 0,
                    scene.interpolate ? scene.sweep.size() : 0);
    SweepOptions options{.journal = journal()};
    if (speaks)
      options.progress = [&](std::size_t done, std::size_t expected, std::size_t resumed) {
        log.note(message("after ", done, " frequencies"));
        bar(done, expected, resumed);
      };
    return job(options);
  }

  /// The field at one frequency of many, whose failure must not cost the others.
  std::optional<FieldView> view_if(bool is_wanted) {
    std::optional<FieldView> view;
    if (!is_wanted || picture.resolution == 0U)
      return view;
    const auto give_up = [&](const std::exception &error) {
      run.warnings.push_back(message("no picture of the field: ", error.what()));
    };
    try {
      view.emplace(pictured(), std::nullopt, run.warnings);
    } catch (const AccuracyError &error) {
      give_up(error);
    } catch (const InputError &error) {
      give_up(error);
    }
    return view;
  }

  void finish(const SweepStatistics &statistics, std::span<const Response> responses,
              const std::optional<FieldView> &view,
              const std::function<void(const Sink &)> &add_others) {
    run.warnings.insert(run.warnings.begin(), statistics.warnings.begin(),
                        statistics.warnings.end());
    write_results(folder, scene, launch, view ? &*view : nullptr, add_others,
                  [&](const auto &files) {
                    return summary_json(scene, statistics, responses, log.seconds(), run, files);
                  });
    conclude(message(
        "solved ", statistics.n_solved, responses.empty() ? "" : message(" of ", responses.size()),
        " frequencies",
        statistics.n_resumed > 0 ? message(" (", statistics.n_resumed, " in an earlier run)") : "",
        ", with up to ", statistics.n_unknowns, " unknowns\n"));
    const auto has_failed = [](const Response &response) { return !response.failure.empty(); };
    if (const auto first = std::ranges::find_if(responses, has_failed); first != responses.end())
      throw AccuracyError(
          message(scene.file->name, ": ", std::ranges::count_if(responses, has_failed), " of ",
                  responses.size(), " frequencies failed, and the others are written; at ",
                  scene.file->describe(first - responses.begin()), ": ", first->failure));
    remove_journal();
  }

  void solve_sweep() {
    Spectrum spectrum =
        with_options([&](const SweepOptions &options) { return scene.spectrum(options); });
    results = std::move(spectrum.responses);
    finish(spectrum.statistics, results, view_if(true), [&](const Sink &add) {
      add_response_files(add, scene, results, run.warnings, lists_powers);
    });
  }

  void solve_bands() {
    const BandLevels levels =
        with_options([&](const SweepOptions &options) { return scene.levels(options); });
    finish(levels.statistics, {}, view_if(true),
           [&](const Sink &add) { add_band_files(add, scene, levels); });
  }

  /// The grid of the snapshots, and the scene whose traces they are.
  std::pair<io::Grid, Scene> film(double step) const {
    // A pulse has little above twice its peak frequency, and a picture needs three digits.
    const auto [omega, k, unit] = scene.frequency;
    Scene one = scene.at({2. * omega, 2. * k, unit});
    one.waves = {scene.waves[picture.wave]};
    const io::Grid grid(one, internal::check_extent(one));
    set_probes(one, grid);
    one.vector_fields = false;
    one.pulse = scene.pulse.value_or(Pulse());
    one.pulse->time_step = step;
    one.settings.tolerance = 1e-3;
    return {grid, one};
  }

  void solve_pulse() {
    const auto record = [&](const Scene &what) {
      return with_options([&](const SweepOptions &options) { return what.record(options); });
    };
    std::optional<std::pair<io::Grid, Scene>> snapshots;
    if (picture.snapshot_step)
      snapshots = film(*picture.snapshot_step);
    const bool has_traces = !snapshots || !scene.probes.empty() ||
                            !scene.receiver_offsets.empty() || !scene.receivers.empty();
    const Recording traces = has_traces ? record(scene) : Recording();
    Recording frames;
    if (snapshots) {
      say("solving for the snapshots");
      frames = record(snapshots->second);
    }
    finish((has_traces ? traces : frames).statistics, {}, view_if(picture.frequency.has_value()),
           [&](const Sink &add) {
             if (has_traces)
               add_trace_files(add, scene, traces);
             if (snapshots)
               add_snapshot_files(add, snapshots->first, frames);
           });
  }

  StageLog log{std::cout};
  const Launch &launch;
  Scene scene;
  const internal::SceneFile::Picture &picture;
  bool speaks, lists_powers;
  Run run;
  std::filesystem::path folder;
};

/// Each polarisation in a folder of its own. One that misses its tolerance does not cost the other.
void solve_both(const Scene &scene, const std::filesystem::path &folder, const Arguments &arguments,
                const Launch &launch) {
  launch.ranks().collectively([&] {
    if (launch.is_first())
      check_output_folder(folder, scene);
  });
  std::array<std::vector<Response>, 2> responses;
  std::optional<AccuracyError> failure;
  for (const Polarisation polarisation : {Polarisation::te, Polarisation::tm}) {
    const bool is_te = polarisation == Polarisation::te;
    SolveCommand command(scene.with_polarisation(polarisation), folder / (is_te ? "TE" : "TM"),
                         arguments, launch);
    try {
      command.execute();
    } catch (const AccuracyError &error) {
      failure =
          failure.value_or(AccuracyError(message(error.what(), is_te ? " (in TE)" : " (in TM)")));
    }
    responses[is_te ? 0 : 1] = std::move(command.results);
  }
  write_results(
      folder, scene, launch, nullptr,
      [&](const Sink &add) {
        if (responses[0].size() == responses[1].size())
          add_ellipsometry_files(add, scene, responses);
      },
      [&](const auto &files) {
        return summary_of_both(scene, {{}, launch.ranks().size()}, files);
      });
  if (failure)
    throw AccuracyError(*failure);
}

} // namespace

void run_solve(const Arguments &arguments, const Launch &launch) {
  const io::SceneSource source = read_source(arguments, launch);
  const Scene scene = first_scene(source, arguments, launch, true);
  if (scene.waves.empty())
    throw InputError(scene.file->name +
                     ": there is nothing to solve without a subsection Incident wave");
  const std::filesystem::path folder = arguments.path("--output");
  run_study(source, scene, arguments, launch, SolveJob(), [&] {
    if (scene.file->has_both)
      solve_both(scene, folder, arguments, launch);
    else
      SolveCommand(scene, folder, arguments, launch).execute();
  });
}

} // namespace layerwave::app
