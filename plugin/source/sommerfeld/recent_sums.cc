#include "sommerfeld/recent_sums.h"

#include <atomic>
#include <bit>
#include <utility>

namespace layerwave::internal {
namespace {

/// The pairs of a corner's zone, or of a small body, fit 2¹³ places. Those take 1.4 MB.
constexpr std::uint32_t n_places = 1 << 13;
/// Twice as many slots, so that few sums lose theirs before their place.
constexpr unsigned int slot_bits = 14;

/// An array would be compared by a call of memcmp.
struct Key {
  std::uint64_t serial, x, h, h0;

  bool operator==(const Key &) const = default;
};

/// The places are filled in turn, so that only a sum which is found costs a jump in memory.
template <typename Sums>
struct Store {
  std::vector<std::pair<Key, Sums>> places{n_places};
  /// By the first bits of a hash: a place, and in the higher bits some more of that hash.
  std::vector<std::uint32_t> slots = std::vector<std::uint32_t>(1U << slot_bits);
  std::uint32_t next = 0;
};

template <typename Sums, auto summed>
const Sums &recall(std::uint64_t serial, const SommerfeldTerms &terms, double x, double h,
                   double h0, int n_derivatives) {
  thread_local Store<Sums> store;
  if (terms.is_in_one_material)
    h += std::exchange(h0, 0);
  const Key key{4 * serial + n_derivatives, std::bit_cast<std::uint64_t>(x),
                std::bit_cast<std::uint64_t>(h), std::bit_cast<std::uint64_t>(h0)};
  // Knuth's multiplicative hash, with 2⁶⁴ over the golden ratio.
  std::uint64_t hash = 0;
  for (const std::uint64_t word : {key.serial, key.x, key.h, key.h0})
    hash = (std::rotl(hash, 23) ^ word) * 0x9e3779b97f4a7c15;
  std::uint32_t &slot = store.slots[hash >> (64 - slot_bits)];
  const std::uint32_t tag = std::uint32_t(hash >> 16) / n_places * n_places;
  if ((slot ^ tag) >= n_places || store.places[slot % n_places].first != key) {
    slot = tag + store.next++ % n_places;
    store.places[slot % n_places] = {key, summed(terms, x, h, h0, n_derivatives)};
  }
  return store.places[slot % n_places].second;
}

} // namespace

const SommerfeldSums &recent_sums(std::uint64_t serial, const SommerfeldTerms &terms, double x,
                                  double h, double h0, int n_derivatives) {
  return recall<SommerfeldSums, sum_terms>(serial, terms, x, h, h0, n_derivatives);
}

const DyadicSums &recent_dyadic_sums(std::uint64_t serial, const SommerfeldTerms &terms, double x,
                                     double h, double h0, int n_derivatives) {
  return recall<DyadicSums, sum_dyadic_terms>(serial, terms, x, h, h0, n_derivatives);
}

std::uint64_t new_serial() {
  static std::atomic<std::uint64_t> last = 0;
  return ++last;
}

} // namespace layerwave::internal
