#include "bem/near_corrections.h"

#include "bem/density.h"
#include "bem/interaction.h"
#include "bem/symmetry.h"

#include "base/message.h"
#include "sommerfeld/green.h"

#include <algorithm>

namespace layerwave::internal {
namespace {

/// For each element, the box of the targets that can be near it.
std::vector<Box> near_boxes(const Discretisation &discretisation) {
  std::vector<Box> boxes;
  for (const Element &element : discretisation.elements) {
    Box &box = boxes.emplace_back();
    for (const Face &face : element.faces)
      box = box.merged(discretisation.regions[face.region].kernel->split().near_box(element.panel));
  }
  return boxes;
}

/// The largest term of the FMM's sum over `source` in the scaled equations of `target`.
double largest_term(const Element &target, const Face &receiving, const Element &source,
                    const Face &sending, const Medium &medium, const Lattice &lattice,
                    unsigned int n_points) {
  const int order = int(receiving.needs_normal()) + int(sending.has_dipoles());
  if (order == 0)
    return 0;
  const Nodes nodes(target.panel, n_nodes), points(source.panel, n_points);
  std::array<LayeredPoint, n_nodes> at;
  for (unsigned int i = 0; i < n_nodes; ++i)
    at[i] = target.panel.rounded(nodes.displacement[i], medium, receiving.layer);
  double largest = 0;
  for (unsigned int j = 0; j < n_points; ++j) {
    const LayeredPoint from = source.panel.rounded(points.displacement[j], medium, sending.layer);
    // An image is never nearer than the point itself, so it matters only where that is left out.
    double squared = infinity;
    for (const LayeredPoint &point : at) {
      double square = std::norm(Complex(
          point.x - from.x - lattice.cell(point.x - from.x) * lattice.shift, point.y - from.y));
      if (square == 0)
        square = std::pow(modified_distance(medium, point, from), 2);
      if (square > 0)
        squared = std::min(squared, square);
    }
    const double size = order == 2 ? target.panel.length() / squared : 1 / std::sqrt(squared);
    largest = std::max(largest, points.weight(j) * size / (2 * pi));
  }
  return largest;
}

/// Of all that the block between two elements of one body depends on, but for a corner.
std::uint64_t pair_key(const Discretisation &d, unsigned int t, unsigned int s,
                       const PointCounts &n_points) {
  const Element &target = d.elements[t], &source = d.elements[s];
  std::uint64_t key = combine_keys(target.key, source.key);
  for (std::size_t f = 0; f < source.faces.size(); ++f)
    if (const unsigned int r = source.faces[f].region; const Face *face = target.face_in(r))
      key = Fingerprint(key, f, face - target.faces.data(),
                        d.regions[r].uses_fmm ? n_points[s][f] : 0)
                .value();
  return key;
}

} // namespace

PointCounts choose_fmm_points(const Discretisation &discretisation) {
  // Between neighbours along a curve the largest term is 20 to 100.
  constexpr double harmless = 300;
  const std::vector<Element> &elements = discretisation.elements;
  std::vector<Box> boxes;
  boxes.reserve(elements.size());
  for (const Element &element : elements)
    boxes.push_back(element.panel.box().grown(element.panel.length() / 50));
  const Lattice lattice = discretisation.lattice();
  const BoxTree tree(boxes, lattice.shift);
  std::size_t n_faces = 0;
  for (const Element &element : elements)
    n_faces = std::max(n_faces, element.faces.size());
  std::vector<double> chosen(n_faces * elements.size());
  for_each_index(discretisation.end_owned - discretisation.first_owned, [&](std::size_t i) {
    const std::size_t s = discretisation.first_owned + i;
    const std::vector<unsigned int> targets = tree.meeting(boxes[s]);
    for (std::size_t f = 0; f < elements[s].faces.size(); ++f) {
      const Face &face = elements[s].faces[f];
      const Region &region = discretisation.regions[face.region];
      double best = infinity;
      for (unsigned int n = n_nodes; region.uses_fmm && n <= n_fine_nodes && best > harmless; ++n) {
        double largest = 0;
        for (const unsigned int t : targets)
          if (const Face *receiving = elements[t].face_in(face.region))
            largest = std::max(largest, largest_term(elements[t], *receiving, elements[s], face,
                                                     region.kernel->medium(), lattice, n));
        if (largest < best / 2) {
          best = largest;
          chosen[n_faces * s + f] = n - n_nodes;
        }
      }
    }
  });
  discretisation.ranks->sum(chosen);
  PointCounts counts(elements.size());
  for (std::size_t i = 0; i < chosen.size(); ++i)
    counts[i / n_faces].push_back(n_nodes + unsigned(chosen[i]));
  return counts;
}

NearCorrections::NearCorrections(std::shared_ptr<const Discretisation> description,
                                 const PointCounts &n_points, NearCache &cache)
    : discretisation(std::move(description)) {
  const Discretisation &d = *discretisation;
  std::vector<std::size_t> ghosts;
  d.ranks->collectively([&] {
    compress_corners(cache.corners);
    assemble(n_points, cache.blocks);
    ghosts = number_ghosts();
  });
  n_ghosts = ghosts.size();
  const auto starts = d.ranks->all_gather({std::int64_t(d.offsets[d.first_owned])});
  std::vector<Communicator::Address> addresses;
  unsigned int owner = 0;
  for (const std::int64_t ghost : ghosts) {
    while (owner + 1 < starts.size() && starts[owner + 1][0] <= ghost)
      ++owner;
    addresses.emplace_back(owner, ghost - starts[owner][0]);
  }
  ghost_pattern = d.ranks->make_ghosts(addresses);
}

void NearCorrections::compress_corners(Cache<CornerCompression> &cache) {
  const Discretisation &d = *discretisation;
  std::vector<std::size_t> owned;
  for (std::size_t c = 0; c < d.corners.size(); ++c)
    if (d.owns(d.corners[c].arms[0].inner))
      owned.push_back(c);
  corners.resize(d.corners.size());
  std::vector<std::uint64_t> keys(owned.size());
  for_each_index(owned.size(), [&](std::size_t i) {
    const Corner &corner = d.corners[owned[i]];
    const Zone zone = corner.zone(d.elements);
    const CornerKey key(zone, d.regions, corner.tolerance);
    corners[owned[i]] = {nullptr, keys[i] = key.value, key.is_mirrored, {zone, d.regions}};
  });
  const auto made = make_shared_by_key(keys, cache, [&](std::size_t i) {
    const Corner &corner = d.corners[owned[i]];
    return about(corner.subject, [&] {
      return at(corner.name, [&] {
        return CornerCompression(corner.zone(d.elements), d.regions, corner.tolerance,
                                 corners[owned[i]].is_mirrored);
      });
    });
  });
  for (std::size_t i = 0; i < owned.size(); ++i)
    corners[owned[i]].compression = made[i];
}

void NearCorrections::attach_corners(std::span<Density> owned) const {
  const Discretisation &d = *discretisation;
  for_each_index(corners.size(), [&](std::size_t c) {
    if (!corners[c].compression)
      return;
    std::vector<Density *> zone;
    for (const unsigned int e : d.corners[c].members())
      zone.push_back(&owned[e - d.first_owned]);
    GradedDensity::attach(corners[c].compression, corners[c].is_mirrored,
                          d.corners[c].zone(d.elements).starts_at_corner, zone);
  });
}

void NearCorrections::add_corner_correction(DenseView block, unsigned int target,
                                            unsigned int source) const {
  const Discretisation &d = *discretisation;
  const unsigned int c = d.elements[target].zone;
  const CornerCompression &compression = *corners[c].compression;
  std::vector<std::size_t> order = mirror_order(compression.zone());
  if (corners[c].is_mirrored == compression.is_mirrored)
    std::ranges::sort(order);
  const auto places = [&](unsigned int element) {
    const std::size_t *first = order.data();
    for (const unsigned int member : d.corners[c].members()) {
      if (member == element)
        break;
      first += d.elements[member].size();
    }
    return first;
  };
  const std::size_t *rows = places(target), *columns = places(source);
  for (std::size_t j = 0; j < d.elements[source].size(); ++j)
    for (std::size_t i = 0; i < d.elements[target].size(); ++i)
      block(i, j) += compression.matrix()(rows[i], columns[j]);
}

void NearCorrections::assemble(const PointCounts &n_points, Cache<NearBlock> &cache) {
  const Discretisation &d = *discretisation;
  std::vector<std::vector<unsigned int>> dense_regions(d.regions.size());
  for (unsigned int e = 0; e < d.elements.size(); ++e)
    for (const Face &face : d.elements[e].faces)
      if (!d.regions[face.region].uses_fmm)
        dense_regions[face.region].push_back(e);

  // A dense system on one rank may be its own mirror image, to the hundredth of the tolerance that
  // the integrals allow. A correction of the FMM is not, since it undoes the rounding of that sum.
  std::vector<std::size_t> images;
  if (d.n_owned_unknowns() == d.n_unknowns() && std::ranges::none_of(d.regions, &Region::uses_fmm))
    images = mirror_images(d.elements, *this, d.regions[0].kernel->tolerance() / 100);
  const Lattice lattice = d.lattice();
  const std::vector<Box> boxes = near_boxes(d);
  const BoxTree tree(boxes, lattice.shift);
  std::vector<std::tuple<unsigned int, unsigned int, long>> pairs;
  std::vector<std::uint64_t> keys;
  for (unsigned int t = d.first_owned; t < d.end_owned; ++t) {
    if (!images.empty() && images[t] < t)
      continue;
    const Element &target = d.elements[t];
    const Box box = target.panel.box();
    // Each source with the cell that it is near in.
    std::vector<std::pair<long, unsigned int>> sources;
    for (const unsigned int s : tree.meeting(box))
      for (auto [cell, last] =
               lattice.cells_between(box.left - boxes[s].right, box.right - boxes[s].left);
           cell <= last; ++cell)
        sources.emplace_back(cell, s);
    for (const Face &face : target.faces)
      for (const unsigned int s : dense_regions[face.region])
        sources.emplace_back(0, s);
    if (target.zone != Element::no_zone)
      for (const unsigned int s : d.corners[target.zone].members())
        sources.emplace_back(0, s);
    std::sort(sources.begin(), sources.end());
    sources.erase(std::unique(sources.begin(), sources.end()), sources.end());
    for (const auto &[cell, s] : sources) {
      const Element &source = d.elements[s];
      pairs.emplace_back(t, s, cell);
      std::uint64_t key = combine_keys(pair_key(d, t, s, n_points), cell);
      if (target.zone != Element::no_zone && target.zone == source.zone)
        key = combine_keys(key, corners[target.zone].key);
      keys.push_back(target.body == source.body && target.key != 0 ? key : 0);
    }
  }

  const auto blocks = make_shared_by_key(keys, cache, [&](std::size_t p) {
    const auto [t, s, cell] = pairs[p];
    std::optional<Element> repeat;
    const Element &target = d.elements[t],
                  &source = cell == 0
                                ? d.elements[s]
                                : repeat.emplace(d.elements[s].translated(cell * lattice.shift));
    Dense matrix(target.size(), source.size());
    const bool is_in_zone =
        cell == 0 && target.zone != Element::no_zone && target.zone == source.zone;
    if (is_in_zone)
      add_corner_correction(matrix.from(0, 0), t, s);
    else if (t == s && cell == 0)
      add_own_terms(matrix.from(0, 0), target);
    for (std::size_t f = 0; f < source.faces.size(); ++f) {
      const unsigned int r = source.faces[f].region;
      const Kernel &kernel = *d.regions[r].kernel;
      if (cell != 0 && kernel.lattice().period == 0)
        continue;
      if (d.regions[r].uses_fmm && is_in_zone)
        complete_correction(matrix.from(0, 0), target, source, r, kernel, n_points[s][f],
                            corners[target.zone].kernels.reaction(r));
      else if (d.regions[r].uses_fmm || cell != 0)
        add_correction(matrix.from(0, 0), target, source, r, kernel, n_points[s][f]);
      else if (is_in_zone)
        corners[target.zone].kernels.add_rest(matrix.from(0, 0), target, source, r);
      else
        add_interaction(matrix.from(0, 0), target, source, r, kernel);
    }
    return NearBlock(matrix);
  });
  entries.resize(d.end_owned - d.first_owned);
  for (std::size_t p = 0; p < pairs.size(); ++p)
    if (const auto [t, s, cell] = pairs[p]; !blocks[p]->empty())
      entries[t - d.first_owned].push_back({s, 0, blocks[p], cell, lattice.phase(cell)});
  for (std::size_t t = 0; t < images.size(); ++t)
    for (std::size_t i = 0; images[t] < t && i < entries[images[t]].size(); ++i) {
      const auto &[source, offset, block, cell, phase] = entries[images[t]][i];
      entries[t].push_back({unsigned(images[source]), 0,
                            std::make_shared<NearBlock>(block->mirrored()), -cell,
                            std::conj(phase)});
    }
}

std::vector<std::size_t> NearCorrections::number_ghosts() {
  const Discretisation &d = *discretisation;
  std::vector<std::size_t> ghosts;
  for (const std::vector<Entry> &row : entries)
    for (const Entry &entry : row)
      if (!d.owns(entry.source))
        for (std::size_t i = d.offsets[entry.source]; i < d.offsets[entry.source + 1]; ++i)
          ghosts.push_back(i);
  std::sort(ghosts.begin(), ghosts.end());
  ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
  for (std::vector<Entry> &row : entries)
    for (Entry &entry : row) {
      const auto ghost = std::lower_bound(ghosts.begin(), ghosts.end(), d.offsets[entry.source]);
      entry.offset = d.owns(entry.source) ? d.local_offset(entry.source)
                                          : d.n_owned_unknowns() + (ghost - ghosts.begin());
    }
  return ghosts;
}

void NearCorrections::multiply_add(std::span<Complex> equations, std::span<const Complex> unknowns,
                                   std::size_t n_sets) const {
  const Discretisation &d = *discretisation;
  const std::size_t n_owned = d.n_owned_unknowns(), stride = n_owned + n_ghosts;
  std::vector<Complex> ghosted;
  if (d.ranks->size() > 1) {
    ghosted.resize(n_sets * stride);
    for (std::size_t set = 0; set < n_sets; ++set) {
      std::copy_n(unknowns.begin() + set * n_owned, n_owned, ghosted.begin() + set * stride);
      ghost_pattern->import(unknowns.subspan(set * n_owned, n_owned),
                            std::span(ghosted).subspan(set * stride + n_owned, n_ghosts));
    }
    unknowns = ghosted;
  }
  for_each_index(entries.size(), [&](std::size_t i) {
    const std::size_t offset = d.local_offset(d.first_owned + i);
    for (const Entry &entry : entries[i])
      for (std::size_t set = 0; set < n_sets; ++set) {
        const Complex *source = &unknowns[set * stride + entry.offset];
        if (entry.cell == 0) {
          entry.block->multiply_add(&equations[set * n_owned + offset], source);
          continue;
        }
        std::array<Complex, 2 * n_nodes> repeated;
        for (unsigned int j = 0; j < d.elements[entry.source].size(); ++j)
          repeated[j] = entry.phase * source[j];
        entry.block->multiply_add(&equations[set * n_owned + offset], repeated.data());
      }
  });
}

void NearCorrections::add_transposed(std::span<Complex> unknowns,
                                     std::span<const Complex> equations) const {
  const Discretisation &d = *discretisation;
  std::vector<Complex> sums(unknowns.size() + n_ghosts);
  for (std::size_t e = d.first_owned; e < d.end_owned; ++e)
    for (const Entry &entry : row(e)) {
      Dense block(d.elements[e].size(), d.elements[entry.source].size());
      entry.block->add_to(block.from(0, 0));
      for (std::size_t j = 0; j < block.n_columns(); ++j)
        for (std::size_t i = 0; i < block.n_rows(); ++i)
          sums[entry.offset + j] += entry.phase * block(i, j) * equations[d.local_offset(e) + i];
    }
  ghost_pattern->export_sum(std::span(sums).last(n_ghosts), unknowns);
  std::ranges::transform(unknowns, sums, unknowns.begin(), std::plus());
}

} // namespace layerwave::internal
