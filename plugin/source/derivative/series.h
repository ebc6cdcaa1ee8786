#pragma once

#include "base/numbers.h"

#include <vector>

namespace layerwave::internal {

/// The limit of a sum of a few geometric series, from its partial sums, by Wynn's ε-algorithm
/// (1956). A series that grows gives its finite part. At a corner that is the right one, since the
/// stress through a small circle around it is the same sum of powers, with no constant.
class Series {
public:
  Series(Complex first, double allowed_error) : sums{first}, allowed(allowed_error) {}

  /// The next partial sum. It is ignored once the series has ended.
  void add(Complex sum);
  bool has_ended() const { return error <= allowed || n_terms == max_terms; }
  /// NaN unless it has settled. Rounding may stop it a digit short.
  Complex limit() const { return error <= 10 * allowed ? best : NAN; }

private:
  static constexpr unsigned int max_terms = 40;

  /// The last few.
  std::vector<Complex> sums;
  Complex best = 0;
  double allowed, error = infinity;
  unsigned int n_terms = 0;
};

} // namespace layerwave::internal
