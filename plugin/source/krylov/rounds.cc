#include "krylov/rounds.h"

#include "base/numbers.h"

#include <algorithm>
#include <cmath>

namespace layerwave::internal {
namespace {

/// Belos aims a little below the goal, so that the rounding of its estimate seldom costs a restart.
constexpr double margin = 0.9;
/// Asked to gain more than this at once, Belos may chase rounding. The rest takes another round.
constexpr double largest_gain = 1e-13;
/// So many products are kept of a brief solve, if its goal is above that share of ‖b‖. Nearer to
/// rounding, their sum would not show the noise of a product with the solution itself.
constexpr std::size_t most_kept = 6;
constexpr double least_kept_goal = 1e-10;

/// The right-hand sides that advance together.
class Batch {
public:
  Batch(const Rounds &given, std::span<Complex> solutions, std::span<const Complex> right_sides,
        std::size_t n_sets)
      : task(given), n(task.layout.local_size), x(solutions), b(right_sides),
        residuals(b.begin(), b.end()) {
    for (std::size_t i = 0; i < n_sets; ++i)
      if (norm(set(x, i)) != 0)
        open.push_back(i);
    is_from_zero = open.empty();
    update_residuals();
    open.clear();
    for (std::size_t i = 0; i < n_sets; ++i) {
      const double size = norm(set(b, i)), residual = norm(set(residuals, i));
      report(courses.emplace_back(Course{size, task.goal(size, residual)}), 0, residual);
      if (courses[i].state == Course::iterating)
        open.push_back(i);
    }
    is_brief = task.is_brief && std::ranges::all_of(open, [&](std::size_t i) {
                 return courses[i].goal > least_kept_goal * courses[i].norm;
               });
  }

  void solve(Krylov &krylov) {
    while (!open.empty())
      take_round(krylov);
  }

  std::span<const Complex> rest() const { return residuals; }

  std::vector<Course> courses;

private:
  using Sets = std::vector<Complex>;
  struct Product {
    Sets in = {}, preconditioned = {}, out = {};
    std::size_t n_sets = 0;
  };

  template <typename Range>
  auto set(Range &sets, std::size_t i) const -> decltype(std::span(sets).subspan(0, 0)) {
    return std::span(sets).subspan(i * n, n);
  }

  Complex sum(Complex part) const {
    task.layout.sum({&part, 1});
    return part;
  }

  /// The wide type keeps the squares of any scale, and the sum to rounding.
  double norm(std::span<const Complex> vector) const {
    long double square = 0;
    for (const std::complex<long double> entry : vector)
      square += std::norm(entry);
    const auto own = double(std::sqrt(square));
    const double scale = sum(own).real();
    return scale == 0 ? 0 : scale * std::sqrt(sum(std::pow(own / scale, 2)).real());
  }

  /// Wide too, since combine_products() tells a sum from its terms to a few ε.
  static Complex overlap(std::span<const Complex> left, std::span<const Complex> right) {
    std::complex<long double> total = 0;
    for (std::size_t i = 0; i < left.size(); ++i)
      total += std::conj(left[i]) * right[i];
    return Complex(total);
  }

  Sets product(const Rounds::Operator &apply, const Sets &in, std::size_t n_sets) const {
    Sets out = in;
    if (apply && n_sets > 0)
      apply(out, in, n_sets);
    return out;
  }

  /// Steps that were passed over repeat the last residual that is known.
  void report(Course &course, unsigned int step, double residual) const {
    course.history.resize(step, course.history.empty() ? residual : course.residual());
    course.history.push_back(residual);
    const bool is_spent = step >= task.max_iterations;
    course.state = task.judge ? task.judge(step, residual)
                   : residual <= course.goal || (is_spent && task.counts_only) ? Course::converged
                   : is_spent                                                  ? Course::failed
                                                                               : Course::iterating;
    if (!std::isfinite(residual))
      course.state = Course::failed;
  }

  void update_residuals() {
    Sets chosen;
    for (const std::size_t i : open)
      chosen.insert(chosen.end(), set(x, i).begin(), set(x, i).end());
    const Sets products = product(task.matrix, chosen, open.size());
    for (std::size_t j = 0; j < open.size(); ++j)
      std::ranges::transform(set(b, open[j]), set(products, j), set(residuals, open[j]).begin(),
                             std::minus());
  }

  /// The solution is a sum of the orthonormal vectors of the basis, and so is its product. Returns
  /// whether `last.in` is such a sum of those that are kept, and then fills in the rest of `last`.
  bool combine_products() {
    if (kept.empty() || kept.size() != n_products || kept[0].n_sets != last.n_sets)
      return false;
    std::vector<Complex> factors;
    for (const Product &one : kept)
      for (std::size_t j = 0; j < last.n_sets; ++j)
        factors.push_back(overlap(set(one.in, j), set(last.in, j)));
    task.layout.sum(factors);
    const auto combined = [&](Sets Product::*part) {
      Sets total(last.in.size());
      for (std::size_t i = 0; i < factors.size(); ++i)
        for (std::size_t e = i % last.n_sets * n, end = e + n; e < end; ++e)
          total[e] += factors[i] * (kept[i / last.n_sets].*part)[e];
      return total;
    };
    Sets miss = combined(&Product::in);
    std::ranges::transform(miss, last.in, miss.begin(), std::minus());
    // Each factor's own rounding is a few ε.
    for (std::size_t j = 0; j < last.n_sets; ++j)
      if (!(norm(set(miss, j)) <= (is_brief ? 1e-13 : 8 * epsilon) * norm(set(last.in, j))))
        return false;
    last.preconditioned = combined(&Product::preconditioned);
    last.out = combined(&Product::out);
    return true;
  }

  void apply(const Krylov::Columns &dst, const Krylov::Columns &src) {
    for (std::size_t first = 0; first < src.size(); first += task.n_simultaneous) {
      last = {.n_sets = std::min<std::size_t>(task.n_simultaneous, src.size() - first)};
      for (const std::span<Complex> column : std::span(src).subspan(first, last.n_sets))
        last.in.insert(last.in.end(), column.begin(), column.end());
      if (!combine_products()) {
        last.preconditioned = product(task.preconditioner, last.in, last.n_sets);
        last.out = product(task.matrix, last.preconditioned, last.n_sets);
        if (n_products++ < (is_brief ? most_kept : 1) &&
            (kept.empty() || kept[0].n_sets == last.n_sets))
          kept.push_back(last);
        else
          kept.clear();
      }
      for (std::size_t j = 0; j < last.n_sets; ++j)
        std::ranges::copy(set(last.out, j), dst[first + j].begin());
    }
  }

  void add_corrections(const Sets &corrections, const std::vector<double> &scales) {
    // Belos ends with the product of its solution. From a zero guess that gives the true residual.
    const bool is_known = sum(!(is_from_zero || is_brief) || last.n_sets != open.size() ||
                              corrections != last.in) == 0.;
    const Sets steps =
        is_known ? last.preconditioned : product(task.preconditioner, corrections, open.size());
    for (std::size_t j = 0; j < open.size(); ++j)
      for (std::size_t i = 0; i < n; ++i) {
        x[open[j] * n + i] += scales[j] * steps[j * n + i];
        residuals[open[j] * n + i] -= is_known ? scales[j] * last.out[j * n + i] : 0;
      }
    if (!is_known)
      update_residuals();
    is_from_zero = is_brief = false;
    kept.clear();
  }

  void take_round(Krylov &krylov) {
    Sets corrections(open.size() * n);
    Krylov::Columns columns;
    std::vector<double> scales;
    std::vector<Course> before;
    unsigned int spent = 0;
    for (const std::size_t i : open) {
      const double residual = before.emplace_back(courses[i]).residual();
      const double scale = scales.emplace_back(
          std::max({margin * std::min(courses[i].goal, residual), largest_gain * residual,
                    std::numeric_limits<double>::min()}));
      std::ranges::transform(set(residuals, i),
                             columns.emplace_back(set(corrections, columns.size())).begin(),
                             [scale](Complex entry) { return entry / scale; });
      spent = std::max(spent, courses[i].n_iterations());
    }
    const unsigned int allowed =
        spent < task.max_iterations ? task.max_iterations - spent : task.basis_size;
    const auto monitor = [&](unsigned int iteration, const std::vector<double> &estimates) {
      double worst = 0;
      for (std::size_t j = 0; j < open.size(); ++j) {
        Course &own = courses[open[j]];
        const double estimate = estimates[j] * scales[j];
        worst = std::max(worst, estimate / own.norm);
        // Where Belos is about to stop of itself, the true residual is reported instead.
        if (estimates[j] > 1 && iteration < allowed && task.n_recycled == 0 &&
            (estimate > own.goal || task.judge))
          report(own, before[j].n_iterations() + iteration, estimate);
      }
      if (task.monitor)
        task.monitor(spent + iteration, worst);
      return !task.judge || courses[open[0]].state == Course::iterating;
    };
    const std::vector<unsigned int> iterations =
        krylov.solve({task.layout, [&](const auto &dst, const auto &src) { apply(dst, src); },
                      monitor, allowed, task.basis_size, task.n_recycled, is_brief},
                     columns);
    add_corrections(corrections, scales);

    std::vector<std::size_t> still_open;
    for (std::size_t j = 0; j < open.size(); ++j) {
      Course &own = courses[open[j]];
      const double residual = norm(set(residuals, open[j]));
      // A verdict on an estimate stands if that was about right.
      if (own.state == Course::iterating || !(residual <= 1.01 * own.residual()))
        report(own, before[j].n_iterations() + iterations[j], residual);
      // A round that does not halve the true residual has reached the noise of the products.
      const bool has_stalled =
          residual > own.goal && !(residual < 0.5 * before[j].residual()) && !task.counts_only;
      if (own.state == Course::iterating && iterations[j] > 0 && !has_stalled)
        still_open.push_back(open[j]);
    }
    open = still_open;
  }

  const Rounds &task;
  std::size_t n;
  std::span<Complex> x;
  std::span<const Complex> b;
  Sets residuals;
  std::vector<std::size_t> open;
  bool is_from_zero = true, is_brief = false;
  unsigned int n_products = 0;
  Product last;
  /// The first products of the first round.
  std::vector<Product> kept;
};

} // namespace

std::vector<Course> Rounds::solve(Krylov &krylov, std::span<Complex> x, std::span<const Complex> b,
                                  std::size_t n_sets, std::span<Complex> rest) const {
  std::vector<Course> courses;
  for (std::size_t first = 0, n = layout.local_size; first < n_sets; first += n_simultaneous) {
    const std::size_t count = std::min<std::size_t>(n_simultaneous, n_sets - first);
    Batch batch(*this, x.subspan(first * n, count * n), b.subspan(first * n, count * n), count);
    batch.solve(krylov);
    if (!rest.empty())
      std::ranges::copy(batch.rest(), &rest[first * n]);
    courses.insert(courses.end(), batch.courses.begin(), batch.courses.end());
  }
  return courses;
}

} // namespace layerwave::internal
