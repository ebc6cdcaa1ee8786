#pragma once

#include <tbb/blocked_range.h>
#include <tbb/parallel_for.h>

#include <cstdint>
#include <functional>
#include <memory>
#include <unordered_map>
#include <vector>

namespace layerwave::internal {

/// Calls work(i) for i < n, on any threads. An exception skips the items that have not begun.
void for_each_index(std::size_t n, const std::function<void(std::size_t)> &work);

/// Results by a key of what they depend on.
template <typename Result>
using Cache = std::unordered_map<std::uint64_t, std::shared_ptr<const Result>>;

/// make(i) for each key, computed in parallel, and only once for equal keys other than zero.
/// `cache` gives what it has, and is left with just these results.
template <typename Result, typename Make>
std::vector<std::shared_ptr<const Result>>
make_shared_by_key(const std::vector<std::uint64_t> &keys, Cache<Result> &cache, const Make &make) {
  std::vector<std::shared_ptr<const Result>> results(keys.size());
  std::vector<std::size_t> missing;
  Cache<Result> used;
  for (std::size_t i = 0; i < keys.size(); ++i)
    if (const auto known = cache.find(keys[i]); known != cache.end())
      used.insert(*known);
    else if (keys[i] == 0 || used.emplace(keys[i], nullptr).second)
      missing.push_back(i);
  cache.clear();
  for_each_index(missing.size(), [&](std::size_t m) {
    results[missing[m]] = std::make_shared<const Result>(make(missing[m]));
  });
  for (const std::size_t i : missing)
    if (keys[i] != 0)
      used[keys[i]] = results[i];
  for (std::size_t i = 0; i < keys.size(); ++i)
    if (keys[i] != 0)
      results[i] = used[keys[i]];
  cache = std::move(used);
  return results;
}

} // namespace layerwave::internal
