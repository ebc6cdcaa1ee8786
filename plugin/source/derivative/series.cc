#include "derivative/series.h"

#include <utility>

namespace layerwave::internal {
namespace {

/// Seven sums give the limit of three series exactly.
constexpr std::size_t max_sums = 7;
/// An error of the terms is magnified by 1/(1 - ratio)², which the promise covers up to this.
constexpr double slowest_ratio = 0.9;

// ε₋₁ = 0, ε₀ are the sums, and εₖ₊₁(n) = εₖ₋₁(n + 1) + 1/(εₖ(n + 1) - εₖ(n)). The even columns
// approach the limit. One that has already settled to `noise` would only divide by that.
Complex accelerated(std::vector<Complex> column, double noise) {
  std::vector<Complex> before(column.size());
  Complex best = column.back();
  for (unsigned int k = 0; column.size() > 1; ++k) {
    if (k % 2 == 0 && std::abs(column.back() - column.end()[-2]) <= noise)
      break;
    for (std::size_t n = 0; n + 1 < column.size(); ++n)
      before[n] = before[n + 1] + 1. / (column[n + 1] - column[n]);
    before.resize(column.size() - 1);
    std::swap(before, column);
    if (k % 2 == 1 && std::isfinite(std::abs(column.back())))
      best = column.back();
  }
  return best;
}

} // namespace

void Series::add(Complex sum) {
  if (has_ended())
    return;
  ++n_terms;
  if (sums.size() == max_sums)
    sums.erase(sums.begin());
  sums.push_back(sum);
  const std::size_t n = sums.size() - 1;
  const double term = std::abs(sums[n] - sums[n - 1]);
  const bool falls = term <= allowed || (n > 2 && term <= std::pow(slowest_ratio, n - 1) *
                                                              std::abs(sums[1] - sums[0]));
  const Complex before = std::exchange(estimate, accelerated(sums, allowed / 10));
  n_calm = falls && std::abs(estimate - before) <= allowed ? n_calm + 1 : 0;
}

} // namespace layerwave::internal
