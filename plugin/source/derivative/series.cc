#include "derivative/series.h"

namespace layerwave::internal {
namespace {

/// Seven sums give the limit of three series, and two more check it.
constexpr std::size_t max_sums = 9;
/// An error of the terms is magnified by 1/(1 - ratio)², which the promise covers up to this.
constexpr double slowest_ratio = 0.94;

} // namespace

// ε₋₁ = 0, ε₀ are the sums, and εₖ₊₁(n) = εₖ₋₁(n + 1) + 1/(εₖ(n + 1) - εₖ(n)). The even columns
// approach the limit, each faster and with more noise than the one before. So that is taken whose
// last three entries agree best.
void Series::add(Complex sum) {
  if (has_ended())
    return;
  ++n_terms;
  if (sums.size() == max_sums)
    sums.erase(sums.begin());
  sums.push_back(sum);
  if (sums.size() < 3)
    return;
  const double term = std::abs(sum - sums.end()[-2]),
               earlier = std::abs(sums.end()[-2] - sums.end()[-3]);
  // Deep down the errors of the levels grow, but as series too. So the first terms decide.
  if (n_terms <= n_deciding)
    converges = term <= std::max(allowed, slowest_ratio * earlier);
  if (!converges)
    return;
  std::vector<Complex> column = sums, before(sums.size());
  for (unsigned int k = 0; column.size() >= 3; ++k) {
    if (const double spread = std::abs(column.back() - column.end()[-2]) +
                              std::abs(column.end()[-2] - column.end()[-3]);
        k % 2 == 0 && spread < error) {
      error = spread;
      best = column.back();
    }
    for (std::size_t n = 0; n + 1 < column.size(); ++n)
      before[n] = before[n + 1] + 1. / (column[n + 1] - column[n]);
    before.resize(column.size() - 1);
    std::swap(before, column);
  }
}

} // namespace layerwave::internal
