#include "fmm/crowded_pairs.h"

#include "sommerfeld/reaction_integral.h"

#include <tbb/parallel_for.h>

#include <algorithm>

namespace layerwave::internal {
namespace {

/// A pair costs about as much to integrate as a point costs in one more level of one apply, and
/// next to nothing afterwards. This weighs the set-up against a few applies.
constexpr double max_pairs_per_point = 3;

/// Finds the sources of one column whose waves reach a target.
class Neighbours {
public:
  Neighbours(const ReactionContext &shared, const Scales::Level &level_scale,
             std::span<const Member> members)
      : context(shared), scale(level_scale) {
    for (const Member member : members)
      sorted.emplace_back(context.tree.points(source).y[member.index], member);
    std::ranges::stable_sort(sorted, {}, &Entry::first);
  }

  template <typename Visit>
  void for_each(Member member, double window, const Visit &visit) const {
    const double y = context.tree.points(target).y[member.index];
    for (auto at = std::ranges::lower_bound(sorted, y - window, {}, &Entry::first);
         at != sorted.end() && at->first <= y + window; ++at)
      if (fading(member.layer, y, at->second.layer, at->first) < 1)
        visit(at->second);
  }

private:
  using Entry = std::pair<double, Member>;

  /// Along the shortest vertical path, as a share of what makes a wave negligible.
  double fading(unsigned int a, double ya, unsigned int b, double yb) const {
    const Medium &medium = context.medium;
    if (a == b)
      return std::min(height(medium, a, bottom, ya) + height(medium, a, bottom, yb),
                      height(medium, a, top, ya) + height(medium, a, top, yb)) /
             scale.reach[a];
    if (a > b)
      return fading(b, yb, a, ya);
    double sum = height(medium, a, bottom, ya) / scale.reach[a] +
                 height(medium, b, top, yb) / scale.reach[b];
    for (unsigned int j = a + 1; j < b && sum < 1; ++j)
      sum += thickness(medium, j) / scale.reach[j];
    return sum;
  }

  const ReactionContext &context;
  const Scales::Level &scale;
  std::vector<Entry> sorted;
};

} // namespace

std::vector<bool> CrowdedPairs::take(const ReactionContext &context, unsigned int level,
                                     std::span<const Member> targets,
                                     std::span<const std::span<const Member>> sources) {
  const Scales::Level &scale = context.scales[level];
  const double window = *std::ranges::max_element(scale.reach);
  const bool is_last = level == Grid::max_level;
  // With this many points at each boundary there is no need to count.
  const std::size_t plenty =
      16 * max_pairs_per_point * (context.last_layer - context.first_layer + 2);
  std::vector<bool> left(sources.size(), true);
  std::vector<Neighbours> taken;
  for (std::size_t c = 0; c < sources.size(); ++c) {
    if (!is_last && std::min(targets.size(), sources[c].size()) > plenty)
      continue;
    Neighbours neighbours(context, scale, sources[c]);
    const double limit = max_pairs_per_point * double(targets.size() + sources[c].size());
    double count = 0;
    for (std::size_t i = 0; i < targets.size() && count <= limit; ++i)
      neighbours.for_each(targets[i], window, [&](Member) { ++count; });
    left[c] = count > limit && !is_last;
    if (!left[c])
      taken.push_back(std::move(neighbours));
  }
  for (const Member member : targets) {
    const std::uint32_t begin = columns.size();
    for (const Neighbours &neighbours : taken)
      neighbours.for_each(member, window, [&](Member other) { columns.push_back(other); });
    if (columns.size() > begin)
      rows.push_back({member, {begin, std::uint32_t(columns.size())}});
  }
  return left;
}

void CrowdedPairs::integrate(const ReactionContext &context, unsigned int level) {
  columns.shrink_to_fit();
  values.resize(columns.size() * n_in * n_out);
  const ReactionIntegral integral(context.scales.contour, context.scales[level].corner);
  const auto point = [&](Role role, Member member) {
    const Tree::Points &points = context.tree.points(role);
    return LayeredPoint{points.x[member.index], points.y[member.index], member.layer};
  };
  const auto derivatives = Derivatives(int(n_in > 1) + int(n_out > 1));
  tbb::parallel_for(std::size_t(0), rows.size(), [&](std::size_t r) {
    for (std::size_t e = rows[r].entries.begin; e < rows[r].entries.end; ++e) {
      const KernelValue kernel =
          integral(point(target, rows[r].target), point(source, columns[e]), derivatives).kernel;
      Complex *block = &values[e * n_in * n_out];
      for (unsigned int i = 0; i < n_out; ++i)
        for (unsigned int j = 0; j < n_in; ++j)
          *block++ = i == 0 ? (j == 0 ? kernel.value : kernel.source_gradient[j - 1])
                            : (j == 0 ? kernel.target_gradient[i - 1] : kernel.mixed[i - 1][j - 1]);
    }
  });
}

void CrowdedPairs::apply(const Workspace &work) const {
  const unsigned int used_in = work.dipoles ? 3 : 1, used_out = work.gradients ? 3 : 1;
  tbb::parallel_for(std::size_t(0), rows.size(), [&](std::size_t r) {
    const auto &[member, entries] = rows[r];
    for (unsigned int v = 0; v < work.n_vectors; ++v)
      for (unsigned int i = 0; i < used_out; ++i) {
        Complex sum = work.field.get(v * used_out + i, member.index);
        for (std::size_t e = entries.begin; e < entries.end; ++e)
          for (unsigned int j = 0; j < used_in; ++j)
            sum += values[(e * n_out + i) * n_in + j] *
                   work.strengths.get(v * used_in + j, columns[e].index);
        work.field.set(v * used_out + i, member.index, sum);
      }
  });
}

std::size_t CrowdedPairs::bytes() const {
  return rows.capacity() * sizeof(Row) + columns.size() * sizeof(Member) +
         values.size() * sizeof(Complex);
}

} // namespace layerwave::internal
