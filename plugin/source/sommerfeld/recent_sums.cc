#include "sommerfeld/recent_sums.h"

#include <atomic>
#include <bit>
#include <utility>

namespace layerwave::internal {
namespace {

/// The pairs of a corner's zone, or of a small body, fit 2¹³ places. Those take 1.4 MB.
constexpr unsigned int few_bits = 13;
/// A long sum takes far more time than a jump in memory, so up to 22 MB of those are kept. The
/// field of a far source is asked for five times at each node of a solve.
constexpr unsigned int many_bits = 17;
constexpr std::size_t long_sum = 600;

/// An array would be compared by a call of memcmp.
struct Key {
  std::uint64_t serial, x, h, h0;

  bool operator==(const Key &) const = default;
};

/// The places are filled in turn, so that only a sum which is found costs a jump in memory.
template <typename Sums, unsigned int bits>
struct Store {
  static constexpr std::uint32_t n_places = 1U << bits;
  std::vector<std::pair<Key, Sums>> places{1};
  /// By the first bits of a hash: a place, and in the higher bits some more of that hash. They are
  /// twice as many as the places, so that few sums lose their slot first.
  std::vector<std::uint32_t> slots = std::vector<std::uint32_t>(2 * n_places);
  std::uint32_t next = 0;
};

template <typename Sums, auto summed, unsigned int bits>
const Sums &recall(std::uint64_t serial, const SommerfeldTerms &terms, double x, double h,
                   double h0, int n_derivatives) {
  thread_local Store<Sums, bits> store;
  constexpr std::uint32_t n_places = Store<Sums, bits>::n_places;
  if (terms.is_in_one_material)
    h += std::exchange(h0, 0);
  const Key key{4 * serial + n_derivatives, std::bit_cast<std::uint64_t>(x),
                std::bit_cast<std::uint64_t>(h), std::bit_cast<std::uint64_t>(h0)};
  // Knuth's multiplicative hash, with 2⁶⁴ over the golden ratio.
  std::uint64_t hash = 0;
  for (const std::uint64_t word : {key.serial, key.x, key.h, key.h0})
    hash = (std::rotl(hash, 23) ^ word) * 0x9e3779b97f4a7c15;
  std::uint32_t &slot = store.slots[hash >> (63 - bits)];
  const std::uint32_t tag = std::uint32_t(hash >> 12) / n_places * n_places;
  if ((slot ^ tag) >= n_places || store.places[slot % n_places].first != key) {
    slot = tag + store.next++ % n_places;
    if (slot % n_places == store.places.size())
      store.places.emplace_back();
    store.places[slot % n_places] = {key, summed(terms, x, h, h0, n_derivatives)};
  }
  return store.places[slot % n_places].second;
}

} // namespace

const SommerfeldSums &recent_sums(std::uint64_t serial, const SommerfeldTerms &terms, double x,
                                  double h, double h0, int n_derivatives) {
  return (terms.lambda.size < long_sum
              ? recall<SommerfeldSums, sum_terms, few_bits>
              : recall<SommerfeldSums, sum_terms, many_bits>)(serial, terms, x, h, h0,
                                                              n_derivatives);
}

const DyadicSums &recent_dyadic_sums(std::uint64_t serial, const SommerfeldTerms &terms, double x,
                                     double h, double h0, int n_derivatives) {
  return recall<DyadicSums, sum_dyadic_terms, few_bits>(serial, terms, x, h, h0, n_derivatives);
}

std::uint64_t new_serial() {
  static std::atomic<std::uint64_t> last = 0;
  return ++last;
}

} // namespace layerwave::internal
