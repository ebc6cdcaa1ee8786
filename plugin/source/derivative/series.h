#pragma once

#include "base/numbers.h"

#include <vector>

namespace layerwave::internal {

/// The limit of a sum of a few geometric series, from its partial sums, by Wynn's ε-algorithm
/// (1956).
class Series {
public:
  Series(Complex first, double allowed_error) : sums{first}, allowed(allowed_error) {}

  /// The next partial sum. It is ignored once the series has ended.
  void add(Complex sum);
  bool has_ended() const {
    return error <= allowed || n_terms == (converges ? max_terms : n_deciding);
  }
  /// NaN unless it converges and has settled. Rounding may stop it a digit short.
  Complex limit() const { return error <= 10 * allowed ? best : NAN; }

private:
  static constexpr unsigned int max_terms = 40, n_deciding = 4;

  /// The last few.
  std::vector<Complex> sums;
  Complex best = 0;
  double allowed, error = infinity;
  unsigned int n_terms = 0;
  bool converges = false;
};

} // namespace layerwave::internal
