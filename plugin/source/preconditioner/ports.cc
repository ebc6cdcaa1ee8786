#include "preconditioner/ports.h"

#include "bem/interaction.h"
#include "preconditioner/rough_face.h"

#include <map>
#include <set>

namespace layerwave::internal {
namespace {

/// The error of a sample field at a port, and of a near correction between groups, whose entries
/// are at most about 1. With it an iteration gains about a digit.
constexpr double port_tolerance = 2e-4, wire_tolerance = 1e-4;
/// Sample sources lie this share of their distance from the group apart.
constexpr double sample_spacing = 0.5;

/// A source of the fields that a group receives in a region, with a charge and a dipole.
struct Sample {
  Complex position, normal;
  unsigned int layer;
  /// The length of boundary that it stands for, and the wavenumber of the densities there.
  double length, rate;
};

struct Surroundings {
  unsigned int region;
  std::vector<unsigned int> members;
  std::vector<Sample> samples;
};

/// One end of the wires between two groups: columns of L, or rows of R.
struct Wires {
  std::uint64_t number;
  bool receives;
  Dense vectors;
};

class PortMaker {
public:
  PortMaker(const System &matrix, const std::vector<Group> &all,
            const std::vector<const Kernel *> &rough)
      : system(matrix), d(matrix.discretisation()), groups(all), kernels(rough),
        n_members(d.regions.size()) {
    std::vector<Box> boxes;
    for (const Element &element : d.elements) {
      boxes.push_back(element.panel.box());
      for (const Face &face : element.faces)
        ++n_members[face.region];
    }
    tree = BoxTree(boxes);
  }

  /// For each region that the group shares with others through the FMM.
  std::vector<Surroundings> surroundings(const Group &group) const {
    std::map<unsigned int, std::vector<unsigned int>> members;
    for (unsigned int e = group.begin; e < group.end; ++e)
      for (const Face &face : d.elements[e].faces)
        members[face.region].push_back(e);
    std::vector<Surroundings> all;
    for (const auto &[region, own] : members)
      if (d.regions[region].uses_fmm && own.size() < n_members[region])
        sample(all.emplace_back(Surroundings{region, own, {}}), group);
    return all;
  }

  /// For each owned group. Collective.
  std::vector<std::vector<Wires>> wires(std::size_t first_owned, std::size_t n_owned) const;

  Scatterer scatterer(const Group &group, const GroupInverse &inverse,
                      const std::vector<Surroundings> &around,
                      const std::vector<Wires> &ends) const;

  double origin(const Group &group) const {
    return d.elements[group.begin].panel.start().rounded().real();
  }

private:
  std::size_t size(const Group &group) const {
    return d.offsets[group.end] - d.offsets[group.begin];
  }
  std::size_t place(const Group &group, unsigned int e) const {
    return d.offsets[e] - d.offsets[group.begin];
  }
  void sample(Surroundings &around, const Group &group) const;
  void add_ports(std::vector<BlockPort> &ports, Dense &receive, Dense &send, const Group &group,
                 const Surroundings &around) const;
  std::map<std::size_t, Dense> near_blocks(const Group &group) const;

  const System &system;
  const Discretisation &d;
  const std::vector<Group> &groups;
  const std::vector<const Kernel *> &kernels;
  std::vector<std::size_t> n_members;
  BoxTree tree;
};

// By Green's identity, sources on a circle around the group stand for all that lies beyond it. The
// nodes of other groups inside the circle are taken as they are, but thinned out.
void PortMaker::sample(Surroundings &around, const Group &group) const {
  const Medium &medium = kernels[around.region]->medium();
  Box box;
  for (const unsigned int e : around.members)
    for (const double t : {-1., -0.5, 0., 0.5, 1.})
      box.include(d.elements[e].panel.at(t).rounded());
  const Complex center = box.center();
  double radius = 0;
  for (const unsigned int e : around.members)
    for (const double t : {-1., -0.5, 0., 0.5, 1.})
      radius = std::max(radius, modulus(d.elements[e].panel.at(t).rounded() - center));

  // A lone group gets a wider circle, and fewer ports; in steps, so that translates agree.
  std::vector<unsigned int> others = tree.meeting(Box(center).grown(4 * radius));
  std::erase_if(others, [&](unsigned int e) {
    return (e >= group.begin && e < group.end) || !d.elements[e].face_in(around.region);
  });
  double nearest = 4 * radius;
  for (const unsigned int e : others)
    nearest = std::min(nearest, d.elements[e].panel.distance({center}));
  const double reach =
      radius * std::exp2(std::max(std::floor(4 * std::log2(nearest / radius)), 3.) / 4);

  const auto rate_at = [&](unsigned int layer, double distance) {
    return std::max(std::min(std::abs(medium.material(layer).wavenumber),
                             3 * medium.material(layer).wavenumber.real()),
                    1 / distance);
  };
  // Nothing lies beyond it for a body that holds the others. Their nodes then have to give all the
  // fields, and are kept closer.
  const bool holds_all = kernels[around.region]->lattice().period == 0 &&
                         around.members.size() + others.size() == n_members[around.region] &&
                         std::ranges::all_of(others, [&](unsigned int e) {
                           const Panel &panel = d.elements[e].panel;
                           return panel.distance({center}) + panel.length() < reach;
                         });
  for (const unsigned int e : others) {
    const Panel &panel = d.elements[e].panel;
    if (panel.distance({center}) >= reach)
      continue;
    const unsigned int layer = d.elements[e].face_in(around.region)->layer;
    const Nodes nodes(panel, n_nodes);
    for (unsigned int j = 0; j < n_nodes; ++j) {
      const LayeredPoint point = panel.rounded(nodes.displacement[j], medium, layer);
      const Complex z(point.x, point.y);
      const auto is_covered = [&](const Sample &kept) {
        return kept.layer == layer && std::norm(kept.position - z) < kept.length * kept.length;
      };
      if (modulus(z - center) >= reach || std::ranges::any_of(around.samples, is_covered))
        continue;
      double distance = infinity;
      for (const unsigned int member : around.members)
        distance = std::min(distance, d.elements[member].panel.distance({z}));
      const double rate = rate_at(layer, distance);
      around.samples.push_back({z, nodes.normal[j], layer,
                                std::min(sample_spacing * distance, 2 / rate) / (holds_all ? 2 : 1),
                                rate});
    }
  }
  if (holds_all)
    return;
  double rate = 0;
  for (unsigned int j = 0; j < medium.n_layers(); ++j)
    if (medium.bottom(j) < center.imag() + reach && medium.top(j) > center.imag() - reach)
      rate = std::max(rate, rate_at(j, reach - radius));
  // The harmonics beyond kr fade by radius/reach an order, and each source gives two fields.
  const int n = int(std::min(1.2 * rate * radius + 9 / std::log(reach / radius), 400.)) + 4;
  for (int i = 0; i < n; ++i) {
    const Complex normal = std::polar(1., 2 * pi * (i + 0.3) / n), z = center + reach * normal;
    if (medium.contains(z.imag()))
      around.samples.push_back({z, normal, medium.layer_at(z.imag()), 2 * pi * reach / n, rate});
  }
}

void PortMaker::add_ports(std::vector<BlockPort> &ports, Dense &receive, Dense &send,
                          const Group &group, const Surroundings &around) const {
  const Kernel &kernel = *kernels[around.region];
  std::vector<BlockPort> candidates, sources;
  std::vector<RoughFace> faces;
  for (const unsigned int e : around.members) {
    const Element &element = d.elements[e];
    double distance = infinity;
    for (const Sample &sample : around.samples)
      distance = std::min(distance, element.panel.distance({sample.position}));
    for (const Sensor &sensor :
         faces.emplace_back(element, *element.face_in(around.region), kernel, distance).sensors)
      candidates.push_back({sensor, around.region});
  }
  for (const auto &[z, normal, layer, length, rate] : around.samples)
    for (unsigned int channel = 0; channel < n_channels(kernel.medium()); ++channel) {
      const LayeredPoint point{z.real(), z.imag(), layer, channel};
      const double weight = length * std::abs(flux_weight(kernel.medium(), point));
      sources.insert(sources.end(), {{{point, weight * rate, 0}, around.region},
                                     {{point, 0, weight * normal}, around.region}});
    }
  Dense fields = couple(candidates, sources, kernels);
  if (kernels[around.region]->transposed().get() != kernels[around.region])
    fields = beside(fields, couple(candidates, sources, kernels, true));
  const Interpolative basis(fields.transposed(), port_tolerance);

  const std::size_t n = basis.skeleton.size();
  Dense columns(size(group), n), rows(size(group), n);
  for (std::size_t m = 0, first = 0; m < faces.size(); first += faces[m++].sensors.size()) {
    const Dense spread = basis.coefficients.part(0, first, n, faces[m].sensors.size()).transposed();
    const std::size_t row = place(group, around.members[m]);
    (faces[m].receive * spread).add_to(columns.from(row, 0));
    (faces[m].send * spread).add_to(rows.from(row, 0));
  }
  receive = beside(receive, columns);
  send = beside(send, rows);
  for (const std::size_t chosen : basis.skeleton) {
    ports.push_back(candidates[chosen]);
    ports.back().point.x -= origin(group);
  }
}

/// What the near corrections add to the ports' kernels, from each other group.
std::map<std::size_t, Dense> PortMaker::near_blocks(const Group &group) const {
  std::map<std::size_t, Dense> blocks;
  for (unsigned int t = group.begin; t < group.end; ++t)
    for (const NearCorrections::Entry &entry : system.near_corrections().row(t)) {
      const unsigned int s = entry.source;
      if (entry.cell != 0 || (s >= group.begin && s < group.end))
        continue;
      const std::size_t other =
          std::ranges::upper_bound(groups, s, {}, &Group::begin) - groups.begin() - 1;
      const DenseView block = blocks.try_emplace(other, size(group), size(groups[other]))
                                  .first->second.from(place(group, t), place(groups[other], s));
      entry.block->add_to(block);
      for (const Face &face : d.elements[s].faces)
        if (const unsigned int n = system.n_fmm_points(s, face); n != n_nodes) {
          add_rough_sum(block, d.elements[t], d.elements[s], face.region, *kernels[face.region], n);
          add_rough_sum(block, d.elements[t], d.elements[s], face.region, *kernels[face.region],
                        n_nodes, -1);
        }
    }
  return blocks;
}

std::vector<std::vector<Wires>> PortMaker::wires(std::size_t first_owned,
                                                 std::size_t n_owned) const {
  const auto number = [&](std::size_t to, std::size_t from) { return combine_keys(to, from); };
  std::vector<std::vector<Wires>> ends(n_owned);
  // For each set of wires: the two groups, their number, and the rows for the sending group.
  std::vector<std::vector<double>> letters(n_owned);
  for_each_index(n_owned, [&](std::size_t i) {
    for (const auto &[other, block] : near_blocks(groups[first_owned + i])) {
      const Interpolative basis(block.transposed(), wire_tolerance);
      if (basis.skeleton.empty())
        continue;
      ends[i].push_back({number(first_owned + i, other), true, basis.coefficients.transposed()});
      Dense rows = block.rows(basis.skeleton).transposed();
      const auto parts = Communicator::as_reals({&rows(0, 0), rows.n_rows() * rows.n_columns()});
      letters[i].insert(letters[i].end(),
                        {double(other), double(first_owned + i), double(rows.n_columns())});
      letters[i].insert(letters[i].end(), parts.begin(), parts.end());
    }
  });
  const auto starts = d.ranks->all_gather({std::int64_t(first_owned)});
  const auto length = [&](const double *letter) {
    return 3 + 2 * size(groups[std::size_t(letter[0])]) * std::size_t(letter[2]);
  };
  Communicator::Messages messages;
  for (const std::vector<double> &list : letters)
    for (const double *letter = list.data(); letter != list.data() + list.size();
         letter += length(letter)) {
      std::vector<double> &message =
          messages[std::ranges::count_if(starts,
                                         [&](const auto &start) { return start[0] <= letter[0]; }) -
                   1];
      message.insert(message.end(), letter, letter + length(letter));
    }
  for (const auto &[rank, list] : d.ranks->exchange(messages))
    for (const double *letter = list.data(); letter != list.data() + list.size();
         letter += length(letter)) {
      const auto from = std::size_t(letter[0]);
      Dense rows(size(groups[from]), std::size_t(letter[2]));
      std::copy(letter + 3, letter + length(letter), reinterpret_cast<double *>(&rows(0, 0)));
      ends[from - first_owned].push_back(
          {number(std::size_t(letter[1]), from), false, std::move(rows)});
    }
  return ends;
}

Scatterer PortMaker::scatterer(const Group &group, const GroupInverse &inverse,
                               const std::vector<Surroundings> &around,
                               const std::vector<Wires> &ends) const {
  std::vector<BlockPort> ports;
  // L and Rᵀ.
  Dense receive(size(group), 0), send = receive;
  for (const Surroundings &in_region : around)
    add_ports(ports, receive, send, group, in_region);
  for (const auto &[number, receives, vectors] : ends) {
    const Dense none(vectors.n_rows(), vectors.n_columns());
    receive = beside(receive, receives ? vectors : none);
    send = beside(send, receives ? none : vectors);
    for (std::size_t i = 0; i < vectors.n_columns(); ++i)
      ports.push_back({{{}, 1, 0}, 0, combine_keys(number, i) | 1});
  }
  Dense response = inverse.solve_roughly(receive), t_matrix = send.transposed() * response;

  std::vector<double> scales(ports.size(), 1e-20);
  for (std::size_t j = 0; j < ports.size(); ++j)
    for (std::size_t i = 0; i < ports.size(); ++i) {
      scales[i] = std::max(scales[i], modulus(t_matrix(i, j)));
      scales[j] = std::max(scales[j], modulus(t_matrix(i, j)));
    }
  for (std::size_t j = 0; j < ports.size(); ++j) {
    scales[j] = std::sqrt(scales[j]);
    ports[j].value *= scales[j];
    ports[j].direction *= scales[j];
    for (std::size_t i = 0; i < size(group); ++i) {
      response(i, j) /= scales[j];
      send(i, j) /= scales[j];
    }
  }
  for (std::size_t j = 0; j < ports.size(); ++j)
    for (std::size_t i = 0; i < ports.size(); ++i)
      t_matrix(i, j) /= scales[i] * scales[j];
  return {ports, SingleMatrix(send.transposed()), SingleMatrix(response), t_matrix};
}

} // namespace

Dense couple(std::span<const BlockPort> targets, std::span<const BlockPort> sources,
             const std::vector<const Kernel *> &kernels, bool transposed) {
  Dense matrix(targets.size(), sources.size());
  struct Members {
    std::vector<std::size_t> indices;
    std::vector<Sensor> sensors;
  };
  // The targets and the sources in each region.
  std::map<std::uint64_t, std::array<Members, 2>> regions;
  for (const unsigned int end : {0, 1})
    for (std::size_t i = 0; const BlockPort &port : end == 0 ? targets : sources) {
      if (port.wire == 0) {
        regions[port.region][end].indices.push_back(i);
        regions[port.region][end].sensors.push_back(port);
      }
      ++i;
    }
  for (const auto &[region, members] : regions) {
    const auto &[to, from] = members;
    const Kernel &kernel = *kernels[region];
    const Dense part = transposed ? kernel.transposed()->values(to.sensors, from.sensors)
                                  : kernel.values(to.sensors, from.sensors);
    for (std::size_t j = 0; j < part.n_columns(); ++j) {
      const Complex over_weight = reciprocal(flux_weight(kernel.medium(), from.sensors[j].point));
      for (std::size_t i = 0; i < part.n_rows(); ++i)
        matrix(to.indices[i], from.indices[j]) = over_weight * part(i, j);
    }
  }
  for (std::size_t j = 0; j < sources.size(); ++j)
    for (std::size_t i = 0; i < targets.size() && sources[j].wire != 0; ++i)
      if (targets[i].wire == sources[j].wire && &targets[i] != &sources[j])
        matrix(i, j) = targets[i].value * sources[j].value;
  return matrix;
}

std::vector<std::shared_ptr<const Scatterer>>
make_scatterers(const System &system, const std::vector<Group> &groups,
                const std::vector<const Kernel *> &kernels, std::size_t first_owned,
                std::vector<std::uint64_t> keys,
                const std::vector<std::shared_ptr<const GroupInverse>> &inverses,
                std::vector<std::vector<BlockPort>> &ports) {
  const PortMaker maker(system, groups, kernels);
  const std::vector<std::vector<Wires>> wires = maker.wires(first_owned, keys.size());
  std::vector<std::vector<Surroundings>> around(keys.size());
  for_each_index(keys.size(), [&](std::size_t g) {
    const Group &group = groups[first_owned + g];
    Fingerprint key(keys[g]);
    for (const Surroundings &in_region : around[g] = maker.surroundings(group))
      for (const Sample &sample : in_region.samples) {
        const Complex z = 1e3 * (sample.position - maker.origin(group)) / sample.length;
        key.add(std::llround(z.real()), std::llround(z.imag()), in_region.region == 0 ? 0 : g);
      }
    keys[g] = wires[g].empty() ? key.value() : 0;
  });
  Cache<Scatterer> none;
  auto scatterers = make_shared_by_key(keys, none, [&](std::size_t g) {
    return maker.scatterer(groups[first_owned + g], *inverses[g], around[g], wires[g]);
  });
  for (std::size_t g = 0; g < keys.size(); ++g)
    for (BlockPort &port : ports.emplace_back(scatterers[g]->ports))
      port.point.x += maker.origin(groups[first_owned + g]);
  return scatterers;
}

} // namespace layerwave::internal
