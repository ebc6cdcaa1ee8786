// The one file that includes Belos.
#include "krylov/krylov.h"

#include "krylov/multivector.h"

// Belos's timers are global, so two solves on different threads would trip over them. They also
// take a third of the time of a small solve.
#include <BelosConfigDefs.hpp>
#undef BELOS_TEUCHOS_TIME_MONITOR

#include <BelosGCRODRSolMgr.hpp>
#include <BelosLinearProblem.hpp>
#include <BelosMultiVec.hpp>
#include <BelosOperator.hpp>
#include <BelosPseudoBlockGmresSolMgr.hpp>
#include <Teuchos_oblackholestream.hpp>

#include <algorithm>
#include <mutex>
#include <numeric>
#include <random>

namespace layerwave::internal {
namespace {

using MultiVec = Belos::MultiVec<Complex>;
using Operator = Belos::Operator<Complex>;
using LinearProblem = Belos::LinearProblem<Complex, MultiVec, Operator>;
using Iteration = Belos::Iteration<Complex, MultiVec, Operator>;
using DenseMatrix = Teuchos::SerialDenseMatrix<int, Complex>;

// Belos asks for a whole basis at once, so a column gets its memory only when it is first used.
class Vectors final : public MultiVec {
public:
  Vectors(std::shared_ptr<const VectorLayout> rows, int n) : layout(std::move(rows)), storage(n) {
    for (auto &column : storage)
      column = std::make_shared<std::vector<Complex>>();
  }

  static const Vectors &of(const MultiVec &other) { return dynamic_cast<const Vectors &>(other); }

  Krylov::Columns columns() const {
    Krylov::Columns spans;
    for (const auto &column : storage) {
      column->resize(layout->local_size);
      spans.emplace_back(*column);
    }
    return spans;
  }

  Vectors *Clone(int n) const override { return new Vectors(layout, n); }
  Vectors *CloneCopy() const override {
    std::vector<int> all(storage.size());
    std::iota(all.begin(), all.end(), 0);
    return CloneCopy(all);
  }
  Vectors *CloneCopy(const std::vector<int> &index) const override {
    auto copy = std::make_unique<Vectors>(layout, index.size());
    for (std::size_t j = 0; j < index.size(); ++j)
      *copy->storage[j] = *storage.at(index[j]);
    return copy.release();
  }
  Vectors *CloneViewNonConst(const std::vector<int> &index) override { return view(index); }
  const Vectors *CloneView(const std::vector<int> &index) const override { return view(index); }

  std::ptrdiff_t GetGlobalLength() const override { return layout->global_size; }
  int GetNumberVecs() const override { return storage.size(); }

  void MvTimesMatAddMv(Complex alpha, const MultiVec &a, const DenseMatrix &b,
                       Complex beta) override {
    std::vector<Complex> coefficients;
    for (int j = 0; j < GetNumberVecs(); ++j)
      for (int i = 0; i < a.GetNumberVecs(); ++i)
        coefficients.push_back(alpha * b(i, j));
    combine(columns(), beta, of(a).columns(), coefficients);
  }

  void MvAddMv(Complex alpha, const MultiVec &a, Complex beta, const MultiVec &b) override {
    const Krylov::Columns out = columns(), first = of(a).columns(), second = of(b).columns();
    // Any two of the three may be the same vector.
    for (std::size_t j = 0; j < out.size(); ++j)
      std::transform(first[j].begin(), first[j].end(), second[j].begin(), out[j].begin(),
                     [=](Complex u, Complex v) { return alpha * u + beta * v; });
  }

  void MvScale(Complex alpha) override { combine(columns(), alpha, {}, {}); }
  void MvScale(const std::vector<Complex> &alpha) override {
    const Krylov::Columns out = columns();
    for (std::size_t j = 0; j < out.size(); ++j)
      combine({out[j]}, alpha[j], {}, {});
  }

  // Belos conjugates its argument, not this vector: the opposite of deal.II's u * v.
  void MvTransMv(Complex alpha, const MultiVec &a, DenseMatrix &b) const override {
    std::vector<Complex> products = inner_products(of(a).columns(), columns());
    layout->sum(products);
    for (int j = 0; j < GetNumberVecs(); ++j)
      for (int i = 0; i < a.GetNumberVecs(); ++i)
        b(i, j) = alpha * products[j * a.GetNumberVecs() + i];
  }

  void MvDot(const MultiVec &a, std::vector<Complex> &dots) const override {
    const Krylov::Columns left = of(a).columns(), right = columns();
    for (std::size_t j = 0; j < right.size(); ++j)
      dots[j] = inner_products({left[j]}, {right[j]})[0];
    layout->sum({dots.data(), right.size()});
  }

  void MvNorm(std::vector<double> &norms, Belos::NormType type) const override {
    if (type != Belos::TwoNorm)
      throw std::logic_error("Belos asked for a norm other than the 2-norm");
    std::vector<Complex> squares(storage.size());
    MvDot(*this, squares);
    for (std::size_t j = 0; j < squares.size(); ++j)
      norms[j] = std::sqrt(squares[j].real());
  }

  void SetBlock(const MultiVec &a, const std::vector<int> &index) override {
    const Krylov::Columns in = of(a).columns();
    for (std::size_t j = 0; j < index.size(); ++j)
      if (auto &column = *storage.at(index[j]); column.data() != in[j].data())
        column.assign(in[j].begin(), in[j].end());
  }

  void MvRandom() override {
    static thread_local std::mt19937 engine;
    std::uniform_real_distribution<double> draw(-1, 1);
    for (const auto &column : columns())
      for (Complex &entry : column)
        entry = {draw(engine), draw(engine)};
  }

  void MvInit(Complex alpha) override {
    for (const auto &column : columns())
      std::ranges::fill(column, alpha);
  }

  void MvPrint(std::ostream &out) const override {
    out << storage.size() << " vectors of size " << layout->global_size << '\n';
  }

private:
  Vectors *view(const std::vector<int> &index) const {
    auto shared = std::make_unique<Vectors>(layout, 0);
    for (const int j : index)
      shared->storage.push_back(storage.at(j));
    return shared.release();
  }

  std::shared_ptr<const VectorLayout> layout;
  std::vector<std::shared_ptr<std::vector<Complex>>> storage;
};

class Product final : public Operator {
public:
  explicit Product(const Krylov::Problem &given) : problem(given) {}

  void Apply(const MultiVec &x, MultiVec &y, Belos::ETrans /*transpose*/) const override {
    // Belos starts with the residual of the zero vector, which needs no product.
    std::vector<double> norms(x.GetNumberVecs());
    x.MvNorm(norms);
    if (std::ranges::all_of(norms, [](double norm) { return norm == 0; }))
      y.MvInit(0);
    else
      problem.apply(Vectors::of(y).columns(), Vectors::of(x).columns());
  }

private:
  const Krylov::Problem &problem;
};

/// Belos's managers take no verdict from a test of ours, so it leaves them by an exception.
struct Stop {
  Teuchos::RCP<MultiVec> update;
};

// Belos counts only for the whole batch; this counts for each column.
class Observer final : public Belos::StatusTest<Complex, MultiVec, Operator> {
public:
  Observer(const Krylov::Problem &given, std::vector<unsigned int> &counts)
      : problem(given), iterations(counts) {}

  Belos::StatusType checkStatus(Iteration *iteration) override {
    const std::vector<int> active = iteration->getProblem().getLSIndex();
    std::vector<double> estimates(active.size()), residuals(iterations.size());
    iteration->getNativeResiduals(&estimates);
    bool advanced = false;
    for (std::size_t j = 0; j < active.size(); ++j)
      if (active[j] >= 0) {
        const unsigned int count = iteration->getNumIters();
        advanced |= std::exchange(iterations[active[j]], count) != count;
        residuals[active[j]] = estimates[j];
      }
    if (advanced && !problem.monitor(iteration->getNumIters(), residuals))
      throw Stop{iteration->getCurrentUpdate()};
    return getStatus();
  }
  Belos::StatusType getStatus() const override { return Belos::Failed; }
  void reset() override {}
  void print(std::ostream & /*out*/, int /*indent*/) const override {}

private:
  const Krylov::Problem &problem;
  std::vector<unsigned int> &iterations;
};

Teuchos::RCP<Teuchos::ParameterList> parameters(const Krylov::Problem &problem) {
  const auto list = Teuchos::parameterList();
  // Belos counts in int.
  const int limit = std::min<unsigned int>(problem.max_iterations, 1U << 30);
  list->set("Num Blocks", int(std::min<std::uint64_t>(
                              {problem.basis_size, problem.layout.global_size,
                               problem.n_recycled > 0 ? problem.basis_size : limit + 1U})));
  list->set("Maximum Iterations", limit);
  list->set("Maximum Restarts", limit);
  list->set("Convergence Tolerance", 1.);
  list->set("Implicit Residual Scaling", "None");
  list->set("Explicit Residual Scaling", "None");
  // Classical Gram-Schmidt, repeated where it cancels. Its inner products share one sum over the
  // ranks.
  list->set("Orthogonalization", "DGKS");
  list->set<Teuchos::RCP<std::ostream>>("Output Stream",
                                        Teuchos::rcp(new Teuchos::oblackholestream));
  return list;
}

/// A manager copies a static list of parameters, with reference counts that are not atomic. So
/// managers are made, given their parameters and destroyed by one thread at a time.
std::mutex manager_mutex;

template <typename Manager, typename... Arguments>
std::shared_ptr<Manager> make_manager(const Arguments &...arguments) {
  std::unique_lock lock(manager_mutex);
  auto manager = std::make_unique<Manager>(arguments...);
  lock.unlock();
  return {manager.release(), [](Manager *old) {
            const std::lock_guard guard(manager_mutex);
            delete old;
          }};
}

// A x = columns, from x = 0.
Teuchos::RCP<LinearProblem> pose(const Krylov::Problem &problem, const Krylov::Columns &columns) {
  const auto layout = std::make_shared<const VectorLayout>(problem.layout);
  const auto x = Teuchos::rcp(new Vectors(layout, columns.size()));
  const auto b = Teuchos::rcp(new Vectors(layout, columns.size()));
  const Krylov::Columns right_sides = b->columns();
  for (std::size_t j = 0; j < columns.size(); ++j)
    std::ranges::copy(columns[j], right_sides[j].begin());
  auto posed = Teuchos::rcp(new LinearProblem(Teuchos::rcp(new Product(problem)), x, b));
  posed->setProblem();
  return posed;
}

void take_solution(const LinearProblem &posed, const Krylov::Columns &columns) {
  const Krylov::Columns solutions = Vectors::of(*posed.getLHS()).columns();
  for (std::size_t j = 0; j < columns.size(); ++j)
    std::ranges::copy(solutions[j], columns[j].begin());
}

std::vector<unsigned int> gmres(const Krylov::Problem &problem, const Krylov::Columns &columns) {
  const auto posed = pose(problem, columns);
  const auto list = parameters(problem);
  list->set("Block Size", int(columns.size()));
  if (problem.ends_together)
    list->set("Deflation Quorum", int(columns.size()));
  std::vector<unsigned int> iterations(columns.size());
  const auto manager =
      make_manager<Belos::PseudoBlockGmresSolMgr<Complex, MultiVec, Operator>>(posed, list);
  manager->setDebugStatusTest(Teuchos::rcp(new Observer(problem, iterations)));
  try {
    manager->solve();
  } catch (const Stop &stop) {
    posed->updateSolution(stop.update, true);
  } catch (const Belos::BelosError &) {
    // A breakdown or a NaN. The last restart's solution stands, and its true residual will tell.
  }
  take_solution(*posed, columns);
  return iterations;
}

} // namespace

struct Krylov::Recycler {
  VectorLayout layout;
  using Manager = Belos::GCRODRSolMgr<Complex, MultiVec, Operator>;
  std::shared_ptr<Manager> manager = make_manager<Manager>();
};

Krylov::Krylov() = default;
Krylov::~Krylov() = default;

std::vector<unsigned int> Krylov::solve(const Problem &problem, const Columns &columns) {
  const VectorLayout &layout = problem.layout;
  const unsigned int n_recycled = std::min<std::uint64_t>(
      problem.n_recycled, std::min<std::uint64_t>(problem.basis_size, layout.global_size) / 2);
  if (n_recycled == 0)
    return gmres(problem, columns);

  // All ranks drop the recycled space if it does not fit the rows of any one.
  Complex misfits = !recycler || recycler->layout.local_size != layout.local_size;
  layout.sum({&misfits, 1});
  if (misfits != 0.)
    recycler.reset();

  std::vector<unsigned int> iterations;
  for (const auto &column : columns) {
    if (!recycler)
      recycler = std::make_unique<Recycler>();
    recycler->layout = layout;
    auto &manager = *recycler->manager;
    const auto posed = pose(problem, {column});
    const auto list = parameters(problem);
    list->set("Num Recycled Blocks", int(n_recycled));
    manager.setProblem(posed);
    {
      const std::lock_guard lock(manager_mutex);
      manager.setParameters(list);
    }
    try {
      manager.solve();
      take_solution(*posed, {column});
      iterations.push_back(manager.getNumIters());
      std::vector<double> residuals(columns.size());
      residuals[iterations.size() - 1] = manager.achievedTol();
      problem.monitor(iterations.back(), residuals);
    } catch (const Belos::BelosError &) {
      // The recycled space has lost rank, as it does when it holds the solution already.
      recycler.reset();
      Problem quiet = problem;
      quiet.monitor = [](unsigned int, const std::vector<double> &) { return true; };
      iterations.push_back(gmres(quiet, {column})[0]);
    }
  }
  return iterations;
}

} // namespace layerwave::internal
