#include "fmm/translations.h"

#include <dlfcn.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <mutex>

// The Fortran symbols, because Debian resolves cblas_zgemm to GSL's slow reference version.
extern "C" {
void zgemm_(const char *, const char *, const int *, const int *, const int *,
            const layerwave::Complex *, const layerwave::Complex *, const int *,
            const layerwave::Complex *, const int *, const layerwave::Complex *,
            layerwave::Complex *, const int *);
void zaxpy_(const int *, const layerwave::Complex *, const layerwave::Complex *, const int *,
            layerwave::Complex *, const int *);
}

namespace layerwave::internal {
namespace {

/// result = matrix·columns, all stored by columns without gaps.
void product(const TranslationMatrix &matrix, int n_columns, const Complex *columns,
             Complex *result) {
  const int m = matrix.to.size, k = matrix.from.size, step = 1;
  const Complex one = 1;
  const auto gemm = [&](const Complex *entries, int first, int n, Complex keep) {
    zgemm_("N", "N", &m, &n_columns, &n, &one, entries, &m, columns + first, &k, &keep, result, &m);
  };
  if (!matrix.toeplitz) {
    gemm(matrix.entries.data(), 0, k, 0);
    return;
  }
  const Complex *last = matrix.entries.data() + k - 1;
  std::fill_n(result, std::size_t(m) * n_columns, 0);
  if (n_columns < 4) {
    for (int c = 0; c < n_columns; ++c)
      for (int j = 0; j < k; ++j)
        zaxpy_(&m, columns + c * k + j, last - j, &step, result + c * m, &step);
    return;
  }
  constexpr int panel_width = 32;
  thread_local std::vector<Complex> panel;
  panel.resize(std::max<std::size_t>(panel.size(), m * panel_width));
  for (int first = 0; first < k; first += panel_width) {
    const int n = std::min(panel_width, k - first);
    for (int j = 0; j < n; ++j)
      std::copy_n(last - first - j, m, &panel[j * m]);
    gemm(panel.data(), first, n, 1);
  }
}

struct BlasThreads {
  int (*get)() = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "openblas_get_num_threads"));
  void (*set)(int) = reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT,
                                                           "openblas_set_num_threads"));
  std::mutex mutex;
  int n_guards = 0, previous = 1;
};

BlasThreads &blas_threads() {
  static BlasThreads threads;
  return threads;
}

} // namespace

SerialBlas::SerialBlas() {
  BlasThreads &blas = blas_threads();
  const std::lock_guard lock(blas.mutex);
  if (blas.n_guards++ == 0 && blas.get && blas.set && (blas.previous = blas.get()) > 1)
    blas.set(1);
}

SerialBlas::~SerialBlas() {
  BlasThreads &blas = blas_threads();
  const std::lock_guard lock(blas.mutex);
  if (--blas.n_guards == 0 && blas.previous > 1)
    blas.set(blas.previous);
}

Translations::Index Translations::add_matrix(TranslationMatrix matrix) {
  matrices.push_back(std::move(matrix));
  return matrices.size() - 1;
}

void Translations::schedule() {
  if (pending.empty())
    return;
  // Destinations are dealt out in runs of this many coefficients, up to a second-level cache full.
  constexpr Offset run = 256, max_runs = 96;
  const auto [lowest, highest] = std::ranges::minmax(pending, {}, &Entry::to);
  const auto run_of = [first = lowest.to](const Entry &entry) { return (entry.to - first) / run; };
  std::vector<double> costs(run_of(highest) + 1);
  double total = 0;
  for (const Entry &entry : pending) {
    const double cost = double(matrices[entry.matrix].to.size) * matrices[entry.matrix].from.size;
    costs[run_of(entry)] += cost;
    total += cost;
  }
  const int n_threads = tbb::this_task_arena::max_concurrency();
  const double max_cost = n_threads == 1 ? infinity : std::max(total / (4 * n_threads), 2e5);
  std::vector<std::uint32_t> task_of_run(costs.size());
  std::uint32_t task = 0, n_runs = 0;
  double cost = 0;
  for (std::size_t i = 0; i < costs.size(); ++i) {
    if (costs[i] > 0 && (n_runs++ == max_runs || cost > max_cost)) {
      ++task;
      n_runs = 1;
      cost = 0;
    }
    cost += costs[i];
    task_of_run[i] = task;
  }
  tasks.resize(task + 1);
  for (const Entry &entry : pending)
    tasks[task_of_run[run_of(entry)]].push_back(entry);
  pending = std::vector<Entry>();
  tbb::parallel_for(std::size_t(0), tasks.size(), [&](std::size_t i) {
    std::ranges::stable_sort(tasks[i], {}, &Entry::matrix);
    tasks[i].shrink_to_fit();
  });
}

void Translations::multiply(const Workspace &work, const Entry *first, std::size_t n) const {
  const TranslationMatrix &matrix = matrices[first->matrix];
  const auto &[to, from] = std::tie(matrix.to, matrix.from);
  const std::size_t n_columns = n * work.n_vectors;
  thread_local std::vector<Complex> storage;
  storage.resize(std::max(storage.size(), n_columns * (to.size + from.size)));
  Complex *columns = storage.data(), *result = columns + n_columns * from.size;
  for (std::size_t i = 0, c = 0; i < n; ++i)
    for (unsigned int v = 0; v < work.n_vectors; ++v, ++c)
      std::copy_n(work.at(first[i].from, from.length, v) + from.first, from.size,
                  columns + c * from.size);
  product(matrix, n_columns, columns, result);
  for (std::size_t i = 0; i < n; ++i)
    for (unsigned int v = 0; v < work.n_vectors; ++v, result += to.size) {
      Complex *sum = work.at(first[i].to, to.length, v) + to.first;
      for (unsigned int m = 0; m < to.size; ++m)
        sum[m] += result[m];
    }
}

void Translations::apply(const Workspace &work) const {
  // Enough columns to pay for packing the matrix, and few enough to stay in the cache.
  const std::size_t batch = std::max(1U, 128 / work.n_vectors);
  tbb::parallel_for(std::size_t(0), tasks.size(), [&](std::size_t t) {
    const std::vector<Entry> &entries = tasks[t];
    for (std::size_t begin = 0, end = 0; begin < entries.size(); begin = end) {
      while (end < entries.size() && end - begin < batch &&
             entries[end].matrix == entries[begin].matrix)
        ++end;
      multiply(work, &entries[begin], end - begin);
    }
  });
}

std::size_t Translations::bytes() const {
  std::size_t total = 0;
  for (const TranslationMatrix &matrix : matrices)
    total += matrix.entries.size() * sizeof(Complex);
  for (const std::vector<Entry> &entries : tasks)
    total += entries.size() * sizeof(Entry);
  return total;
}

} // namespace layerwave::internal
