#include "scattering/discrete_problem.h"

#include "base/message.h"

namespace layerwave::internal {

DiscreteProblem::DiscreteProblem(const Layout &layout, Assembly equations, MediaKernels &media,
                                 Caches &kept)
    : assembly(std::move(equations)), system(assembly.discretisation, kept.near),
      geometry(layout.geometry), kernels(media), caches(kept) {}

Preconditioner &DiscreteProblem::factors() {
  const Discretisation &d = *assembly.discretisation;
  if (!preconditioner)
    d.ranks->collectively([&] {
      preconditioner = std::make_unique<Preconditioner>(
          system, assembly.groups, kernels.rough(d.elements.size()), caches.inverses);
    });
  return *preconditioner;
}

std::vector<Complex>
DiscreteProblem::right_hand_sides(const std::vector<Background> &backgrounds) const {
  const Discretisation &d = *assembly.discretisation;
  std::vector<Complex> right_sides(backgrounds.size() * d.n_owned_unknowns());
  d.ranks->collectively([&] {
    for_each_index(d.end_owned - d.first_owned, [&](std::size_t i) {
      const Element &element = d.elements[d.first_owned + i];
      const Nodes nodes(element.panel, n_nodes);
      for (std::size_t wave = 0; wave < backgrounds.size(); ++wave) {
        const Face *face = element.face_in(backgrounds[wave].region);
        if (face == nullptr)
          continue;
        Nodal values, derivatives;
        for (unsigned int j = 0; j < n_nodes; ++j) {
          const WaveSample sample = backgrounds[wave].incident(element.panel.rounded(
              nodes.displacement[j], d.regions[face->region].kernel->medium(), face->layer));
          values[j] = sample.value;
          derivatives[j] = normal_derivative(sample, nodes.normal[j]);
          if (!std::isfinite(std::abs(values[j]) + std::abs(derivatives[j])))
            throw InputError(message("incident wave ", backgrounds[wave].number,
                                     " is not finite on ", geometry->name(element.body)),
                             {Subject::wave, backgrounds[wave].number});
        }
        add_equations(&right_sides[wave * d.n_owned_unknowns() + d.local_offset(d.first_owned + i)],
                      element, *face, nodes.speed.data(), values.data(), derivatives.data());
      }
    });
  });
  return right_sides;
}

std::vector<Complex> DiscreteProblem::first_guess(const SolutionState &previous) const {
  const Discretisation &d = *assembly.discretisation;
  std::vector<Complex> guess(previous.n_waves() * d.n_owned_unknowns());
  const auto identity = [](const Element &element, const Panel &panel) {
    return combine_keys(panel.translation_hash, element.body);
  };
  std::unordered_map<std::uint64_t, std::pair<const Density *, int>> known;
  for (const Density &density : previous.densities) {
    known[identity(density.element, density.element.panel)] = {&density, -1};
    const std::array<Panel, 2> halves = density.element.panel.split();
    for (int half = 0; half < 2; ++half)
      known[identity(density.element, halves[half])] = {&density, half};
  }
  for (std::size_t e = d.first_owned; e < d.end_owned; ++e) {
    const Element &element = d.elements[e];
    const auto entry = known.find(identity(element, element.panel));
    if (entry == known.end())
      continue;
    const auto [density, half] = entry->second;
    for (std::size_t wave = 0; wave < previous.n_waves(); ++wave)
      for (unsigned int c = 0; c < element.n_components; ++c) {
        const auto unit = [c](const Element &of) {
          return std::abs(of.faces.back().charge[c]) + std::abs(of.faces.back().own_normal[c]) +
                 std::abs(of.faces[0].own_normal[c]);
        };
        const double scale = element.is_flux[c] ? unit(density->element) / unit(element) : 1;
        const Complex *old = density->set(wave) + c * n_nodes;
        for (unsigned int j = 0; j < n_nodes; ++j)
          guess[wave * d.n_owned_unknowns() + d.local_offset(e) + c * n_nodes + j] =
              scale * (half < 0 ? old[j] : interpolate(half_basis(half)[j], old));
      }
  }
  return guess;
}

void DiscreteProblem::store_densities(SolutionState &solution,
                                      std::span<const Complex> unknowns) const {
  const Discretisation &d = *assembly.discretisation;
  for (std::size_t e = d.first_owned; e < d.end_owned; ++e) {
    Density &density = solution.densities.emplace_back(Density{d.elements[e]});
    for (std::size_t wave = 0; wave < solution.n_waves(); ++wave) {
      const Complex *first = &unknowns[wave * d.n_owned_unknowns() + d.local_offset(e)];
      density.unknowns.insert(density.unknowns.end(), first, first + density.element.size());
    }
  }
  system.near_corrections().attach_corners(solution.densities);
  solution.regions = d.regions;
  solution.n_unknowns = d.n_unknowns();
  solution.n_panels = d.elements.size();
}

} // namespace layerwave::internal
