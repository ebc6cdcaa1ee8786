#include <layerwave/solver.h>

#include "krylov/krylov.h"

#include <deal.II/base/mpi.h>

#include <cmath>
#include <numeric>
#include <typeinfo>

namespace layerwave {
namespace {

using internal::Krylov;
using VectorType = SolverBelos::VectorType;
using Vectors = std::vector<VectorType>;

// Belos aims a little below the goal, so that the rounding of its estimate seldom costs a restart.
constexpr double margin = 0.9;

internal::VectorLayout layout_of(const VectorType &vector) {
  const auto &partitioner = vector.get_partitioner();
  return {vector.locally_owned_size(), vector.size(), [partitioner](std::span<Complex> entries) {
            if (partitioner->n_mpi_processes() == 1)
              return;
            const dealii::ArrayView<double> parts(reinterpret_cast<double *>(entries.data()),
                                                  2 * entries.size());
            dealii::Utilities::MPI::sum(dealii::ArrayView<const double>(parts),
                                        partitioner->get_mpi_communicator(), parts);
          }};
}

Vectors zeros_like(const VectorType &model, std::size_t n) {
  Vectors vectors(n);
  for (VectorType &vector : vectors)
    vector.reinit(model);
  return vectors;
}

Vectors product(const SolverBelos::MultipleVmult &matrix, Vectors src) {
  if (!matrix || src.empty())
    return src;
  Vectors dst = zeros_like(src[0], src.size());
  matrix(dst, src);
  return dst;
}

using Control = dealii::SolverControl;

/// Whether its verdicts follow from its public numbers, so that many solves can apply them at once.
bool is_predictable(const Control &control) {
  return typeid(control) == typeid(Control) ||
         typeid(control) == typeid(dealii::ReductionControl) ||
         typeid(control) == typeid(dealii::IterationNumberControl);
}

/// Control::check(), with an entry in the history in any case. IterationNumberControl makes none
/// for its last step, and final_reduction() would then read beyond the end.
Control::State check_and_record(Control &control, unsigned int step, double residual) {
  struct Access : Control {
    using Control::history_data, Control::history_data_enabled;
  };
  std::vector<double> &history = control.*&Access::history_data;
  const std::size_t before = history.size();
  const Control::State state = control.check(step, residual);
  if (control.*&Access::history_data_enabled && history.size() == before &&
      (step > 0 || before == 0))
    history.push_back(residual);
  return state;
}

/// One right-hand side as the control sees it. A predictable control is told the history
/// afterwards; any other is asked at each step.
class Progress {
public:
  Progress(Control &given, double residual) : control(&given), goal(given.tolerance()) {
    if (const auto *relative = dynamic_cast<const dealii::ReductionControl *>(control))
      goal = std::max(goal, relative->reduction() * residual);
    report(0, residual);
  }

  /// Steps that were passed over repeat the last residual that is known.
  void report(unsigned int step, double residual) {
    history.resize(step, history.empty() ? residual : history.back());
    history.push_back(residual);
    const bool is_spent = step >= control->max_steps();
    if (!is_predictable(*control))
      state = check_and_record(*control, step, residual);
    else if (std::isfinite(residual) && (residual <= goal || (is_spent && counts_only())))
      state = Control::success;
    else
      state = is_spent ? Control::failure : Control::iterate;
    if (!std::isfinite(residual))
      state = Control::failure;
  }

  void tell_history() const {
    for (std::size_t step = 0; step < history.size(); ++step)
      check_and_record(*control, step, history[step]);
  }

  bool counts_only() const {
    return dynamic_cast<const dealii::IterationNumberControl *>(control) != nullptr;
  }
  unsigned int step() const { return history.size() - 1; }
  double residual() const { return history.back(); }
  SolverBelos::Result result() const { return {step(), residual(), state == Control::success}; }

  Control *control;
  double goal;
  Control::State state = Control::iterate;

private:
  std::vector<double> history;
};

/// One batch of right-hand sides. Each round solves A P y = b - Ax and adds P y to x.
class Batch {
public:
  Batch(const SolverBelos::MultipleVmult &a, const SolverBelos::MultipleVmult &p,
        std::span<VectorType> solutions, std::span<const VectorType> right_sides, Control &control)
      : matrix(a), preconditioner(p), x(solutions), b(right_sides), residuals(b.begin(), b.end()) {
    std::vector<std::size_t> guessed;
    for (std::size_t i = 0; i < b.size(); ++i) {
      norms.push_back(b[i].l2_norm());
      if (x[i].l2_norm() != 0)
        guessed.push_back(i);
    }
    is_from_zero = guessed.empty();
    update_residuals(guessed);
    for (std::size_t i = 0; i < b.size(); ++i)
      if (progress.emplace_back(control, residuals[i].l2_norm()).state == Control::iterate)
        open.push_back(i);
  }

  void solve(Krylov &krylov, const SolverBelos::AdditionalData &data) {
    while (!open.empty())
      improve(krylov, data);
  }

  std::vector<Progress> progress;

private:
  void update_residuals(const std::vector<std::size_t> &which) {
    Vectors chosen;
    for (const std::size_t i : which)
      chosen.push_back(x[i]);
    const Vectors products = product(matrix, std::move(chosen));
    for (std::size_t j = 0; j < which.size(); ++j) {
      residuals[which[j]] = b[which[j]];
      residuals[which[j]] -= products[j];
    }
  }

  /// After a single iteration the solution is a multiple of the one basis vector, and so is its
  /// product. Returns whether `in` was such a multiple of the last, which is then scaled.
  bool scale_last_product(const Vectors &in) {
    if (n_products != 1 || in.size() != last.in.size())
      return false;
    std::vector<Complex> factors;
    for (std::size_t j = 0; j < in.size(); ++j) {
      VectorType rest = in[j];
      rest.add(-factors.emplace_back(in[j] * last.in[j] / last.in[j].norm_sqr()), last.in[j]);
      // The inner product's own rounding is a few ε.
      if (!(rest.l2_norm() <= 8 * std::numeric_limits<double>::epsilon() * in[j].l2_norm()))
        return false;
    }
    for (std::size_t j = 0; j < in.size(); ++j) {
      last.preconditioned[j] *= factors[j];
      last.out[j] *= factors[j];
    }
    return true;
  }

  void apply(const Krylov::Columns &dst, const Krylov::Columns &src, std::size_t at_once) {
    for (std::size_t first = 0; first < src.size(); first += at_once, ++n_products) {
      Vectors in = zeros_like(b[0], std::min(at_once, src.size() - first));
      for (std::size_t j = 0; j < in.size(); ++j)
        std::ranges::copy(src[first + j], in[j].begin());
      if (!scale_last_product(in)) {
        last.preconditioned = product(preconditioner, in);
        last.out = product(matrix, last.preconditioned);
      }
      last.in = std::move(in);
      for (std::size_t j = 0; j < last.out.size(); ++j)
        std::ranges::copy(last.out[j], dst[first + j].begin());
    }
  }

  /// Belos ends with the product of its solution. From a zero guess that gives the true residual.
  bool is_last_product(const Vectors &corrections) const {
    Complex misses = !is_from_zero || !std::ranges::equal(corrections, last.in, std::ranges::equal);
    layout_of(b[0]).sum({&misses, 1});
    return misses == 0.;
  }

  void add_corrections(Vectors corrections, const std::vector<double> &scales) {
    const bool is_known = is_last_product(corrections);
    corrections =
        is_known ? std::move(last.preconditioned) : product(preconditioner, std::move(corrections));
    for (std::size_t j = 0; j < open.size(); ++j) {
      x[open[j]].add(scales[j], corrections[j]);
      if (is_known)
        residuals[open[j]].add(-scales[j], last.out[j]);
    }
    if (!is_known)
      update_residuals(open);
    is_from_zero = false;
  }

  void improve(Krylov &krylov, const SolverBelos::AdditionalData &data) {
    const Control &control = *progress[0].control;
    Vectors corrections;
    std::vector<double> scales;
    std::vector<SolverBelos::Result> before;
    unsigned int spent = 0;
    for (const std::size_t i : open) {
      const double residual = before.emplace_back(progress[i].result()).residual;
      // Asked for more than 13 digits at once, Belos may chase rounding; more take another round.
      scales.push_back(std::max(margin * std::min(progress[i].goal, residual), 1e-13 * residual));
      corrections.push_back(residuals[i]);
      corrections.back() /= std::max(scales.back(), std::numeric_limits<double>::min());
      spent = std::max(spent, progress[i].step());
    }
    Krylov::Columns columns;
    for (VectorType &correction : corrections)
      columns.emplace_back(correction.begin(), correction.end());

    Krylov::Problem problem;
    problem.layout = layout_of(b[0]);
    problem.apply = [&](const auto &dst, const auto &src) { apply(dst, src, data.n_simultaneous); };
    problem.max_iterations =
        spent < control.max_steps() ? control.max_steps() - spent : data.max_basis_size;
    problem.basis_size = data.max_basis_size;
    problem.n_recycled = data.method == SolverBelos::Method::gcrodr && is_predictable(control)
                             ? data.n_recycled_vectors
                             : 0;
    problem.monitor = [&](unsigned int iteration, const std::vector<double> &estimates) {
      double worst = 0;
      for (std::size_t j = 0; j < open.size(); ++j) {
        worst = std::max(worst, estimates[j] * scales[j] / norms[open[j]]);
        // Where Belos is about to stop of itself, the control gets the true residual instead.
        Progress &own = progress[open[j]];
        if (const double estimate = estimates[j] * scales[j];
            estimates[j] > 1 && iteration < problem.max_iterations && problem.n_recycled == 0 &&
            (estimate > own.goal || !is_predictable(control)))
          own.report(before[j].n_iterations + iteration, estimate);
      }
      if (data.monitor)
        data.monitor(spent + iteration, worst);
      return is_predictable(control) || progress[open[0]].state == Control::iterate;
    };
    const std::vector<unsigned int> iterations = krylov.solve(problem, columns);
    add_corrections(std::move(corrections), scales);

    std::vector<std::size_t> still_open;
    for (std::size_t j = 0; j < open.size(); ++j) {
      Progress &own = progress[open[j]];
      const double residual = residuals[open[j]].l2_norm();
      // A verdict on an estimate stands if that was about right.
      if (own.state == Control::iterate || !(residual <= 1.01 * own.residual()))
        own.report(before[j].n_iterations + iterations[j], residual);
      // A round that does not halve the true residual has reached the noise of the products.
      const bool has_stalled =
          residual > own.goal && !(residual < 0.5 * before[j].residual) && !own.counts_only();
      if (own.state == Control::iterate && iterations[j] > 0 && !has_stalled)
        still_open.push_back(open[j]);
    }
    open = still_open;
  }

  const SolverBelos::MultipleVmult &matrix, &preconditioner;
  std::span<VectorType> x;
  std::span<const VectorType> b;
  Vectors residuals;
  std::vector<double> norms;
  std::vector<std::size_t> open;
  bool is_from_zero = true;
  unsigned int n_products = 0;
  struct {
    Vectors in, preconditioned, out;
  } last;
};

} // namespace

SolverBelos::SolverBelos(dealii::SolverControl &control) : SolverBelos(control, {}) {}

SolverBelos::SolverBelos(dealii::SolverControl &control, const AdditionalData &data)
    : solver_control(control), additional_data(data), krylov(std::make_unique<Krylov>()) {
  if (data.max_basis_size == 0 || data.n_simultaneous == 0)
    throw InputError("the solver's max_basis_size and n_simultaneous must be positive");
}

SolverBelos::~SolverBelos() = default;

std::vector<SolverBelos::Result> SolverBelos::solve(const MultipleVmult &A, Vectors &x,
                                                    const Vectors &b,
                                                    const MultipleVmult &preconditioner) {
  if (!A)
    throw InputError("the solver was given no operator");
  if (x.empty() && !b.empty())
    x = zeros_like(b[0], b.size());
  if (x.size() != b.size())
    throw InputError("the solver needs as many solution vectors as right-hand sides");
  for (std::size_t i = 0; i < b.size(); ++i)
    for (const VectorType *vector : {&std::as_const(x)[i], &b[i]})
      if (vector->size() != b[0].size() ||
          vector->locally_owned_size() != b[0].locally_owned_size())
        throw InputError("the solver's vectors differ in size or in their division among ranks");

  std::vector<Progress> progress;
  const std::size_t width = is_predictable(solver_control) ? additional_data.n_simultaneous : 1;
  for (std::size_t first = 0; first < b.size(); first += width) {
    const std::size_t n = std::min(width, b.size() - first);
    Batch batch(A, preconditioner, {&x[first], n}, {&b[first], n}, solver_control);
    batch.solve(*krylov, additional_data);
    progress.insert(progress.end(), batch.progress.begin(), batch.progress.end());
  }

  const auto badness = [](const Progress &one) {
    return std::pair(one.state != Control::success, one.step());
  };
  if (is_predictable(solver_control) && !progress.empty())
    std::ranges::max_element(progress, {}, badness)->tell_history();
  std::vector<Result> results(progress.size());
  std::ranges::transform(progress, results.begin(), &Progress::result);
  return results;
}

void SolverBelos::solve_one(const MultipleVmult &A, VectorType &x, const VectorType &b,
                            const MultipleVmult &preconditioner) {
  Vectors solutions(1, x);
  const Result result = solve(A, solutions, Vectors(1, b), preconditioner)[0];
  x = solutions[0];
  require_convergence(result);
}

VectorType SolverBelos::zero_on_ranks_of(const VectorType &model, std::size_t n_owned) {
  const auto &ranks = *model.get_partitioner();
  if (ranks.n_mpi_processes() == 1)
    return VectorType(n_owned);
  const auto sizes = dealii::Utilities::MPI::all_gather(ranks.get_mpi_communicator(), n_owned);
  const std::size_t first = std::reduce(sizes.begin(), sizes.begin() + ranks.this_mpi_process());
  dealii::IndexSet owned(std::reduce(sizes.begin(), sizes.end()));
  owned.add_range(first, first + n_owned);
  return {owned, ranks.get_mpi_communicator()};
}

void SolverBelos::require_convergence(const Result &result) {
  if (!result.converged)
    throw dealii::SolverControl::NoConvergence(result.n_iterations, result.residual);
}

} // namespace layerwave
