#include "bem/system.h"

#include "bem/point_sources.h"

#include <numeric>

namespace layerwave::internal {

/// The FMM of one region, between the unknowns and the equations of its owned elements. Of a dense
/// periodic region, which has one owner, only the far cells.
class System::RegionSum {
public:
  RegionSum(const Discretisation &discretisation, unsigned int region,
            const std::vector<unsigned int> &elements, const PointCounts &n_points,
            std::shared_ptr<const Communicator> communicator)
      : own(discretisation.regions[region]) {
    const Kernel &kernel = *own.kernel;
    options.communicator = std::move(communicator);
    for (const unsigned int e : elements) {
      const Element &element = discretisation.elements[e];
      const Face &face = *element.face_in(region);
      // From all elements, so that the ranks agree.
      box = box.merged(element.panel.box());
      has_charges = has_charges || face.charge != Coefficients{};
      options.dipoles = options.dipoles || face.has_dipoles();
      options.gradients = options.gradients || face.needs_normal();
      if (!discretisation.owns(e))
        continue;
      sources.add(element, face, kernel.medium(), n_points[e][&face - element.faces.data()]);
      const Nodes nodes(element.panel, n_nodes);
      Part part{&element, &face, discretisation.local_offset(e), {}, {}};
      for (unsigned int j = 0; j < n_nodes; ++j) {
        targets.push_back(
            element.panel.rounded(nodes.displacement[j], kernel.medium(), face.layer));
        part.normal[j] = nodes.normal[j];
        part.speed[j] = nodes.speed[j];
      }
      parts.push_back(part);
    }
    has_charges = has_charges || !options.dipoles;
    sum = plan(kernel, sources.points(), targets, options);
  }

  void multiply_add(std::span<Complex> equations, std::span<const Complex> unknowns,
                    std::size_t n_sets) const {
    const std::size_t stride = unknowns.size() / n_sets;
    const std::size_t n_sources = sources.points().size(), n_targets = parts.size() * n_nodes;
    const std::size_t n_charges = has_charges ? n_sources : 0;
    const std::size_t n_dipoles = options.dipoles ? n_sources : 0;
    std::vector<Complex> charges(n_sets * n_charges), values(n_sets * n_targets);
    std::vector<ComplexVector> dipoles(n_sets * n_dipoles);
    std::vector<ComplexVector> gradients(options.gradients ? values.size() : 0);
    for_each_index(parts.size(), [&](std::size_t i) {
      for (std::size_t set = 0; set < n_sets; ++set)
        sources.set_strengths(i, &unknowns[set * stride + parts[i].offset],
                              std::span(charges).subspan(set * n_charges, n_charges),
                              std::span(dipoles).subspan(set * n_dipoles, n_dipoles));
    });
    sum(n_sets, charges, dipoles, values, gradients);
    for_each_index(parts.size(), [&](std::size_t i) {
      const Part &part = parts[i];
      for (std::size_t set = 0; set < n_sets; ++set) {
        const std::size_t first = set * n_targets + i * n_nodes;
        Nodal derivatives;
        for (unsigned int j = 0; j < n_nodes && !gradients.empty(); ++j)
          derivatives[j] = gradients[first + j][0] * part.normal[j].real() +
                           gradients[first + j][1] * part.normal[j].imag();
        add_equations(&equations[set * stride + part.offset], *part.element, *part.face,
                      part.speed.data(), &values[first], derivatives.data());
      }
    });
  }

  /// With the transposed kernel G'(y, x) = a(x) G(x, y)/a(y), the nodes send and the points
  /// receive.
  void add_transposed(std::span<Complex> unknowns, std::span<const Complex> equations) {
    if (!transposed_sum)
      transposed_sum = plan(*(transposed = own.kernel->transposed()), targets, sources.points(),
                            {options.gradients, options.dipoles, options.communicator});
    const auto weight = [&](const LayeredPoint &at) {
      return flux_weight(own.kernel->medium(), at);
    };
    std::vector<Complex> charges(targets.size()), values(sources.points().size());
    std::vector<ComplexVector> dipoles(options.gradients ? charges.size() : 0),
        gradients(options.dipoles ? values.size() : 0);
    // The columns are the equations of a unit value at each node, and then of a unit derivative.
    const Dense one = Dense::identity(n_nodes), zero(n_nodes, n_nodes),
                of_values = beside(one, zero), of_slopes = beside(zero, one);
    for (std::size_t i = 0; i < targets.size(); i += n_nodes) {
      const auto &[element, face, offset, normal, speed] = parts[i / n_nodes];
      Dense columns(element->size(), 2 * n_nodes);
      add_equations(columns.from(0, 0), 2 * n_nodes, *element, *face, speed.data(),
                    &of_values(0, 0), &of_slopes(0, 0), 1. / weight(targets[i]));
      for (unsigned int j = 0; j < n_nodes; ++j) {
        const auto dot_column = [&, first = &equations[offset]](std::size_t c) {
          return std::inner_product(first, first + columns.n_rows(), &columns(0, c), Complex());
        };
        charges[i + j] = dot_column(j);
        if (const Complex moment = dot_column(n_nodes + j); !dipoles.empty())
          dipoles[i + j] = {moment * normal[j].real(), moment * normal[j].imag()};
      }
    }
    transposed_sum(1, charges, dipoles, values, gradients);
    for (std::size_t i = 0; i < parts.size(); ++i) {
      std::array<Complex, 2 * n_nodes> sums{};
      sources.add_transposed(i, sums.data(), values, gradients);
      for (unsigned int j = 0; j < parts[i].element->size(); ++j)
        unknowns[parts[i].offset + j] += weight(targets[i * n_nodes]) * sums[j];
    }
  }

private:
  Kernel::FastSum plan(const Kernel &kernel, std::span<const LayeredPoint> from,
                       std::span<const LayeredPoint> to, const Kernel::SumOptions &wanted) const {
    return own.uses_fmm ? kernel.plan(from, to, wanted)
                        : kernel.plan_far_cells(from, to, kernel.near_cells(box));
  }

  struct Part {
    const Element *element;
    const Face *face;
    std::size_t offset;
    std::array<Complex, n_nodes> normal;
    std::array<double, n_nodes> speed;
  };

  Region own;
  Box box;
  std::vector<Part> parts;
  std::vector<LayeredPoint> targets;
  PointSources sources;
  bool has_charges = false;
  Kernel::SumOptions options;
  std::shared_ptr<const Kernel> transposed;
  Kernel::FastSum sum, transposed_sum;
};

System::System(std::shared_ptr<const Discretisation> description, NearCache &cache)
    : layout(std::move(description)), n_points(choose_fmm_points(*layout)),
      near(layout, n_points, cache) {
  std::vector<std::vector<unsigned int>> members(layout->regions.size());
  for (unsigned int e = 0; e < layout->elements.size(); ++e)
    for (const Face &face : layout->elements[e].faces)
      members[face.region].push_back(e);
  // A region that lies on one rank is that rank's alone.
  std::vector<double> n_sharers(members.size());
  const auto owns = [&](unsigned int e) { return layout->owns(e); };
  for (unsigned int r = 0; r < members.size(); ++r)
    if (const auto &[kernel, uses_fmm] = layout->regions[r];
        uses_fmm || kernel->lattice().period > 0)
      n_sharers[r] = std::ranges::any_of(members[r], owns);
  layout->ranks->sum(n_sharers);
  for (unsigned int r = 0; r < members.size(); ++r)
    if (n_sharers[r] > 1)
      sums.push_back(std::make_unique<RegionSum>(*layout, r, members[r], n_points, layout->ranks));
  layout->ranks->collectively([&] {
    for (unsigned int r = 0; r < members.size(); ++r)
      if (n_sharers[r] == 1 && owns(members[r][0]))
        sums.push_back(std::make_unique<RegionSum>(*layout, r, members[r], n_points, nullptr));
  });
}

System::~System() = default;

void System::apply(std::span<Complex> equations, std::span<const Complex> unknowns,
                   std::size_t n_sets) const {
  std::fill(equations.begin(), equations.end(), 0);
  if (n_sets == 0)
    return;
  near.multiply_add(equations, unknowns, n_sets);
  for (const auto &sum : sums)
    sum->multiply_add(equations, unknowns, n_sets);
}

void System::apply_transposed(std::span<Complex> unknowns, std::span<const Complex> equations) {
  std::ranges::fill(unknowns, 0);
  near.add_transposed(unknowns, equations);
  for (const auto &sum : sums)
    sum->add_transposed(unknowns, equations);
}

} // namespace layerwave::internal
