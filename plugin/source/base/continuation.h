#pragma once

#include "base/numbers.h"

#include <utility>

namespace layerwave::internal {

/// Resonances lie at Im ω < 0, and lossy modes at Im kz > 0. There a passive material looks as if
/// it had gain. While one of these lives, its thread may make such materials and media. It must not
/// span a parallel loop, in which the thread could take on other work.
class Continuation {
public:
  Continuation() : before(std::exchange(active, true)) {}
  Continuation(const Continuation &) = delete;
  Continuation &operator=(const Continuation &) = delete;
  ~Continuation() { active = before; }

  static bool is_active() { return active; }

private:
  static inline thread_local bool active = false;
  bool before;
};

/// The k that continues from Im k² ≥ 0, across either half of the real axis.
inline Complex continued_root(Complex square) {
  const Complex k = std::sqrt(square);
  return k.real() + k.imag() < 0 ? -k : k;
}

} // namespace layerwave::internal
