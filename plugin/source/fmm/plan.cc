#include "fmm/plan.h"

#include "fmm/free_space_lists.h"
#include "fmm/point_order.h"
#include "fmm/reaction.h"
#include "fmm/top_tree.h"
#include "parallel/norm.h"

#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <mutex>

namespace layerwave::internal {
namespace {

/// More vectors at once gain little, and each needs its own expansions.
constexpr unsigned int max_vectors = 8;

/// Larger leaves would make the waves go point by point even where no neighbour asks for a split.
/// The number is empirical.
constexpr std::uint32_t max_leaf_points = 160;

/// Room for a coefficient. It is left unset, so that all threads share the first touch of the
/// pages.
struct Unset {
  Unset() {} // NOLINT(modernize-use-equals-default)

  std::array<double, 2> parts;
};

/// Where the points of all ranks are.
struct Survey {
  Box bounds;
  std::array<double, 2> n_points{};
  unsigned int first_layer = 0, last_layer = 0, fullest_finite_layer = 0;
};

Survey survey(const Medium &medium, const std::array<std::span<const LayeredPoint>, 2> &lists,
              const Communicator *communicator) {
  std::vector<double> counts(medium.n_layers());
  Survey result{bounds_of(lists, communicator)};
  for (const Role role : roles) {
    result.n_points[role] = lists[role].size();
    for (const LayeredPoint &point : lists[role])
      ++counts[point.layer];
  }
  if (communicator) {
    communicator->sum(counts);
    communicator->sum(result.n_points);
  }
  double most = 0;
  result.first_layer = medium.n_layers();
  for (unsigned int j = 0; j < medium.n_layers(); ++j) {
    if (counts[j] == 0)
      continue;
    result.first_layer = std::min(result.first_layer, j);
    result.last_layer = j;
    if (most == 0 && !std::isfinite(thickness(medium, j)))
      result.fullest_finite_layer = j;
    else if (std::isfinite(thickness(medium, j)) && counts[j] > most) {
      most = counts[j];
      result.fullest_finite_layer = j;
    }
  }
  return result;
}

} // namespace

struct Plan::Implementation {
  Implementation(const Medium &stack, const Options &wanted, std::size_t sources,
                 std::size_t targets)
      : medium(stack), options(wanted), sizes{sources, targets},
        communicator(options.communicator && options.communicator->size() > 1
                         ? options.communicator.get()
                         : nullptr) {}

  void build(std::span<const LayeredPoint> sources, std::span<const LayeredPoint> targets);
  void share_multipoles(std::size_t n_shared_boxes);
  void add_far_field(const Workspace &work);
  void sum_over_ranks(const Workspace &work);

  const Medium medium;
  const Options options;
  const std::array<std::size_t, 2> sizes;
  const Communicator *const communicator;

  double extent = 0;
  CoefficientLayout layout;
  std::optional<Scales> scales;
  std::optional<Tree> tree;
  std::optional<PointOrder> order;
  std::optional<BoxExpansions> expansions;
  Translations far_field;
  std::optional<NearPairs> near_field;
  WaveTransfers transfers;
  std::optional<ReactionSum> reaction;

  std::mutex mutex;
  ChannelStorage strengths, field;
  Buffer<Unset> coefficients;
  Buffer<Complex> message;
};

void Plan::Implementation::build(std::span<const LayeredPoint> sources,
                                 std::span<const LayeredPoint> targets) {
  const Survey points = survey(medium, {sources, targets}, communicator);
  if (points.n_points[source] == 0 || points.n_points[target] == 0)
    return;
  extent = points.bounds.size();
  // A lone point on a boundary has no field, and should not get one of rounding errors.
  if (const double y = points.bounds.bottom;
      extent == 0 &&
      (y == medium.bottom(points.first_layer) || y == medium.top(points.first_layer)))
    return;
  // Below 1e-14, rounding and not truncation limits the sum.
  const Accuracy accuracy{std::max(options.tolerance, 1e-14),
                          int(options.dipoles) + int(options.gradients)};
  const Grid grid(medium, points.bounds, points.fullest_finite_layer);
  if (!is_free_space(medium))
    scales.emplace(medium, grid, accuracy);

  const bool symmetric = std::ranges::equal(sources, targets);
  const DistinctPoints own_sources(sources), other_targets(symmetric ? targets.first(0) : targets);
  const DistinctPoints &own_targets = symmetric ? own_sources : other_targets;
  std::unique_ptr<Communicator::Ghosts> ghosts;
  std::size_t n_shared_boxes = 0;
  if (communicator) {
    TopTree top(*communicator, medium, grid, scales ? &*scales : nullptr, own_sources.points,
                own_targets.points);
    ghosts = std::move(top.ghosts);
    top.imprint(
        tree.emplace(grid, medium.n_layers(), top.held_sources, other_targets.points, symmetric));
    n_shared_boxes = top.size();
  } else
    tree.emplace(grid, medium.n_layers(), own_sources.points, other_targets.points, symmetric);

  tree->split_larger_than(max_leaf_points);
  expansions.emplace(medium, *tree, accuracy, layout);
  FreeSpaceLists lists = build_free_space_lists(medium, *tree, *expansions);
  far_field = std::move(lists.far);
  share_multipoles(n_shared_boxes);
  expansions->extend_to_leaves(*tree);
  tree->freeze();
  order.emplace(*tree, own_sources, own_targets, std::move(ghosts));
  near_field.emplace(medium, *tree, lists.near, accuracy);
  if (scales) {
    reaction.emplace(ReactionContext{medium, *tree, *scales, communicator, points.first_layer,
                                     points.last_layer, *expansions, layout, transfers},
                     options.dipoles, options.gradients);
    // These boxes are small enough to be leaves, so nothing is split any more.
    expansions->extend_to_leaves(*tree);
  }
  expansions->schedule();
}

/// A multipole of the top of the tree that one rank translates, all must help to sum.
void Plan::Implementation::share_multipoles(std::size_t n_shared_boxes) {
  if (!communicator)
    return;
  std::vector<double> is_needed(n_shared_boxes);
  for (BoxIndex box = 0; box < n_shared_boxes; ++box)
    is_needed[box] = expansions->is_requested(box, source);
  communicator->max(is_needed);
  for (BoxIndex box = 0; box < n_shared_boxes; ++box)
    if (is_needed[box] > 0)
      layout.shared.push_back(
          {expansions->request(box, source), expansions->shape(tree->boxes[box].cell).length()});
}

void Plan::Implementation::sum_over_ranks(const Workspace &work) {
  message.clear();
  for (const auto [offset, length] : layout.shared)
    message.insert(message.end(), work.at(offset, 0, 0), work.at(offset + length, 0, 0));
  communicator->sum_at_once(Communicator::as_reals(message));
  const Complex *next = message.data();
  for (const auto [offset, length] : layout.shared) {
    std::copy_n(next, length * work.n_vectors, work.at(offset, 0, 0));
    next += length * work.n_vectors;
  }
}

void Plan::Implementation::add_far_field(const Workspace &work) {
  const auto clear = [](auto *data, std::size_t n) {
    tbb::parallel_for(tbb::blocked_range<std::size_t>(0, n, 1 << 16), [&](const auto &range) {
      std::fill_n(data + range.begin(), range.size(), 0);
    });
  };
  clear(work.coefficients, layout.size() * work.n_vectors);
  clear(work.field.data, 2 * work.field.count * work.field.stride);
  expansions->upward(work);
  if (reaction)
    reaction->emit(work);
  if (communicator)
    sum_over_ranks(work);
  far_field.apply(work);
  if (reaction)
    reaction->receive(work);
  expansions->downward(work);
}

Plan::Plan(const Medium &medium, std::span<const LayeredPoint> sources,
           std::span<const LayeredPoint> targets, const Options &options)
    : implementation(
          std::make_unique<Implementation>(medium, options, sources.size(), targets.size())) {
  collectively(implementation->communicator, [&] { implementation->build(sources, targets); });
}

Plan::~Plan() = default;

void Plan::apply(unsigned int n_sets, std::span<const Complex> charges,
                 std::span<const ComplexVector> dipoles, std::span<Complex> values,
                 std::span<ComplexVector> gradients, std::span<FarSquares> far_squares) const {
  Implementation &plan = *implementation;
  const auto fits = [&](std::size_t size, Role role, bool is_planned) {
    return size == 0 || (is_planned && size == n_sets * plan.sizes[role]);
  };
  if (!fits(charges.size(), source, true) || !fits(dipoles.size(), source, plan.options.dipoles) ||
      !fits(values.size(), target, true) || !fits(gradients.size(), target, plan.options.gradients))
    throw InputError("the FMM was given lists that do not match its points and its options");
  std::ranges::fill(far_squares, FarSquares{});
  if (!plan.tree) {
    std::ranges::fill(values, 0);
    std::ranges::fill(gradients, ComplexVector{});
    return;
  }
  // Ranks must agree on the channels, whatever their own lists are.
  const bool with_dipoles = plan.communicator ? plan.options.dipoles : !dipoles.empty();
  const std::lock_guard lock(plan.mutex);

  // Isolated, lest a thread that waits in here take on a task that calls this again.
  tbb::this_task_arena::isolate([&] {
    for (unsigned int first = 0; first < n_sets; first += max_vectors) {
      const unsigned int n = std::min(max_vectors, n_sets - first);
      if (plan.coefficients.size() < plan.layout.size() * n)
        plan.coefficients = Buffer<Unset>(plan.layout.size() * n);
      const Workspace work{
          n,
          with_dipoles,
          !gradients.empty(),
          plan.strengths.view(with_dipoles ? 3 * n : n, plan.tree->points(source).x.size()),
          plan.field.view(gradients.empty() ? n : 3 * n, plan.tree->points(target).x.size()),
          reinterpret_cast<Complex *>(plan.coefficients.data())};
      plan.order->gather(charges, dipoles, first, work);
      plan.add_far_field(work);
      const unsigned int n_components = work.field.count / n;
      for (unsigned int c = 0; c < work.field.count && !far_squares.empty(); ++c)
        far_squares[first + c / n_components][c % n_components > 0] +=
            squared_norm({work.field.real(c), 2 * work.field.stride});
      plan.near_field->apply(work);
      plan.order->scatter(work, first, values, gradients);
    }
  });
}

double Plan::extent() const {
  return implementation->extent;
}

double Plan::sharpness() const {
  return implementation->scales ? implementation->scales->contour.sharpness() : 0;
}

std::size_t Plan::bytes_sent() const {
  const Implementation &plan = *implementation;
  std::size_t n = plan.order ? plan.order->n_sent() * (plan.options.dipoles ? 3 : 1) : 0;
  for (const CoefficientLayout::Block &block : plan.layout.shared)
    n += block.length;
  return n * sizeof(Complex);
}

std::size_t Plan::n_sources() const {
  return implementation->sizes[source];
}
std::size_t Plan::n_targets() const {
  return implementation->sizes[target];
}
const Plan::Options &Plan::options() const {
  return implementation->options;
}

std::size_t Plan::memory_consumption() const {
  const Implementation &plan = *implementation;
  if (!plan.tree)
    return sizeof(plan);
  return plan.tree->bytes() + plan.order->bytes() + plan.expansions->bytes() +
         plan.far_field.bytes() + plan.near_field->bytes() +
         (plan.reaction ? plan.reaction->bytes() : 0) + plan.strengths.bytes() +
         plan.field.bytes() +
         std::max(plan.coefficients.capacity(), plan.layout.size()) * sizeof(Complex);
}

} // namespace layerwave::internal
