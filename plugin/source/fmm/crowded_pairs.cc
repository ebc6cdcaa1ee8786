#include "fmm/crowded_pairs.h"

#include "medium/maxwell.h"
#include "sommerfeld/reaction_integral.h"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <unordered_map>

namespace layerwave::internal {
namespace {

/// A pair costs about as much to integrate as a point costs in one more level of one apply, and
/// next to nothing afterwards. This weighs the set-up against a few applies.
constexpr double max_pairs_per_point = 3;

/// Building a level's dozen rules takes as long as the longer sums of so many pairs.
constexpr std::size_t few_pairs = 4000;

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
  // With this many points at each boundary there is no need to count. The 16 is empirical, and
  // only chooses between two ways to the same sum.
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

std::vector<std::uint32_t> CrowdedPairs::find_transposes() const {
  std::unordered_map<std::uint32_t, Range> entries_of(rows.size());
  for (const auto &[member, entries] : rows)
    entries_of.emplace(member.index, entries);
  std::vector<std::uint32_t> transposes(columns.size(), absent);
  tbb::parallel_for(std::size_t(0), rows.size(), [&](std::size_t r) {
    const auto &[member, entries] = rows[r];
    for (std::uint32_t e = entries.begin; e < entries.end; ++e) {
      const auto other =
          columns[e].index < member.index ? entries_of.find(columns[e].index) : entries_of.end();
      if (other == entries_of.end())
        continue;
      const auto first = columns.begin() + other->second.begin, last = first + other->second.size();
      if (const auto found = std::ranges::find(first, last, member.index, &Member::index);
          found != last)
        transposes[e] = found - columns.begin();
    }
  });
  return transposes;
}

void CrowdedPairs::integrate(const ReactionContext &context, unsigned int level) {
  columns.shrink_to_fit();
  n_fields = n_channels(context.medium);
  const std::size_t block_size = n_fields * n_fields * n_in * n_out;
  values.resize(columns.size() * block_size);
  const Scales::Level &scale = context.scales[level];
  const double reach = std::ranges::max(scale.reach);
  // No pair is further apart than two columns or the reach, and a class may end at twice that.
  double range = 2 * std::max(2 * context.tree.grid.width(level), reach);
  // A wide class cannot leave out lossy singularities, so its contour must pass them in few
  // radians.
  if (const double outermost = context.scales.contour.breakpoint(0); outermost > scale.breakpoint)
    range = std::min(range, 8 / outermost);
  const ReactionIntegral integral(context.scales.contour, scale.breakpoint, reach,
                                  columns.size() < few_pairs ? range : 0, true);
  const auto point = [&](Role role, Member member) {
    const Tree::Points &points = context.tree.points(role);
    return LayeredPoint{points.x[member.index], points.y[member.index], member.layer};
  };
  const auto for_each_entry = [&](const auto &body) {
    tbb::parallel_for(std::size_t(0), rows.size(), [&](std::size_t r) {
      for (std::size_t e = rows[r].entries.begin; e < rows[r].entries.end; ++e)
        body(rows[r].target, e);
    });
  };
  const std::vector<std::uint32_t> transposes =
      context.tree.symmetric && n_in == n_out && n_fields == 1
          ? find_transposes()
          : std::vector(columns.size(), absent);

  const auto derivatives = Derivatives(int(n_in > 1) + int(n_out > 1));
  for_each_entry([&](Member member, std::size_t e) {
    if (transposes[e] != absent)
      return;
    Complex *block = &values[e * block_size];
    for (unsigned int pair = 0; pair < n_fields * n_fields; ++pair) {
      const KernelValue kernel =
          integral(point(target, member).in_channel(pair / n_fields),
                   point(source, columns[e]).in_channel(pair % n_fields), derivatives)
              .kernel;
      for (unsigned int i = 0; i < n_out; ++i)
        for (unsigned int j = 0; j < n_in; ++j)
          *block++ = i == 0 ? (j == 0 ? kernel.value : kernel.source_gradient[j - 1])
                            : (j == 0 ? kernel.target_gradient[i - 1] : kernel.mixed[i - 1][j - 1]);
    }
  });
  // G(x, x₀)/a(x₀) is symmetric, wave by wave.
  for_each_entry([&](Member member, std::size_t e) {
    if (transposes[e] == absent)
      return;
    const Complex ratio = context.medium.material(columns[e].layer).flux_weight /
                          context.medium.material(member.layer).flux_weight;
    for (unsigned int i = 0; i < n_out; ++i)
      for (unsigned int j = 0; j < n_in; ++j)
        values[e * block_size + i * n_in + j] =
            ratio * values[transposes[e] * block_size + j * n_in + i];
  });
}

void CrowdedPairs::apply(const Workspace &work) const {
  const unsigned int used_in = work.dipoles ? 3 : 1, used_out = work.gradients ? 3 : 1;
  tbb::parallel_for(std::size_t(0), rows.size(), [&](std::size_t r) {
    const auto &[member, entries] = rows[r];
    for (unsigned int v = 0; v < work.n_vectors; ++v)
      for (unsigned int i = 0; i < used_out; ++i) {
        Complex sum = work.field.get(v * used_out + i, member.index);
        const unsigned int channel = v % n_fields;
        for (unsigned int from = 0; from < n_fields; ++from)
          for (std::size_t e = entries.begin; e < entries.end; ++e)
            for (unsigned int j = 0; j < used_in; ++j)
              sum += values[(((e * n_fields + channel) * n_fields + from) * n_out + i) * n_in + j] *
                     work.strengths.get((v - channel + from) * used_in + j, columns[e].index);
        work.field.set(v * used_out + i, member.index, sum);
      }
  });
}

std::size_t CrowdedPairs::bytes() const {
  return rows.capacity() * sizeof(Row) + columns.size() * sizeof(Member) +
         values.size() * sizeof(Complex);
}

} // namespace layerwave::internal
