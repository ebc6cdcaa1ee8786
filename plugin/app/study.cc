#include "study.h"

#include "launch.h"
#include "progress_bar.h"
#include "solve_files.h"
#include "stage_log.h"
#include "sweep_files.h"

#include "problem/limits.h"
#include "sweep/crew.h"

#include <nlohmann/json.hpp>
#include <unistd.h>

#include <cstring>
#include <iostream>

// For the journal and the other ranks.
// NOLINTBEGIN(readability-identifier-naming)
namespace layerwave::io {
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(ResultTable, name, columns, cells, word_column, words)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Series, name, values)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Plot, name, curves)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(PlotAxis, name, values)
} // namespace layerwave::io

namespace layerwave::app {
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Chart, title, x, plots)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Findings, tables, chart, warnings, failure)
// NOLINTEND(readability-identifier-naming)

namespace {

using io::message;
using Values = io::SceneSource::Values;
/// The results at one point, and their derivatives.
using Both = std::array<Findings, 2>;

/// A journal holds numbers, so these are the count and the bytes of their CBOR.
std::vector<Complex> packed(const Both &findings) {
  const std::vector<std::uint8_t> bytes = nlohmann::json::to_cbor(findings);
  std::vector<Complex> numbers(2 + bytes.size() / sizeof(Complex));
  numbers[0] = double(bytes.size());
  std::memcpy(static_cast<void *>(&numbers[1]), bytes.data(), bytes.size());
  return numbers;
}

Both unpacked(const std::vector<Complex> &numbers) {
  const auto *bytes = reinterpret_cast<const std::uint8_t *>(&numbers[1]);
  return nlohmann::json::from_cbor(bytes, bytes + std::size_t(numbers[0].real()));
}

class Study {
public:
  Study(const io::SceneSource &text, const Scene &first, const Arguments &given,
        const Launch &place, const Job &work)
      : source(text), scene(first), arguments(given), launch(place), job(work),
        folder(given.path("--output")), speaks(launch.is_first() && !given.has("--quiet")) {
    if (!arguments.has("--derivatives"))
      return;
    for (const std::string list = arguments.text("--derivatives");
         const std::string_view name : io::split(list, ','))
      io::at("--derivatives", [&] {
        const std::string own = source.spelling(name);
        if (std::ranges::count(names, own) > 0)
          throw InputError(io::quote(own) + " is given twice");
        names.push_back(own);
      });
  }

  /// The derivatives beside the results of the plain command.
  void at_one_point(const std::function<void()> &plain) {
    if (names.empty())
      return plain();
    const internal::Family family = family_at({}, launch.handle());
    plain();
    StageLog log(std::cout);
    Findings slopes;
    const internal::Jacobian found =
        differentiate(family, {.journal = journal()}, slopes, [&](std::size_t j) {
          if (speaks)
            log.say("the derivatives by " + names[j]);
        });
    write(folder / derivatives_folder, {&slopes},
          {{"solves", found.n_solves},
           {"reverse_solves", found.n_reverse_solves},
           {"seconds", log.seconds()}});
    conclude(folder / derivatives_folder, slopes.failure);
  }

  void sweep() {
    const std::size_t n = source.n_points();
    job.check_for_sweep(scene);
    const bool is_long = job.is_long(scene);
    std::vector<std::uint64_t> keys(n);
    double least_bytes = is_long ? internal::infinity : 0;
    // All that is cheap comes first, so that bad input shows before any solve.
    launch.ranks().collectively([&] {
      if (launch.is_first())
        check_output_folder(folder, scene);
      for (std::size_t i = 0; i < n; ++i)
        io::at(place_of(i), [&] {
          const Scene own = source.read(source.point(i));
          keys[i] =
              internal::Fingerprint(own.file->fingerprint.value(), names, arguments.command->name,
                                    std::string_view(LAYERWAVE_VERSION))
                  .value();
          least_bytes = is_long ? least_bytes : std::max(least_bytes, internal::least_memory(own));
        });
    });
    launch.require_same(internal::Fingerprint(keys), "sweeps");
    StageLog log(std::cout);
    ProgressBar bar(std::cout, isatty(STDOUT_FILENO) != 0, 0, true);
    SweepOptions options{.journal = io::follow_links(folder) / "unfinished_sweep.journal"};
    if (speaks)
      options.progress = [&](std::size_t done, std::size_t expected, std::size_t resumed) {
        log.note(message("after ", done, " scenes"));
        bar(done, expected, resumed);
      };
    internal::Crew crew(internal::make_communicator(launch.handle()), options, least_bytes);
    const auto outcomes = crew.run(
        n, [&](std::size_t i) { return keys[i]; },
        [&](std::size_t i, const auto &ranks) {
          return solve(i, internal::handle_of(*ranks), is_long);
        },
        0);
    bar.finish();
    log.note("");
    std::vector<Both> points(n);
    for (std::size_t i = 0; i < n; ++i)
      if (outcomes[i].numbers.empty())
        points[i][0].failure = outcomes[i].failure;
      else
        points[i] = unpacked(outcomes[i].numbers);
    const std::string failure = write_sweep(
        points, {{"scenes", n}, {"resumed", crew.n_resumed}, {"seconds", log.seconds()}});
    if (std::error_code ignored; failure.empty() && launch.is_first())
      std::filesystem::remove(options.journal, ignored);
    conclude(folder, failure);
  }

private:
  /// That of the frequencies within a scene.
  std::filesystem::path journal() const { return io::follow_links(folder) / "unfinished.journal"; }
  std::string place_of(std::size_t point) const {
    return "at " + io::describe(source.point(point));
  }

  internal::Family family_at(Values point, MPI_Comm ranks) const {
    const Scene center = source.read(point);
    std::erase_if(point,
                  [&](const auto &entry) { return std::ranges::count(names, entry.first) > 0; });
    std::vector<double> values;
    for (const std::string &name : names) {
      const Complex value =
          std::ranges::find(center.file->parameters, name, &Values::value_type::first)->second;
      if (value.imag() != 0)
        throw InputError(message("--derivatives: ", io::quote(name),
                                 " is complex; give each of its parts a parameter"));
      values.push_back(value.real());
    }
    const auto make = [=, this](const std::vector<double> &at) {
      Values all = point;
      for (std::size_t j = 0; j < at.size(); ++j)
        all.emplace_back(names[j], at[j]);
      Scene made = source.read(all);
      made.settings.communicator = ranks;
      return made;
    };
    return center.file->locating(center, [&] { return internal::Family(make, values, names); });
  }

  internal::Jacobian differentiate(const internal::Family &family, const SweepOptions &options,
                                   Findings &slopes,
                                   const std::function<void(std::size_t)> &progress) const {
    internal::Jacobian found = job.differentiate(family, options, progress, slopes);
    slopes.warnings = found.doubts;
    slopes.failure = found.doubts.empty() ? "" : "some derivatives are NaN, as the warnings say";
    return found;
  }

  // A failure keeps its numbers out of the journal, and so is solved again.
  internal::Crew::Outcome solve(std::size_t point, MPI_Comm ranks, bool is_long) const {
    const SweepOptions options{.journal = is_long ? journal() : ""};
    Both findings;
    unsigned int stage = 0;
    try {
      Scene own = source.read(source.point(point));
      own.settings.communicator = ranks;
      job.run(own, options, findings[0]);
      if (++stage; !names.empty())
        differentiate(family_at(source.point(point), ranks), options, findings[1], {});
    } catch (const AccuracyError &error) {
      findings[stage].failure = error.what();
    } catch (const InputError &error) {
      if (stage == 0)
        return {{}, error.what(), error.subject, true};
      findings[stage].failure = error.what();
    }
    return {packed(findings), findings[0].failure + findings[1].failure};
  }

  /// Returns what has failed.
  std::string write_sweep(const std::vector<Both> &points, const nlohmann::ordered_json &figures) {
    std::string failure;
    for (unsigned int stage = 0; stage < (names.empty() ? 1 : 2); ++stage) {
      std::vector<const Findings *> all;
      all.reserve(points.size());
      for (const Both &both : points)
        all.push_back(&both[stage]);
      write(stage == 0 ? folder : folder / derivatives_folder, all, figures);
      const auto has_failed = [](const Findings *one) { return !one->failure.empty(); };
      if (const auto first = std::ranges::find_if(all, has_failed);
          first != all.end() && failure.empty())
        failure =
            message(stage == 0 ? "" : "the derivatives of ", std::ranges::count_if(all, has_failed),
                    " of ", all.size(), " scenes failed, and the others are written; ",
                    place_of(first - all.begin()), ": ", (*first)->failure);
    }
    return failure;
  }

  void write(const std::filesystem::path &where, const std::vector<const Findings *> &points,
             const nlohmann::ordered_json &figures) {
    nlohmann::ordered_json summary{{"format_version", 1},
                                   {"layerwave_version", LAYERWAVE_VERSION},
                                   {"scene", scene.file->name},
                                   {"tolerance", scene.settings.tolerance}};
    for (const auto &[name, value] : scene.file->parameters)
      summary["parameters"][name] = value.imag() == 0
                                        ? nlohmann::ordered_json(value.real())
                                        : nlohmann::ordered_json{value.real(), value.imag()};
    for (const auto &[name, values] : source.axes())
      summary["parameters"][name] = {{"values", values}};
    summary.update(figures);
    summary["failed"] = nlohmann::ordered_json::array();
    // Each once, with the first point that has it.
    std::set<std::string> seen;
    const std::size_t n_earlier = warnings.size();
    for (std::size_t i = 0; i < points.size(); ++i) {
      for (const std::string &warning : points[i]->warnings)
        if (seen.insert(warning).second)
          warnings.push_back(source.axes().empty() ? warning : place_of(i) + ": " + warning);
      if (!points[i]->failure.empty())
        summary["failed"].push_back(
            {{"at", io::describe(source.point(i))}, {"cause", points[i]->failure}});
    }
    summary["warnings"] = std::vector(warnings.begin() + n_earlier, warnings.end());
    write_results(
        where, scene, launch, nullptr,
        [&](const Sink &add) { add_sweep_files(add, source, points); },
        [&](const std::vector<std::string> &files) {
          summary["files"] = files;
          return summary.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + "\n";
        });
  }

  void conclude(const std::filesystem::path &where, const std::string &failure) const {
    constexpr std::size_t max_warnings = 20;
    if (speaks)
      std::cout << "wrote " << where.string() << '\n';
    print_warnings({warnings.begin(), warnings.begin() + std::min(warnings.size(), max_warnings)},
                   launch);
    if (warnings.size() > max_warnings)
      print_warnings({message("summary.json has ", warnings.size() - max_warnings, " more")},
                     launch);
    if (!failure.empty())
      throw AccuracyError(scene.file->name + ": " + failure);
    if (std::error_code ignored; launch.is_first())
      std::filesystem::remove(journal(), ignored);
  }

  const io::SceneSource &source;
  const Scene &scene;
  const Arguments &arguments;
  const Launch &launch;
  const Job &job;
  const std::filesystem::path folder;
  bool speaks;
  /// Of the parameters to differentiate by.
  std::vector<std::string> names;
  std::vector<std::string> warnings;
};

} // namespace

void run_study(const io::SceneSource &source, const Scene &first, const Arguments &arguments,
               const Launch &launch, const Job &job, const std::function<void()> &plain) {
  Study study(source, first, arguments, launch, job);
  source.axes().empty() ? study.at_one_point(plain) : study.sweep();
}

} // namespace layerwave::app
