#include "sweep/crew.h"

#include "algebra/serial_blas.h"
#include "parallel/threads.h"

#include <tbb/global_control.h>
#include <tbb/task_arena.h>

#include <atomic>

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

bool is_empty(const Crew::Outcome &outcome) {
  return outcome.numbers.empty() && outcome.failure.empty();
}

} // namespace

Crew::Crew(std::shared_ptr<const Communicator> all, SweepOptions choices, double least_bytes)
    : ranks(std::move(all)), options(std::move(choices)) {
  ranks->collectively([&] {
    if (!options.journal.empty() && ranks->rank() == 0)
      journal.emplace(options.journal);
  });
  if (std::isinf(least_bytes))
    return;
  const double n_fitting = ranks->memory() / (memory_factor * std::max(least_bytes, 1.));
  is_shared = n_fitting < 1 && ranks->size() > 1;
  const double n_threads = std::min<std::size_t>(
      tbb::this_task_arena::max_concurrency(),
      tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism));
  // The ranks must agree on it, since it decides which frequencies are solved.
  double fewest = -std::clamp(std::floor(n_fitting), 1., n_threads);
  ranks->max(std::span(&fewest, 1));
  n_workers = std::size_t(-fewest);
}

void Crew::share(std::span<Outcome> outcomes) const {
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

void Crew::report() {
  if (options.progress)
    options.progress(n_done, std::max(n_done, n_expected), n_resumed);
}

void Crew::run_batch(std::size_t first, std::span<Outcome> outcomes, const Key &key,
                     const Task &task) {
  std::vector<std::uint64_t> keys(outcomes.size());
  ranks->collectively([&] {
    for (std::size_t i = 0; journal && i < keys.size(); ++i) {
      keys[i] = key(first + i);
      outcomes[i].numbers = journal->find(keys[i]).value_or(std::vector<Complex>());
    }
  });
  share(outcomes);
  // The highest frequencies take longest, and so go first.
  std::vector<std::size_t> missing;
  for (std::size_t i = keys.size(); i-- > 0;)
    if (is_empty(outcomes[i]))
      missing.push_back(i);
  n_resumed += keys.size() - missing.size();
  n_done += keys.size() - missing.size();
  const std::size_t n_after = n_done + missing.size();

  std::vector<Outcome> solved(keys.size());
  const auto keep = [&](std::size_t i) {
    if (journal && solved[i].failure.empty())
      journal->add(keys[i], solved[i].numbers);
    outcomes[i] = solved[i];
  };
  const std::size_t stride = is_shared ? 1 : ranks->size();
  std::atomic<std::size_t> next = is_shared ? 0 : ranks->rank();
  const auto serve = [&] {
    for (std::size_t m = next.fetch_add(stride); m < missing.size(); m = next.fetch_add(stride)) {
      solved[missing[m]] =
          task(first + missing[m],
               is_shared ? ranks : std::make_shared<Worker>(ranks->memory() / n_workers));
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

std::vector<Crew::Outcome> Crew::run(std::size_t n, const Key &key, const Task &task,
                                     std::size_t n_to_come) {
  const SerialBlas serial_blas;
  n_expected = n_done + n + n_to_come;
  std::vector<Outcome> outcomes(n);
  // Only the first rank has the journal, and it hears of the others' solves after each batch.
  const std::size_t batch = width() * (ranks->size() > 1 ? 4 : 32);
  for (std::size_t first = 0; first < n; first += batch)
    run_batch(first, std::span(outcomes).subspan(first, std::min(batch, n - first)), key, task);
  if (n_done == n && n > 0 && std::ranges::all_of(outcomes, &Outcome::is_bad_input))
    throw InputError(outcomes.back().failure, outcomes.back().subject);
  return outcomes;
}

} // namespace layerwave::internal
