#include "scattering/discrete_problem.h"

#include "base/message.h"
#include "bem/point_sources.h"

namespace layerwave::internal {
namespace {

std::array<Nodal, 2> incident_traces(const Background &wave, const Wave &incident,
                                     const Element &element, const Nodes &nodes,
                                     const Medium &medium, unsigned int layer) {
  std::array<Nodal, 2> traces;
  for (unsigned int j = 0; j < n_nodes; ++j) {
    const WaveSample sample =
        wave.at_node(incident, element.panel.start() + nodes.displacement[j],
                     element.panel.rounded(nodes.displacement[j], medium, layer));
    traces[0][j] = sample.value;
    traces[1][j] = normal_derivative(sample, nodes.normal[j]);
  }
  return traces;
}

} // namespace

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

std::vector<Complex> DiscreteProblem::right_hand_sides(const std::vector<Background> &backgrounds,
                                                       KnownFields *known) const {
  const Discretisation &d = *assembly.discretisation;
  const std::size_t n = d.end_owned - d.first_owned;
  std::vector<Complex> right_sides(backgrounds.size() * d.n_owned_unknowns());
  const bool keeps =
      known != nullptr && std::ranges::all_of(backgrounds, [](const Background &wave) {
        return wave.is_outermost() && !wave.is_on_boundary() && wave.incident_in(0);
      });
  if (keeps)
    known->assign(n, {});
  d.ranks->collectively([&] {
    // The nodes that face region 0, and the first of each element among them.
    PointSources outer;
    std::vector<std::size_t> first(n);
    for (std::size_t i = 0; i < n && backgrounds.size() > 1; ++i) {
      const Element &element = d.elements[d.first_owned + i];
      first[i] = outer.points().size();
      if (const Face *face = element.face_in(0))
        outer.add(element, *face, d.regions[0].kernel->medium(), n_nodes);
    }
    const Dense together = Background::sensed_together(backgrounds, outer.sensors());
    for_each_index(n, [&](std::size_t i) {
      const Element &element = d.elements[d.first_owned + i];
      const Nodes nodes(element.panel, n_nodes);
      for (std::size_t wave = 0; wave < backgrounds.size(); ++wave)
        for (const auto &[region, incident] : backgrounds[wave].incidents) {
          const Face *face = element.face_in(region);
          if (face == nullptr)
            continue;
          std::array<Nodal, 2> traces;
          for (unsigned int order = 0; order < 2 && together.n_rows() > 0; ++order)
            for (unsigned int j = 0; j < n_nodes; ++j)
              traces[order][j] = together(2 * (first[i] + j) + order, wave);
          if (together.n_rows() == 0)
            traces = incident_traces(backgrounds[wave], incident, element, nodes,
                                     d.regions[region].kernel->medium(), face->layer);
          for (unsigned int j = 0; j < n_nodes; ++j)
            if (!std::isfinite(modulus(traces[0][j]) + modulus(traces[1][j])))
              throw InputError(message("incident wave ", backgrounds[wave].number,
                                       " is not finite on ", geometry->name(element.body)),
                               {Subject::wave, backgrounds[wave].number});
          add_equations(
              &right_sides[wave * d.n_owned_unknowns() + d.local_offset(d.first_owned + i)],
              element, *face, nodes.speed.data(), traces[0].data(), traces[1].data());
          if (keeps && region == 0)
            (*known)[i].push_back(traces);
        }
    });
  });
  return right_sides;
}

void DiscreteProblem::subtract_singular_traces(std::span<Complex> right_sides,
                                               SolutionState &solution) const {
  const Discretisation &d = *assembly.discretisation;
  const std::size_t n = d.n_owned_unknowns();
  std::vector<std::size_t> waves;
  for (std::size_t wave = 0; wave < solution.n_waves(); ++wave)
    if (solution.backgrounds[wave].on_side)
      waves.push_back(wave);
  solution.singular.assign(solution.n_waves(), nullptr);
  if (waves.empty())
    return;
  std::vector<Complex> known(waves.size() * n), products(known.size());
  d.ranks->collectively([&] {
    for_each_index(waves.size(), [&](std::size_t i) {
      const auto trace = solution.singular[waves[i]] = std::make_shared<SingularTrace>(
          solution.backgrounds[waves[i]].on_side.value_or(SingularTrace::Origin()), d);
      for (const SingularTrace::Arm &arm : trace->arms)
        if (d.owns(arm.element))
          std::ranges::copy(arm.inner[0].unknowns, &known[i * n + d.local_offset(arm.element)]);
      for (std::size_t e = d.first_owned; e < d.end_owned; ++e)
        trace->subtract_details(&right_sides[waves[i] * n + d.local_offset(e)], d.elements[e],
                                d.regions);
    });
  });
  // As many at a time as the iteration takes.
  for (std::size_t first = 0, batch = 8; first < waves.size(); first += batch) {
    const std::size_t size = std::min(batch, waves.size() - first);
    system.apply(std::span(products).subspan(first * n, size * n),
                 std::span(known).subspan(first * n, size * n), size);
  }
  for (std::size_t i = 0; i < products.size(); ++i)
    right_sides[waves[i / n] * n + i % n] -= products[i];
}

std::vector<Complex> DiscreteProblem::first_guess(const SolutionState &previous) const {
  const Discretisation &d = *assembly.discretisation;
  std::vector<Complex> guess(previous.n_waves() * d.n_owned_unknowns());
  const auto identity = [](const Element &element, const Panel &panel) {
    return combine_keys(panel.translation_hash, 2 * element.body + panel.channel);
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
      for (unsigned int c = 0; c < element.n_components && !previous.backgrounds[wave].on_side;
           ++c) {
        const auto unit = [c](const Element &of) {
          return std::abs(of.faces.back().charge[c]) + std::abs(of.faces.back().own_normal[c]) +
                 std::abs(of.faces[0].own_normal[c]);
        };
        const double scale = (element.is_flux[c] ? unit(density->element) / unit(element) : 1) *
                             (density->element.is_negated == element.is_negated ? 1 : -1);
        const Complex *old = density->set(wave) + c * n_nodes;
        for (unsigned int j = 0; j < n_nodes; ++j)
          guess[wave * d.n_owned_unknowns() + d.local_offset(e) + c * n_nodes + j] =
              scale * (half < 0 ? old[j] : interpolate(half_basis(half)[j], old));
      }
  }
  return guess;
}

void DiscreteProblem::store_densities(SolutionState &solution, std::span<const Complex> unknowns,
                                      KnownFields known) const {
  const Discretisation &d = *assembly.discretisation;
  solution.remainders.assign(solution.n_waves(), {});
  for (std::size_t e = d.first_owned; e < d.end_owned; ++e) {
    Density &density = solution.densities.emplace_back(Density{d.elements[e]});
    if (!known.empty())
      density.background = std::move(known[e - d.first_owned]);
    for (std::size_t wave = 0; wave < solution.n_waves(); ++wave) {
      const Complex *first = &unknowns[wave * d.n_owned_unknowns() + d.local_offset(e)];
      density.unknowns.insert(density.unknowns.end(), first, first + density.element.size());
      if (const SingularTrace::Arm *arm = solution.arm_of(density, wave)) {
        Complex *own = &density.unknowns[wave * density.element.size()];
        std::ranges::transform(arm->inner[0].unknowns, std::span(own, density.element.size()), own,
                               std::plus());
        solution.remainders[wave] =
            sum(solution.remainders[wave], 0.5, SingularTrace::remainder_at_source(*arm, own));
      }
    }
  }
  d.ranks->sum(
      std::span(reinterpret_cast<Complex *>(solution.remainders.data()), 3 * solution.n_waves()));
  system.near_corrections().attach_corners(solution.densities);
  solution.regions = d.regions;
  solution.n_unknowns = d.n_unknowns();
  solution.n_panels = d.elements.size() / solution.layout->n_channels();
}

} // namespace layerwave::internal
