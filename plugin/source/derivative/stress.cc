#include "derivative/stress.h"

#include "derivative/series.h"
#include "parallel/threads.h"

namespace layerwave::internal {
namespace {

/// The densities of one panel: [forward or reverse][channel].
using Piece = std::array<std::array<const Density *, 2>, 2>;

/// A field on one face: u, ∂ₛu and ∂ₙu of each channel.
struct Jet {
  Jet(const Layout &layout, const std::array<const Density *, 2> &densities, std::size_t face,
      std::size_t wave, const Nodes &nodes) {
    const unsigned int n = layout.n_channels();
    for (unsigned int c = 0; c < n; ++c) {
      const Element &element = densities[c]->element;
      value[c] =
          combine(element.faces[face].own_value, element.n_components, densities[c]->set(wave));
      across[c] =
          combine(element.faces[face].own_normal, element.n_components, densities[c]->set(wave));
      // Less a constant, whose rounding the small panels of a corner would magnify.
      Nodal rest = value[c];
      for (Complex &u : rest)
        u -= value[c][0];
      for (unsigned int j = 0; j < n_nodes; ++j)
        along[c][j] = interpolate(nodes.rule->derivative[j], rest.data()) / nodes.speed[j];
    }
    if (n == 1)
      return;
    const Face &own = densities[0]->element.faces[face];
    const Obliquity slant(layout.medium_of(own.region), own.layer);
    for (unsigned int c = 0; c < n; ++c)
      for (unsigned int j = 0; j < n_nodes; ++j)
        across[c][j] = slant.across * across[c][j] - slant.b[c] * along[1 - c][j];
  }

  std::array<Nodal, 2> value, along, across;
};

/// The coefficients of a material in B: of ∇u·∇v and of -uv in each channel, and of the coupling.
using Moduli = std::array<Complex, 5>;

Moduli moduli_of(const Material &whole, const Layout &layout) {
  const Complex k_square = whole.wavenumber * whole.wavenumber,
                kappa_square = k_square - layout.kz * layout.kz, a = whole.flux_weight;
  if (!layout.tm)
    return {a, 0, a * kappa_square, 0, 0};
  const Complex k0 = layout.frequency.vacuum_wavenumber, dual = in_tm(whole, k0).flux_weight,
                g = k_square / kappa_square;
  return {a * g, dual * g, a * k_square, dual * k_square, a * dual * g * layout.kz / k0};
}

/// What one change does to one panel.
struct Effect {
  std::size_t change;
  std::optional<MovingSides::Velocity> velocity = {};
  /// For each face, the slopes of its material.
  std::array<std::optional<Moduli>, 2> slopes = {};
  /// About the factor of the fields' energy in the integral.
  double size = 0;
};

class Integrals {
public:
  Integrals(const SolutionState &forward, const SolutionState &reverse,
            const std::vector<WavePair> &wanted, const MovingSides &changed)
      : solutions{&forward, &reverse}, layout(*forward.layout), pairs(wanted), moving(changed) {}

  std::vector<Complex> sum() {
    const std::size_t n = layout.n_channels(), n_panels = solutions[0]->densities.size() / n,
                      n_changes = moving.changes.size();
    std::vector<std::vector<Effect>> effects(n_panels);
    for_each_index(n_panels,
                   [&](std::size_t p) { effects[p] = effects_on(piece(p)[0][0]->element); });
    std::vector<std::size_t> affected;
    for (std::size_t p = 0; p < n_panels; ++p)
      if (!effects[p].empty())
        affected.push_back(p);
    measure_fields(affected);
    std::vector<Complex> sums(pairs.size() * n_changes);
    // In batches, which bound the memory and keep the order of the sums.
    for (std::size_t first = 0, batch = 64; first < affected.size(); first += batch) {
      std::vector<std::vector<Complex>> parts(std::min(batch, affected.size() - first));
      for_each_index(parts.size(), [&](std::size_t i) {
        parts[i] = over_levels(piece(affected[first + i]), effects[affected[first + i]]);
      });
      for (std::size_t i = 0; i < parts.size(); ++i) {
        const std::vector<Effect> &own = effects[affected[first + i]];
        const Density &density = *piece(affected[first + i])[0][0];
        for (std::size_t v = 0; v < parts[i].size(); ++v)
          sums[v / own.size() * n_changes + own[v % own.size()].change] +=
              solutions[0]->arm_of(density, pairs[v / own.size()].forward) ? NAN : parts[i][v];
      }
    }
    return sums;
  }

private:
  Piece piece(std::size_t panel) const {
    const std::size_t n = layout.n_channels();
    Piece found{};
    for (const unsigned int s : {0, 1})
      found[s] = {&solutions[s]->densities[n * panel], &solutions[s]->densities[n * panel + n - 1]};
    return found;
  }

  const Body &filler(const Face &face) const {
    return layout.bodies()[layout.geometry->fillers[face.region].value_or(0)];
  }

  std::vector<Effect> effects_on(const Element &element) const {
    std::map<std::size_t, Effect> found;
    const auto of = [&](std::size_t change) -> Effect & {
      return found.try_emplace(change, Effect{change}).first->second;
    };
    for (const MovingSides::Velocity &velocity : moving.velocities(element.panel)) {
      Effect &effect = of(velocity.change);
      effect.velocity = velocity;
      effect.size = velocity.motion->speed;
    }
    for (std::size_t j = 0; j < moving.changes.size(); ++j)
      for (std::size_t f = 0; f < element.faces.size(); ++f)
        if (const Change::Refill *refill = moving.refill(j, element.faces[f].region)) {
          std::array<Moduli, 3> around;
          for (unsigned int i = 0; i < 3; ++i)
            around[i] =
                moduli_of(refill->substances[i].material(layout.frequency, layout.physics), layout);
          Effect &effect = of(j);
          Moduli &slopes = effect.slopes[f].emplace();
          for (unsigned int m = 0; m < slopes.size(); ++m) {
            slopes[m] = moving.changes[j]->slope(around[0][m], around[1][m], around[2][m]);
            if (around[0][m] != 0.)
              effect.size = std::max(effect.size, std::abs(slopes[m] / around[0][m]) *
                                                      filler(element.faces[f]).box.size() / 10);
          }
        }
    std::vector<Effect> list;
    list.reserve(found.size());
    for (const auto &entry : found)
      list.push_back(entry.second);
    return list;
  }

  /// The a and the κ² of a channel on a face, where a is the factor of ∇u·∇v.
  std::array<Complex, 2> constants(const Face &face, unsigned int channel) const {
    const auto [kappa, a] = layout.of(channel).material_in(face.region, face.layer);
    return {layout.tm ? a / Obliquity(layout.medium_of(face.region), face.layer).across : a,
            kappa * kappa};
  }

  /// Finds the root of each wave's largest energy on a face of those panels. That at a corner may
  /// be infinite, and sets no scale.
  void measure_fields(const std::vector<std::size_t> &panels) {
    for (const unsigned int s : {0, 1}) {
      sizes[s].resize(solutions[s]->n_waves());
      for_each_index(sizes[s].size(), [&](std::size_t wave) {
        for (const std::size_t p : panels) {
          const auto densities = piece(p)[s];
          if (densities[0]->graded)
            continue;
          const Element &element = densities[0]->element;
          const Nodes nodes(element.panel, n_nodes);
          const Jet jet(layout, densities, 0, wave, nodes);
          double energy = 0;
          for (unsigned int c = 0; c < layout.n_channels(); ++c) {
            const auto [a, kappa_square] = constants(element.faces[0], c);
            for (unsigned int j = 0; j < n_nodes; ++j)
              energy += nodes.weight(j) * modulus(a) *
                        (std::norm(jet.along[c][j]) + std::norm(jet.across[c][j]) +
                         modulus(kappa_square) * std::norm(jet.value[c][j]));
          }
          sizes[s][wave] = std::max(sizes[s][wave], std::sqrt(energy));
        }
      });
    }
  }

  /// -δB for the change of the material on one face.
  Complex material_term(const Moduli &slopes, const Panel &panel, const Face &face,
                        const Nodes &nodes, const Jet &u, const Jet &v) const {
    const Position center{filler(face).box.center()};
    Complex sum = 0;
    for (unsigned int c = 0; c < layout.n_channels(); ++c) {
      const Complex kappa_square = constants(face, c)[1],
                    of_volume = (slopes[c] - slopes[2 + c] / kappa_square) / 2.;
      for (unsigned int j = 0; j < n_nodes; ++j) {
        const Complex x = panel.start() + nodes.displacement[j] - center, normal = nodes.normal[j];
        const Complex stress = u.along[c][j] * v.along[c][j] - u.across[c][j] * v.across[c][j] -
                               kappa_square * u.value[c][j] * v.value[c][j],
                      shear = u.along[c][j] * v.across[c][j] + u.across[c][j] * v.along[c][j];
        sum += nodes.weight(j) *
               (of_volume * (dot(x, imaginary_unit * normal) * shear - dot(x, normal) * stress) +
                slopes[c] * v.value[c][j] * u.across[c][j]);
        if (c == 1)
          sum += nodes.weight(j) * slopes[4] *
                 (v.value[0][j] * u.along[1][j] + u.value[0][j] * v.along[1][j]);
      }
    }
    return face.side * sum;
  }

  /// [pair × effects + effect], from the polynomials of a piece.
  std::vector<Complex> over_nodes(const Piece &densities,
                                  const std::vector<Effect> &effects) const {
    const Element &element = densities[0][0]->element;
    const Nodes nodes(element.panel, n_nodes);
    std::vector<Basis> speeds(effects.size());
    for (std::size_t e = 0; e < effects.size(); ++e)
      if (const std::optional<MovingSides::Velocity> &velocity = effects[e].velocity)
        for (unsigned int j = 0; j < n_nodes; ++j)
          speeds[e][j] =
              nodes.weight(j) *
              dot((*velocity)(element.panel.start() + nodes.displacement[j]), nodes.normal[j]);
    std::vector<Complex> sums(pairs.size() * effects.size());
    for (std::size_t f = 0; f < element.faces.size(); ++f) {
      const Face &face = element.faces[f];
      std::array<std::vector<Jet>, 2> jets;
      for (const unsigned int s : {0, 1})
        for (std::size_t wave = 0; wave < solutions[s]->n_waves(); ++wave)
          jets[s].emplace_back(layout, densities[s], f, wave, nodes);
      const std::array materials{constants(face, 0), constants(face, layout.n_channels() - 1)};
      for (std::size_t p = 0; p < pairs.size(); ++p) {
        const Jet &u = jets[0][pairs[p].forward], &v = jets[1][pairs[p].reverse];
        Nodal force{};
        for (unsigned int c = 0; c < layout.n_channels(); ++c)
          for (unsigned int j = 0; j < n_nodes; ++j)
            force[j] += face.side * materials[c][0] *
                        (u.along[c][j] * v.along[c][j] - u.across[c][j] * v.across[c][j] -
                         materials[c][1] * u.value[c][j] * v.value[c][j]);
        for (std::size_t e = 0; e < effects.size(); ++e) {
          Complex &sum = sums[p * effects.size() + e];
          sum += interpolate(speeds[e], force.data());
          if (const std::optional<Moduli> &slopes = effects[e].slopes[f])
            sum += material_term(*slopes, element.panel, face, nodes, u, v);
        }
      }
    }
    return sums;
  }

  // At a corner the integrand is a sum of powers of r, so the levels inside its compression make a
  // sum of geometric series.
  std::vector<Complex> over_levels(Piece inner, const std::vector<Effect> &effects) const {
    std::vector<Complex> sums = over_nodes(inner, effects), outer(sums.size());
    if (!inner[0][0]->graded)
      return sums;
    std::vector<Series> series;
    for (std::size_t i = 0; i < sums.size(); ++i) {
      const auto [forward, reverse] = pairs[i / effects.size()];
      series.emplace_back(sums[i], solutions[0]->tolerance * sizes[0][forward] * sizes[1][reverse] *
                                       effects[i % effects.size()].size);
    }
    while (!std::ranges::all_of(series, &Series::has_ended)) {
      Piece ring{};
      for (unsigned int i = 0; i < 4; ++i) {
        const auto parts = inner[i / 2][i % 2]->parts();
        inner[i / 2][i % 2] = parts[0];
        ring[i / 2][i % 2] = parts[1];
      }
      const std::vector<Complex> of_ring = over_nodes(ring, effects),
                                 of_inner = over_nodes(inner, effects);
      for (std::size_t i = 0; i < sums.size(); ++i)
        series[i].add((outer[i] += of_ring[i]) + of_inner[i]);
    }
    std::ranges::transform(series, sums.begin(), &Series::limit);
    return sums;
  }

  std::array<const SolutionState *, 2> solutions;
  const Layout &layout;
  const std::vector<WavePair> &pairs;
  const MovingSides &moving;
  /// [forward or reverse][wave]
  std::array<std::vector<double>, 2> sizes;
};

} // namespace

std::vector<Complex> stress_integrals(const SolutionState &forward, const SolutionState &reverse,
                                      const std::vector<WavePair> &pairs,
                                      const MovingSides &moving) {
  std::vector<Complex> sums;
  forward.ranks->collectively([&] { sums = Integrals(forward, reverse, pairs, moving).sum(); });
  forward.ranks->sum(sums);
  return sums;
}

} // namespace layerwave::internal
