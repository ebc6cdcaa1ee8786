#include "preconditioner/preconditioner.h"

#include <unordered_set>

namespace layerwave::internal {
namespace {

/// A group has about this many ports, of which the cost model and the memory go by.
constexpr double typical_ports = 25;

/// A patch of a large body, beyond the 256 unknowns of a run, has a port for about every fourth
/// unknown, most of them on the sides that run beside each other.
double expected_ports(const Discretisation &d, const std::vector<Group> &groups, std::size_t g) {
  const double size = d.offsets[groups[g].end] - d.offsets[groups[g].begin];
  if (size <= 256)
    return typical_ports;
  const auto bodies = [&](std::size_t i) {
    std::unordered_set<unsigned int> own;
    for (unsigned int e = groups[i].begin; e < groups[i].end; ++e)
      own.insert(d.elements[e].body);
    return own;
  };
  const std::unordered_set<unsigned int> own = bodies(g);
  const auto shares_a_body = [&](std::size_t i) {
    return i < groups.size() &&
           std::ranges::any_of(bodies(i), [&](unsigned int body) { return own.contains(body); });
  };
  return shares_a_body(g - 1) || shares_a_body(g + 1) ? size / 4 : typical_ports;
}

/// Equal for groups that are horizontal translates, to the digits that a preconditioner needs.
std::uint64_t group_key(const Discretisation &d, const Group &group) {
  const Panel &first = d.elements[group.begin].panel;
  Fingerprint key;
  for (unsigned int e = group.begin; e < group.end; ++e) {
    const Element &element = d.elements[e];
    const double shift = (element.panel.start() - first.start()).real() / first.length();
    key.add(element.key, std::llround(1e10 * shift),
            element.zone == Element::no_zone ? 0 : d.corners[element.zone].tolerance);
  }
  return key.value();
}

/// Every group's ports and T-matrix, from those of this rank's.
void gather(const Communicator &ranks, std::vector<std::vector<BlockPort>> &ports,
            std::vector<Dense> &t_matrices) {
  if (ranks.size() == 1)
    return;
  static_assert(std::is_trivially_copyable_v<BlockPort> &&
                sizeof(BlockPort) % sizeof(std::int64_t) == 0);
  std::vector<std::int64_t> words;
  const auto write = [&]<typename Item>(const Item *items, std::size_t n) {
    words.resize(words.size() + n * sizeof(Item) / sizeof(std::int64_t));
    std::copy_n(reinterpret_cast<const char *>(items), n * sizeof(Item),
                reinterpret_cast<char *>(words.data() + words.size()) - n * sizeof(Item));
  };
  for (std::size_t g = 0; g < ports.size(); ++g) {
    words.push_back(ports[g].size());
    write(ports[g].data(), ports[g].size());
    write(t_matrices[g].from(0, 0).data, ports[g].size() * ports[g].size());
  }
  ports.clear();
  t_matrices.clear();
  for (const std::vector<std::int64_t> &list : ranks.all_gather(words)) {
    const std::int64_t *next = list.data();
    const auto read = [&]<typename Item>(Item *items, std::size_t n) {
      std::copy_n(reinterpret_cast<const char *>(next), n * sizeof(Item),
                  reinterpret_cast<char *>(items));
      next += n * sizeof(Item) / sizeof(std::int64_t);
    };
    while (next != list.data() + list.size()) {
      const std::size_t n = *next++;
      read(ports.emplace_back(n).data(), n);
      read(t_matrices.emplace_back(n, n).from(0, 0).data, n * n);
    }
  }
}

} // namespace

Preconditioner::Preconditioner(const System &matrix, std::vector<Group> all_groups,
                               std::vector<const Kernel *> rough, Cache<GroupInverse> &cache)
    : system(matrix), groups(std::move(all_groups)), kernels(std::move(rough)) {
  const Discretisation &d = system.discretisation();
  // If the cell of a grating is one group, the other cells update its inverse or enter its factors.
  const bool is_whole_cell =
      d.lattice().period > 0 && groups.size() == 1 && d.owns(groups[0].begin);
  const std::optional<FarCellField> far_field =
      is_whole_cell ? FarCellUpdate::field_of_narrow_cell(d) : std::nullopt;
  const bool with_repeats = is_whole_cell && !far_field;
  std::unordered_set<std::uint64_t> distinct;
  for (const Group &group : groups) {
    const std::uint64_t key = combine_keys(
        group_key(d, group), with_repeats ? Fingerprint(d.lattice().phase(1)).value() : 0);
    first_owned += group.begin < d.first_owned;
    if (d.owns(group.begin))
      keys.push_back(key);
    // In microseconds, as are the other times of this model: the ports of a group, and its place in
    // the hierarchy.
    cost +=
        (distinct.insert(key).second ? 25. * (d.offsets[group.end] - d.offsets[group.begin]) : 0) +
        1500;
  }
  inverses = make_shared_by_key(keys, cache, [&](std::size_t g) {
    return GroupInverse(system, groups[first_owned + g], kernels, with_repeats);
  });
  if (far_field)
    far_cells.emplace(d, *far_field, *inverses[0]);

  // The samples and the factors take about five numbers for each port and each unit of the rank.
  plan_clusters(0, groups.size(),
                MemoryBudget(d.ranks->memory()).couplings /
                    (5 * sizeof(Complex) * typical_ports * groups.size()));
  for (const Cluster &cluster : clusters)
    for (std::size_t g = cluster.begin; g < cluster.end; ++g)
      cost += expected_ports(d, groups, g) * cluster.rank * (1 + cluster.rank / 500.);
  // The blocks of one body touch, which takes wires and more ports.
  std::size_t n_touching = 0;
  for (std::size_t g = 1; g < groups.size(); ++g)
    n_touching += d.elements[groups[g].begin].body == d.elements[groups[g - 1].begin].body;
  cost *= 1 + 1.5 * n_touching / std::max<std::size_t>(groups.size(), 1);
  // A product and a preconditioner take about 1.5 µs an unknown, and at least 1 ms.
  cost = clusters.empty() ? 0 : cost / (1.5 * d.n_unknowns() + 1000);
}

// A cut through a cluster is crossed by two waves for each wavelength of its length, and by the
// near fields of the groups along it. A cluster's middle parts have two cuts. The constants are
// fitted to rows, crowds and single bodies; a guess that is too low is raised later.
void Preconditioner::plan_clusters(std::size_t begin, std::size_t end, double largest_rank) {
  if (end - begin < 2)
    return;
  const Discretisation &d = system.discretisation();
  Box box;
  double k = 0;
  for (unsigned int e = groups[begin].begin; e < groups[end - 1].end; ++e) {
    box = box.merged(d.elements[e].panel.box());
    for (const Face &face : d.elements[e].faces)
      if (const Complex own = kernels[face.region]->medium().material(face.layer).wavenumber;
          d.regions[face.region].uses_fmm && own.imag() < own.real())
        k = std::max(k, own.real());
  }
  const double width = std::min(box.width(), box.height());
  const double n_along = std::sqrt((end - begin) * width / box.size());
  // A cut between patches also parts the panels of three curves or more, which are wired together.
  const double wires = expected_ports(d, groups, (begin + end) / 2) > typical_ports ? 110 : 0;
  const double rank = 45 + 0.65 * k * width + 4 * n_along + wires;
  if (rank <= largest_rank) {
    clusters.push_back({begin, end, std::size_t(rank)});
    return;
  }
  plan_clusters(begin, (begin + end) / 2, largest_rank);
  plan_clusters((begin + end) / 2, end, largest_rank);
}

void Preconditioner::add_coupling() {
  const Discretisation &d = system.discretisation();
  const Communicator &ranks = *d.ranks;
  // A cell that is factorised in parts leaves the other cells to the iteration.
  const bool with_repeats = d.lattice().period > 0 && clusters.size() == 1 &&
                            clusters[0].end - clusters[0].begin == groups.size();
  cost = 0;
  std::vector<std::vector<BlockPort>> ports;
  std::vector<Dense> t_matrices;
  ranks.collectively([&] {
    scatterers = make_scatterers(system, groups, kernels, first_owned, keys, inverses, ports);
    for (const auto &scatterer : scatterers)
      t_matrices.push_back(scatterer->t_matrix);
  });
  gather(ranks, ports, t_matrices);
  first_ports.assign(1, 0);
  for (const std::vector<BlockPort> &list : ports)
    first_ports.push_back(first_ports.back() + list.size());
  ranks.collectively([&] {
    for (Cluster &cluster : clusters) {
      const std::size_t n = cluster.end - cluster.begin;
      cluster.hierarchy =
          std::make_unique<Hierarchy>(std::span(ports).subspan(cluster.begin, n),
                                      std::span(t_matrices).subspan(cluster.begin, n), kernels,
                                      cluster.rank, with_repeats ? &d : nullptr);
    }
  });
}

void Preconditioner::add_multiple_scattering(std::span<Complex> unknowns,
                                             std::size_t n_sets) const {
  const Discretisation &d = system.discretisation();
  const auto own = [&](std::size_t g, std::size_t set) {
    return &unknowns[set * d.n_owned_unknowns() + d.local_offset(groups[first_owned + g].begin)];
  };
  Dense sent(first_ports.back(), n_sets), received = sent;
  for_each_index(scatterers.size(), [&](std::size_t g) {
    for (std::size_t set = 0; set < n_sets; ++set)
      scatterers[g]->send.multiply_add(sent.from(first_ports[first_owned + g], set).data,
                                       own(g, set));
  });
  d.ranks->sum_at_once(Communicator::as_reals({sent.from(0, 0).data, sent.n_rows() * n_sets}));
  for (const Cluster &cluster : clusters) {
    const std::size_t first = first_ports[cluster.begin];
    cluster.hierarchy->received(sent.part(first, 0, first_ports[cluster.end] - first, n_sets))
        .add_to(received.from(first, 0));
  }
  for_each_index(scatterers.size(), [&](std::size_t g) {
    for (std::size_t set = 0; set < n_sets; ++set)
      scatterers[g]->response.multiply_add(
          own(g, set), received.from(first_ports[first_owned + g], set).data, -1);
  });
}

void Preconditioner::apply(std::span<Complex> unknowns, std::span<const Complex> equations,
                           std::size_t n_sets) const {
  const Discretisation &d = system.discretisation();
  std::ranges::copy(equations, unknowns.begin());
  for_each_index(inverses.size() * n_sets, [&](std::size_t i) {
    const std::size_t g = i / n_sets;
    inverses[g]->solve(&unknowns[i % n_sets * d.n_owned_unknowns() +
                                 d.local_offset(groups[first_owned + g].begin)]);
  });
  complete(unknowns, n_sets);
}

void Preconditioner::apply_roughly(std::span<Complex> unknowns, std::span<const Complex> equations,
                                   std::size_t n_sets) const {
  const Discretisation &d = system.discretisation();
  const std::size_t n = d.n_owned_unknowns();
  for_each_index(inverses.size(), [&](std::size_t g) {
    const auto [begin, end] = groups[first_owned + g];
    const std::size_t first = d.local_offset(begin), size = d.offsets[end] - d.offsets[begin];
    Dense own(size, n_sets);
    for (std::size_t set = 0; set < n_sets; ++set)
      std::copy_n(&equations[set * n + first], size, &own(0, set));
    inverses[g]->solve_roughly(std::move(own)).copy_to({&unknowns[first], n}, 0, 0, size, n_sets);
  });
  complete(unknowns, n_sets);
}

void Preconditioner::complete(std::span<Complex> unknowns, std::size_t n_sets) const {
  const Discretisation &d = system.discretisation();
  for (std::size_t set = 0; set < n_sets && far_cells; ++set)
    far_cells->apply(&unknowns[set * d.n_owned_unknowns()]);
  if (is_coupled() && n_sets > 0)
    add_multiple_scattering(unknowns, n_sets);
}

} // namespace layerwave::internal
