#pragma once

#include "base/numbers.h"

#include <vector>

namespace layerwave::internal {

/// The limit of a sum of a few geometric series, from its partial sums, by Wynn's ε-algorithm
/// (1956).
class Series {
public:
  Series(Complex first, double allowed_error)
      : sums{first}, estimate(first), allowed(allowed_error) {}

  /// The next partial sum. It is ignored once the series has ended.
  void add(Complex sum);
  bool has_ended() const { return n_calm == 2 || n_terms == max_terms; }
  /// NaN unless the terms have fallen, and the limit has settled.
  Complex limit() const { return n_calm == 2 ? estimate : NAN; }

private:
  static constexpr unsigned int max_terms = 40;

  /// The last few.
  std::vector<Complex> sums;
  Complex estimate;
  double allowed;
  unsigned int n_terms = 0, n_calm = 0;
};

} // namespace layerwave::internal
