#include "preconditioner/hierarchy.h"

#include "preconditioner/repeats.h"

#include <tbb/parallel_invoke.h>

#include <atomic>
#include <map>
#include <numeric>

namespace layerwave::internal {
namespace {

/// The error allowed in the coupling of a port at the leaves. Each level inherits the errors of
/// those below as noise in its samples, and so allows a little more.
constexpr double leaf_tolerance = 5e-4, growth = 1.25;
/// The FMM's error in the samples must stay below that.
constexpr double sample_tolerance = 1e-4;
/// A rank is trusted if this many samples were not needed for it.
constexpr std::size_t spare_samples = 8;
/// Up to so many ports, all of K costs less than its samples, and one inverse less than the tree.
/// Among a few scatterers, a tree leaves most ports to its root anyway.
constexpr std::size_t few_ports = 400, few_scatterers = 8, ports_of_few = 1000;

bool are_reciprocal(const std::vector<const Kernel *> &kernels) {
  return std::ranges::all_of(
      kernels, [](const Kernel *kernel) { return kernel->transposed().get() == kernel; });
}

/// KΩ or KᵀΩ, by the FMM of each region. The ports' own points are left out as couple() leaves
/// them.
Dense multiply(const std::vector<BlockPort> &ports, const std::vector<const Kernel *> &kernels,
               const Dense &strengths, bool transposed) {
  Dense fields(ports.size(), strengths.n_columns());
  std::map<std::uint64_t, std::vector<std::size_t>> regions, wires;
  for (std::size_t i = 0; i < ports.size(); ++i)
    (ports[i].wire == 0 ? regions[ports[i].region] : wires[ports[i].wire]).push_back(i);
  for (const auto &[number, ends] : wires)
    for (std::size_t j = 0; j < fields.n_columns() && ends.size() == 2; ++j)
      for (const int side : {0, 1})
        fields(ends[side], j) =
            ports[ends[0]].value * ports[ends[1]].value * strengths(ends[1 - side], j);
  for (const auto &[region, members] : regions) {
    auto kernel = kernels[region]->with_tolerance(sample_tolerance);
    if (transposed)
      kernel = kernel->transposed();
    std::vector<LayeredPoint> points;
    bool derivatives = false;
    for (const std::size_t i : members) {
      points.push_back(ports[i].point);
      derivatives = derivatives || ports[i].direction != 0.;
    }
    const Kernel::FastSum sum = kernel->plan(points, points, {derivatives, derivatives});
    constexpr std::size_t batch_size = 8;
    for (std::size_t first = 0; first < fields.n_columns(); first += batch_size) {
      const std::size_t n = std::min(batch_size, fields.n_columns() - first), size = points.size();
      std::vector<Complex> charges(n * size), values(n * size);
      std::vector<ComplexVector> dipoles(derivatives ? n * size : 0), gradients = dipoles;
      for (std::size_t v = 0; v < n * size; ++v) {
        const BlockPort &port = ports[members[v % size]];
        const Complex strength = strengths(members[v % size], first + v / size) *
                                 reciprocal(flux_weight(kernel->medium(), port.point));
        charges[v] = port.value * strength;
        if (derivatives)
          dipoles[v] = {port.direction.real() * strength, port.direction.imag() * strength};
      }
      sum(n, charges, dipoles, values, gradients);
      for (std::size_t v = 0; v < n * size; ++v) {
        const BlockPort &port = ports[members[v % size]];
        fields(members[v % size], first + v / size) =
            port.value * values[v] + (derivatives ? port.direction.real() * gradients[v][0] +
                                                        port.direction.imag() * gradients[v][1]
                                                  : 0);
      }
    }
  }
  return fields;
}

/// K(1 + TK)⁻¹ for all the scatterers.
Dense whole_response(std::span<const std::vector<BlockPort>> lists,
                     std::span<const Dense> t_matrices,
                     const std::vector<const Kernel *> &kernels) {
  std::vector<BlockPort> ports;
  for (const std::vector<BlockPort> &list : lists)
    ports.insert(ports.end(), list.begin(), list.end());
  Dense coupling(ports.size(), ports.size()), system = Dense::identity(ports.size());
  // Halving leaves few blocks, and none within a scatterer.
  const auto fill = [&](const auto &self, std::span<const std::vector<BlockPort>> some,
                        std::size_t first) -> std::size_t {
    if (some.size() == 1)
      return first + some[0].size();
    const std::size_t middle = self(self, some.first(some.size() / 2), first),
                      end = self(self, some.subspan(some.size() / 2), middle);
    const auto a = std::span(ports).subspan(first, middle - first),
               b = std::span(ports).subspan(middle, end - middle);
    const Dense to_a = couple(a, b, kernels);
    to_a.add_to(coupling.from(first, middle));
    (are_reciprocal(kernels) ? to_a.transposed() : couple(b, a, kernels))
        .add_to(coupling.from(middle, first));
    return end;
  };
  fill(fill, lists, 0);
  for (std::size_t first = 0; const Dense &t : t_matrices) {
    (t * coupling.part(first, 0, t.n_rows(), ports.size())).add_to(system.from(first, 0));
    first += t.n_rows();
  }
  return solve(system.transposed(), coupling.transposed()).transposed();
}

} // namespace

/// With F = (1 + TK)⁻¹ for the coupling K of its two children, and Z from its ports to theirs.
struct Hierarchy::Node {
  /// Returns what this would send alone, and leaves its children's in `memory`.
  Dense ascend(const Dense &sent, std::vector<Dense> &memory) const {
    if (!children[0])
      return up * sent.part(first_port, 0, up.n_columns(), sent.n_columns());
    std::array<Dense, 2> parts;
    tbb::parallel_invoke([&] { parts[0] = children[0]->ascend(sent, memory); },
                         [&] { parts[1] = children[1]->ascend(sent, memory); });
    return up * (memory[index] = above(parts[0], parts[1]));
  }

  void descend(const Dense &incoming, const std::vector<Dense> &memory, Dense &received) const {
    if (!children[0])
      return (down * incoming).add_to(received.from(first_port, 0));
    const Dense both = within * memory[index] + down * incoming;
    const std::size_t n = children[0]->up.n_rows();
    tbb::parallel_invoke(
        [&] { children[0]->descend(both.part(0, 0, n, both.n_columns()), memory, received); },
        [&] {
          children[1]->descend(both.part(n, 0, both.n_rows() - n, both.n_columns()), memory,
                               received);
        });
  }

  std::array<std::unique_ptr<Node>, 2> children;
  /// The first scatterer of its second child, which numbers the inner nodes; the end of all its
  /// own.
  std::size_t index = 0, end = 0;
  std::size_t first_port = 0;
  /// ZᵀF, KF and Z - KFTZ.
  Dense up, within, down;
};

class Hierarchy::Builder {
public:
  Builder(std::span<const std::vector<BlockPort>> lists, std::span<const Dense> matrices,
          const std::vector<const Kernel *> &of_regions, const Discretisation *repeated)
      : t_matrices(matrices), kernels(of_regions), grating(repeated) {
    for (const std::vector<BlockPort> &list : lists) {
      ports.insert(ports.end(), list.begin(), list.end());
      first_ports.push_back(ports.size());
    }
    // These belong to no node, so their fields stay in the samples of all.
    if (grating != nullptr)
      std::ranges::copy(nearest_repeats(ports, *grating), std::back_inserter(ports));
    is_reciprocal = are_reciprocal(kernels);
    strengths = Dense(ports.size(), 0);
    fields.assign(is_reciprocal ? 1 : 2, strengths);
  }

  /// Null if some node needs more than that many samples, unless `is_last`.
  std::unique_ptr<Node> build(std::size_t n_samples, bool is_last) {
    Dense more(ports.size(), n_samples - strengths.n_columns());
    for (std::size_t j = 0; j < more.n_columns(); ++j)
      for (std::size_t i = 0; i < ports.size(); ++i) {
        const std::uint64_t bits = combine_keys(i, strengths.n_columns() + j);
        more(i, j) = {bits & 1U ? 0.7 : -0.7, bits & 2U ? 0.7 : -0.7};
      }
    for (std::size_t side = 0; side < fields.size(); ++side)
      fields[side] = beside(fields[side], multiply(ports, kernels, more, side == 1));
    strengths = beside(strengths, more);
    may_fail = !is_last;
    has_failed = false;
    auto node = std::make_unique<Node>();
    cell = merge(*node, 0, t_matrices.size());
    return has_failed ? nullptr : std::move(node);
  }

  /// For the root that build() has returned.
  Dense from_repeats() const {
    if (grating == nullptr)
      return {};
    const Dense coupling = couple_repeats(cell.ports, *grating, kernels);
    return coupling * inverse(Dense::identity(cell.ports.size()) + cell.t_matrix * coupling);
  }

private:
  /// A node as the others see it, with its random strengths and the fields of all others' at it.
  struct Summary {
    std::vector<BlockPort> ports;
    Dense t_matrix, strengths;
    std::vector<Dense> fields;
    double tolerance = leaf_tolerance;
  };

  Summary leaf(std::size_t g) const {
    const std::size_t first = first_ports[g], n = first_ports[g + 1] - first;
    Summary own{{ports.begin() + first, ports.begin() + first + n},
                t_matrices[g],
                strengths.part(first, 0, n, strengths.n_columns()),
                {}};
    const Dense inner = couple(own.ports, own.ports, kernels);
    for (std::size_t side = 0; side < fields.size(); ++side)
      own.fields.push_back(fields[side].part(first, 0, n, strengths.n_columns()) -
                           (side == 0 ? inner : inner.transposed()) * own.strengths);
    return own;
  }

  Summary merge(Node &node, std::size_t begin, std::size_t end) {
    if (has_failed)
      return {};
    node.end = end;
    node.first_port = first_ports[begin];
    if (end - begin == 1) {
      Summary own = leaf(begin);
      const Dense identity = Dense::identity(own.ports.size());
      return skeletonise(node, std::move(own), identity, identity * 0);
    }
    node.index = (begin + end) / 2;
    node.children = {std::make_unique<Node>(), std::make_unique<Node>()};
    Summary a, b;
    tbb::parallel_invoke([&] { a = merge(*node.children[0], begin, node.index); },
                         [&] { b = merge(*node.children[1], node.index, end); });
    if (has_failed)
      return {};
    const Dense to_a = couple(a.ports, b.ports, kernels),
                to_b = is_reciprocal ? to_a.transposed() : couple(b.ports, a.ports, kernels);
    const std::size_t n = a.ports.size(), size = n + b.ports.size();
    Summary both{a.ports,
                 Dense(size, size),
                 above(a.strengths, b.strengths),
                 {},
                 growth * std::max(a.tolerance, b.tolerance)};
    both.ports.insert(both.ports.end(), b.ports.begin(), b.ports.end());
    a.t_matrix.add_to(both.t_matrix.from(0, 0));
    b.t_matrix.add_to(both.t_matrix.from(n, n));
    for (std::size_t side = 0; side < fields.size(); ++side)
      both.fields.push_back(
          above(a.fields[side] - (side == 0 ? to_a : to_b.transposed()) * b.strengths,
                b.fields[side] - (side == 0 ? to_b : to_a.transposed()) * a.strengths));
    Dense system = Dense::identity(size);
    (a.t_matrix * to_a).add_to(system.from(0, n));
    (b.t_matrix * to_b).add_to(system.from(n, 0));
    const Dense reverberation = inverse(std::move(system));
    node.within = above(to_a * reverberation.part(n, 0, size - n, size),
                        to_b * reverberation.part(0, 0, n, size));
    if (end - begin == t_matrices.size() && grating == nullptr)
      both.fields.assign(1, Dense(size, 0));
    return skeletonise(node, std::move(both), reverberation, node.within);
  }

  Summary skeletonise(Node &node, Summary all, const Dense &reverberation, const Dense &within) {
    const std::size_t n_samples = strengths.n_columns();
    const Dense samples =
        all.fields.size() == 1 ? all.fields[0] : beside(all.fields[0], all.fields[1]);
    const Interpolative basis(samples.transposed(), all.tolerance * std::sqrt(samples.n_columns()));
    const std::size_t rank = basis.skeleton.size();
    if (may_fail && rank + spare_samples > n_samples && rank < all.ports.size())
      has_failed = true;
    const Dense spread = basis.coefficients.transposed(), scattered = all.t_matrix * spread;
    node.up = basis.coefficients * reverberation;
    node.down = spread - within * scattered;
    Summary kept{{}, node.up * scattered, basis.coefficients * all.strengths, {}, all.tolerance};
    for (const std::size_t i : basis.skeleton)
      kept.ports.push_back(all.ports[i]);
    for (const Dense &side : all.fields)
      kept.fields.push_back(side.rows(basis.skeleton));
    return kept;
  }

  std::span<const Dense> t_matrices;
  const std::vector<const Kernel *> &kernels;
  const Discretisation *grating;
  Summary cell;
  std::vector<BlockPort> ports;
  std::vector<std::size_t> first_ports{0};
  bool is_reciprocal = true, may_fail = true;
  std::atomic<bool> has_failed = false;
  /// Ω; and KΩ, with KᵀΩ if that differs.
  Dense strengths;
  std::vector<Dense> fields;
};

Hierarchy::Hierarchy(std::span<const std::vector<BlockPort>> ports,
                     std::span<const Dense> t_matrices, const std::vector<const Kernel *> &kernels,
                     std::size_t rank, const Discretisation *grating) {
  std::size_t n_ports = 0;
  for (const std::vector<BlockPort> &list : ports)
    n_ports += list.size();
  if (grating == nullptr &&
      n_ports <= (ports.size() <= few_scatterers ? ports_of_few : few_ports)) {
    at_root = whole_response(ports, t_matrices, kernels);
    return;
  }
  Builder builder(ports, t_matrices, kernels, grating);
  // A guess that is still too low after that many tries gives a rougher inverse, not a larger one.
  constexpr int n_tries = 4;
  for (int attempt = 1; !root; ++attempt, rank += rank / 2)
    root = builder.build(rank + spare_samples, attempt == n_tries);
  at_root = builder.from_repeats();
}

Hierarchy::~Hierarchy() = default;

Dense Hierarchy::received(const Dense &sent) const {
  if (!root)
    return at_root * sent;
  std::vector<Dense> memory(root->end);
  Dense result(sent.n_rows(), sent.n_columns());
  root->descend(at_root * root->ascend(sent, memory), memory, result);
  return result;
}

} // namespace layerwave::internal
