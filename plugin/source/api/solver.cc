#include <layerwave/solver.h>

#include "api/distributed_vector.h"
#include "krylov/rounds.h"

#include <deal.II/base/mpi.h>

#include <numeric>
#include <typeinfo>

namespace layerwave {
namespace {

using internal::Course;
using VectorType = SolverBelos::VectorType;
using Vectors = std::vector<VectorType>;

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

internal::Rounds::Operator on_spans(const SolverBelos::MultipleVmult &apply,
                                    const VectorType &model) {
  if (!apply)
    return {};
  return [&](std::span<Complex> dst, std::span<const Complex> src, std::size_t n_sets) {
    Vectors in = zeros_like(model, n_sets), out = zeros_like(model, n_sets);
    internal::unpack(in, src);
    apply(out, in);
    std::ranges::copy(internal::pack(out), dst.begin());
  };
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

/// A predictable control is told the history afterwards. Any other is asked at each step.
void obey(internal::Rounds &rounds, Control &control) {
  const auto *relative = dynamic_cast<const dealii::ReductionControl *>(&control);
  rounds.goal = [&control, relative](double, double residual) {
    return std::max(control.tolerance(), relative ? relative->reduction() * residual : 0);
  };
  rounds.counts_only = dynamic_cast<const dealii::IterationNumberControl *>(&control) != nullptr;
  if (is_predictable(control))
    return;
  rounds.n_simultaneous = 1;
  rounds.n_recycled = 0;
  rounds.judge = [&control](unsigned int step, double residual) {
    const Control::State state = check_and_record(control, step, residual);
    return state == Control::iterate   ? Course::iterating
           : state == Control::success ? Course::converged
                                       : Course::failed;
  };
}

} // namespace

SolverBelos::SolverBelos(dealii::SolverControl &control) : SolverBelos(control, {}) {}

SolverBelos::SolverBelos(dealii::SolverControl &control, const AdditionalData &data)
    : solver_control(control), additional_data(data), krylov(std::make_unique<internal::Krylov>()) {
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

  if (b.empty())
    return {};

  const auto &[method, basis_size, n_recycled, n_simultaneous, monitor] = additional_data;
  internal::Rounds rounds{layout_of(b[0]),
                          on_spans(A, b[0]),
                          on_spans(preconditioner, b[0]),
                          {},
                          solver_control.max_steps(),
                          n_simultaneous,
                          basis_size,
                          method == Method::gcrodr ? n_recycled : 0,
                          monitor};
  obey(rounds, solver_control);
  std::vector<Complex> solutions = internal::pack(x);
  const std::vector<Course> courses = rounds.solve(*krylov, solutions, internal::pack(b), b.size());
  internal::unpack(x, solutions);

  const Course &worst = *std::ranges::max_element(courses, {}, [](const Course &one) {
    return std::pair(one.state != Course::converged, one.n_iterations());
  });
  for (std::size_t step = 0; step < worst.history.size() && !rounds.judge; ++step)
    check_and_record(solver_control, step, worst.history[step]);
  std::vector<Result> results(courses.size());
  std::ranges::transform(courses, results.begin(), [](const Course &one) {
    return Result{one.n_iterations(), one.residual(), one.state == Course::converged};
  });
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
