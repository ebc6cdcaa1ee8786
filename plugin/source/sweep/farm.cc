#include "sweep/farm.h"

#include "algebra/serial_blas.h"
#include "parallel/mpi_communicator.h"
#include "problem/doubts.h"
#include "problem/limits.h"
#include "problem/third_axis.h"

#include <tbb/global_control.h>
#include <tbb/task_arena.h>

#include <atomic>
#include <cstring>

namespace layerwave::internal {
namespace {

/// A solve's peak over least_memory(), as measured on rows of dielectric pillars, the dearest kind.
constexpr double memory_factor = 60;

/// One process with a share of its memory.
class Worker : public Communicator {
public:
  explicit Worker(double share) : bytes(share) {}
  double memory() const override { return bytes; }

private:
  double bytes;
};

/// Of all that the results at the scene's frequency depend on.
Fingerprint identity(const Scene &scene) {
  Fingerprint print = fingerprint(scene);
  print.add(scene.probes, scene.gradients, scene.far_field_angles, scene.receiver_offsets,
            scene.receivers, scene.vector_fields, wants_shares(scene), physics_of(scene),
            scene.probes_z, scene.receivers_z, scene.receiver_offsets_z);
  for (const Port &port : scene.ports)
    print.add(port.position, port.rightward, port.effective_index);
  for (const FluxLine &line : scene.flux_lines)
    print.add(line.vertices.size(), line.vertices);
  for (const IncidentWave &wave : scene.waves) {
    const Illumination &sent = illumination_of(wave);
    const auto &kind = sent.kind;
    print.add(kind.index(), sent.azimuth, sent.z.value_or(infinity), sent.is_incoherent);
    if (const auto *plane = std::get_if<Illumination::Plane>(&kind))
      print.add(plane->degrees);
    else if (const auto *point = std::get_if<Illumination::Point>(&kind))
      print.add(point->position, point->degrees.value_or(infinity),
                point->electric.value_or(std::array<Complex, 3>{}));
    else if (const auto *beam = std::get_if<Illumination::Focused>(&kind))
      print.add(beam->degrees, beam->waist, beam->focus);
    else if (const auto *guided = std::get_if<Illumination::Guided>(&kind))
      print.add(guided->mode, guided->rightward, guided->effective_index.value_or(infinity),
                guided->origin);
    else
      throw InputError("a function or a Mode is a wave of one frequency only; for a mode at every "
                       "frequency, use numbered_mode() or nearest_mode()",
                       {Subject::wave, std::size_t(&wave - scene.waves.data())});
  }
  return print;
}

bool is_empty(const Farm::Outcome &outcome) {
  return outcome.numbers.empty() && outcome.failure.empty();
}

} // namespace

Farm::Farm(Scene highest, SweepOptions choices)
    : scene(std::move(highest)), ranks(make_communicator(scene.settings.communicator)),
      options(std::move(choices)) {
  ranks->collectively([&] {
    ranks->require_same(identity(scene), "scenes");
    Solutions::check(scene.settings);
    check_extent(scene);
    geometry = make_geometry(scene);
    check_memory(scene, ranks->memory() * ranks->size());
    if (!options.journal.empty() && ranks->rank() == 0)
      journal.emplace(options.journal);
  });
  statistics.warnings = geometry->warnings;
  std::ranges::copy(doubts_about_materials(scene), std::back_inserter(statistics.warnings));
  add_doubts_about_waves(statistics.warnings, scene.medium(), scene.waves);
  const double n_fitting = ranks->memory() / (memory_factor * std::max(least_memory(scene), 1.));
  is_shared = n_fitting < 1 && ranks->size() > 1;
  const double n_threads = std::min<std::size_t>(
      tbb::this_task_arena::max_concurrency(),
      tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism));
  // The ranks must agree on it, since it decides which frequencies are solved.
  double fewest = -std::clamp(std::floor(n_fitting), 1., n_threads);
  ranks->max(std::span(&fewest, 1));
  n_workers = std::size_t(-fewest);
}

Farm::Outcome Farm::solve(const Job &job, const Work &work) const {
  Scene single = scene;
  single.frequency = job.frequency;
  single.settings.progress = {};
  const std::shared_ptr<const Communicator> own =
      is_shared ? ranks : std::make_shared<Worker>(ranks->memory() / n_workers);
  Outcome outcome;
  for (const double tolerance : job.tolerances) {
    if (!outcome.failure.empty() && tolerance == single.settings.tolerance)
      break;
    single.settings.tolerance = tolerance;
    try {
      outcome = work(single, *Solutions::solver(single, geometry, own, job.kz));
      if (outcome.failure.empty())
        break;
    } catch (const AccuracyError &error) {
      outcome = {{}, error.what(), error.subject};
    } catch (const InputError &error) {
      return {{}, error.what(), error.subject, true};
    }
  }
  return outcome;
}

void Farm::share(std::span<Outcome> outcomes) const {
  if (ranks->size() == 1)
    return;
  std::vector<std::int64_t> words;
  for (std::size_t i = 0; i < outcomes.size(); ++i)
    if (const auto &[numbers, failure, subject, is_bad_input, failed_parts] = outcomes[i];
        !is_empty(outcomes[i])) {
      words.insert(words.end(),
                   {std::int64_t(i), std::int64_t(numbers.size()), std::int64_t(failure.size()),
                    subject.kind, std::int64_t(subject.index), is_bad_input,
                    std::ssize(failed_parts)});
      words.insert(words.end(), failed_parts.begin(), failed_parts.end());
      for (const Complex number : numbers)
        for (const double part : {number.real(), number.imag()})
          words.push_back(std::bit_cast<std::int64_t>(part));
      words.insert(words.end(), failure.begin(), failure.end());
    }
  for (const std::vector<std::int64_t> &all : ranks->all_gather(words))
    for (auto word = all.begin(); word != all.end();) {
      Outcome &outcome = outcomes[word[0]];
      outcome = {std::vector<Complex>(word[1]),
                 std::string(word[2], ' '),
                 {Subject::Kind(word[3]), std::size_t(word[4])},
                 word[5] != 0,
                 {word + 7, word + 7 + word[6]}};
      word += 7 + word[6];
      for (double &part : Communicator::as_reals(outcome.numbers))
        part = std::bit_cast<double>(*word++);
      for (char &letter : outcome.failure)
        letter = char(*word++);
    }
}

void Farm::report() {
  if (options.progress)
    options.progress(n_done, std::max(n_done, n_expected), statistics.n_resumed);
}

void Farm::run_batch(std::span<const Job> jobs, std::span<Outcome> outcomes, const Work &work,
                     const Fingerprint &purpose) {
  std::vector<std::uint64_t> keys(jobs.size());
  ranks->collectively([&] {
    Scene single = scene;
    for (std::size_t i = 0; journal && i < jobs.size(); ++i) {
      single.frequency = jobs[i].frequency;
      keys[i] = identity(single)
                    .add(std::string_view(LAYERWAVE_VERSION), purpose.value(), jobs[i].tolerances,
                         jobs[i].kz.value_or(infinity))
                    .value();
      outcomes[i].numbers = journal->find(keys[i]).value_or(std::vector<Complex>());
    }
  });
  share(outcomes);
  // The highest frequencies take longest, and so go first.
  std::vector<std::size_t> missing;
  for (std::size_t i = jobs.size(); i-- > 0;)
    if (is_empty(outcomes[i]))
      missing.push_back(i);
  statistics.n_resumed += jobs.size() - missing.size();
  n_done += jobs.size() - missing.size();
  const std::size_t n_after = n_done + missing.size();

  std::vector<Outcome> solved(jobs.size());
  const auto keep = [&](std::size_t i) {
    if (journal && solved[i].failure.empty())
      journal->add(keys[i], solved[i].numbers);
    outcomes[i] = solved[i];
  };
  const std::size_t stride = is_shared ? 1 : ranks->size();
  std::atomic<std::size_t> next = is_shared ? 0 : ranks->rank();
  const auto serve = [&] {
    for (std::size_t m = next.fetch_add(stride); m < missing.size(); m = next.fetch_add(stride)) {
      solved[missing[m]] = solve(jobs[missing[m]], work);
      const std::lock_guard lock(mutex);
      keep(missing[m]);
      n_done = std::min(n_after, n_done + stride);
      report();
    }
  };
  ranks->collectively([&] {
    report();
    if (is_shared || n_workers == 1)
      return serve();
    for_each_index(n_workers, [&](std::size_t) {
      try {
        // Or a thread that waits inside one solve could start another.
        tbb::this_task_arena::isolate(serve);
      } catch (...) {
        next = missing.size();
        throw;
      }
    });
  });
  n_done = n_after;
  if (stride == 1)
    return;
  share(solved);
  ranks->collectively([&] {
    for (const std::size_t i : missing)
      if (is_empty(outcomes[i]))
        keep(i);
  });
}

std::vector<Farm::Outcome> Farm::run(std::span<const Job> jobs, const Work &work,
                                     const Fingerprint &purpose, std::size_t n_to_come) {
  const SerialBlas serial_blas;
  n_expected = n_done + jobs.size() + n_to_come;
  std::vector<Outcome> outcomes(jobs.size());
  // Only the first rank has the journal, and it hears of the others' solves after each batch.
  const std::size_t batch = width() * (ranks->size() > 1 ? 4 : 32);
  for (std::size_t first = 0; first < jobs.size(); first += batch) {
    const std::size_t n = std::min(batch, jobs.size() - first);
    run_batch(jobs.subspan(first, n), std::span(outcomes).subspan(first, n), work, purpose);
  }
  if (n_done == jobs.size() && !jobs.empty() &&
      std::ranges::all_of(outcomes, &Outcome::is_bad_input))
    throw InputError(outcomes.back().failure, outcomes.back().subject);
  for (Outcome &outcome : outcomes)
    if (!outcome.numbers.empty()) {
      statistics.n_solved += outcome.failure.empty();
      statistics.n_unknowns =
          std::max(statistics.n_unknowns, std::size_t(outcome.numbers.back().real()));
      outcome.numbers.pop_back();
    }
  return outcomes;
}

} // namespace layerwave::internal
