#include "sommerfeld/recent_sums.h"

#include <atomic>
#include <bit>
#include <utility>

namespace layerwave::internal {
namespace {

/// The pairs of a corner's zone, or of a small body, fit 2¹⁵ places. Those take 5.5 MB.
constexpr unsigned int place_bits = 15;

} // namespace

const SommerfeldSums &recent_sums(std::uint64_t serial, const SommerfeldTerms &terms, double x,
                                  double h, double h0, int n_derivatives) {
  using Key = std::array<std::uint64_t, 4>;
  thread_local std::vector<std::pair<Key, SommerfeldSums>> places(1U << place_bits);
  if (terms.is_in_one_material)
    h += std::exchange(h0, 0);
  const Key key{4 * serial + n_derivatives, std::bit_cast<std::uint64_t>(x),
                std::bit_cast<std::uint64_t>(h), std::bit_cast<std::uint64_t>(h0)};
  // Knuth's multiplicative hash, with 2⁶⁴ over the golden ratio.
  std::uint64_t hash = 0;
  for (const std::uint64_t word : key)
    hash = (std::rotl(hash, 23) ^ word) * 0x9e3779b97f4a7c15;
  auto &[held, sums] = places[hash >> (64 - place_bits)];
  if (std::exchange(held, key) != key)
    sums = sum_terms(terms, x, h, h0, n_derivatives);
  return sums;
}

std::uint64_t new_serial() {
  static std::atomic<std::uint64_t> last = 0;
  return ++last;
}

} // namespace layerwave::internal
