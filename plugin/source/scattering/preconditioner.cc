#include "scattering/preconditioner.h"

namespace layerwave::internal {
namespace {

/// Sommerfeld integrals cost ten times as much as the free-space kernel. They are worth it only
/// where the reaction is not smooth, and so changes more than a few eigenvalues.
bool needs_reaction(const System &system, const Group &group, unsigned int region) {
  const Discretisation &d = system.discretisation();
  const Medium &medium = d.regions[region].kernel->medium();
  for (unsigned int e = group.begin; e < group.end; ++e) {
    const Element &element = d.elements[e];
    const unsigned int layer = element.face_in(region)->layer;
    const Box box = element.panel.box().grown(element.panel.length() / 16);
    if (box.top >= medium.top(layer) || box.bottom <= medium.bottom(layer) ||
        layer != d.elements[group.begin].face_in(region)->layer ||
        (element.zone != Element::no_zone &&
         system.near_field().compressions()[element.zone]->has_reaction()))
      return true;
  }
  return false;
}

Dense own_matrix(const System &system, const Group &group,
                 const std::vector<const Kernel *> &kernels) {
  const Discretisation &d = system.discretisation();
  const auto place = [&](unsigned int e) { return d.offsets[e] - d.offsets[group.begin]; };
  Dense matrix(place(group.end), place(group.end));
  for (const Face &face : d.elements[group.begin].faces) {
    const Reaction reaction{needs_reaction(system, group, face.region) ? Reaction::full
                                                                       : Reaction::none};
    for_each_index(group.end - group.begin, [&](std::size_t i) {
      const unsigned int s = group.begin + i;
      for (unsigned int t = group.begin; t < group.end; ++t)
        add_interaction(matrix.from(place(t), place(s)), d.elements[t], d.elements[s], face.region,
                        *kernels[face.region], reaction);
    });
  }
  for (unsigned int t = group.begin; t < group.end; ++t) {
    const Element &element = d.elements[t];
    add_own_terms(matrix.from(place(t), place(t)), element);
    if (element.zone == Element::no_zone)
      continue;
    const std::vector<unsigned int> zone = d.corners[element.zone].zone();
    const std::size_t row = std::find(zone.begin(), zone.end(), t) - zone.begin();
    const Dense &correction = system.near_field().compressions()[element.zone]->correction();
    const std::size_t size = element.size();
    for (std::size_t column = 0; column < zone.size(); ++column)
      correction.part(row * size, column * size, size, size)
          .add_to(matrix.from(place(t), place(zone[column])));
  }
  return matrix;
}

} // namespace

Preconditioner::Preconditioner(const System &system, const std::vector<Group> &groups,
                               const std::vector<const Kernel *> &kernels, Cache<Dense> &cache) {
  const Discretisation &d = system.discretisation();
  std::vector<Group> owned;
  std::vector<std::uint64_t> keys;
  for (const Group &group : groups)
    if (d.owns(group.begin)) {
      owned.push_back(group);
      std::uint64_t &key = keys.emplace_back();
      for (unsigned int e = group.begin; e < group.end; ++e) {
        const unsigned int zone = d.elements[e].zone;
        key = combine_keys(combine_keys(key, d.elements[e].key),
                           zone == Element::no_zone ? 0 : d.corners[zone].n_levels);
      }
    }
  const auto inverses = make_shared_by_key(
      keys, cache, [&](std::size_t g) { return inverse(own_matrix(system, owned[g], kernels)); });

  // Enough for a matrix product to run at speed, and few enough to keep all threads busy.
  constexpr std::size_t batch_size = 32;
  std::unordered_map<std::uint64_t, std::size_t> open;
  for (std::size_t g = 0; g < owned.size(); ++g) {
    const auto [entry, is_new] = open.try_emplace(keys[g]);
    if (is_new || batches[entry->second].offsets.size() == batch_size) {
      entry->second = batches.size();
      batches.push_back({inverses[g], {}});
    }
    batches[entry->second].offsets.push_back(d.local_offset(owned[g].begin));
  }
}

void Preconditioner::apply(std::span<Complex> unknowns, std::span<const Complex> equations,
                           std::size_t n_sets) const {
  for_each_index(batches.size(), [&](std::size_t b) {
    const auto &[matrix, offsets] = batches[b];
    const std::size_t size = matrix->n_rows(), stride = equations.size() / n_sets;
    const auto start = [&, &offsets = offsets](std::size_t column) {
      return column % n_sets * stride + offsets[column / n_sets];
    };
    Dense columns(size, offsets.size() * n_sets);
    for (std::size_t j = 0; j < columns.n_columns(); ++j)
      std::copy_n(&equations[start(j)], size, &columns(0, j));
    const Dense product = *matrix * columns;
    for (std::size_t j = 0; j < columns.n_columns(); ++j)
      std::copy_n(&product(0, j), size, &unknowns[start(j)]);
  });
}

} // namespace layerwave::internal
