// The products of a FarCellSum.
#include "fmm/far_cell_sum.h"

#include "base/vectorised.h"
#include "parallel/threads.h"
#include "simd/function_kernels.h"

#include <algorithm>

namespace layerwave::internal {
namespace {

/// leftᵀ × matrix × right.
LAYERWAVE_VECTORISED Complex bilinear_form(const std::array<double, 16> &left, DenseView matrix,
                                           std::span<const double> right) {
  std::array<double, 32> line{};
  for (std::size_t q = 0; q < right.size(); ++q) {
    const auto *parts = reinterpret_cast<const double *>(&matrix(0, q));
#pragma GCC unroll 1
    for (double &part : line)
      part += right[q] * *parts++;
  }
  Complex sum = 0;
  for (std::size_t p = 0; p < left.size(); ++p)
    sum += left[p] * Complex(line[2 * p], line[2 * p + 1]);
  return sum;
}

/// The waves that advance together, in vector operations.
constexpr std::size_t block = 32;

/// So many heights of a patch go together: their waves stay in the cache.
constexpr unsigned int heights_at_once = 2;

/// For `count` waves, from the strengths at each height to the field and its slope there. Columns
/// of `levels` are half as far apart as those of `spectrum`.
LAYERWAVE_VECTORISED void propagate_waves(DenseView spectrum, const Complex *levels,
                                          const Complex *weights, std::size_t count,
                                          std::size_t n_heights) {
  using Sums = std::array<Complex, block>;
  std::vector<Sums> from_below(n_heights + 1);
  const auto at = [&](std::size_t i, FarCellEntry entry) {
    return levels + (n_entries * i + entry) * (spectrum.stride / 2);
  };
  for (std::size_t i = 0; i < n_heights; ++i) {
    const Complex *charge = &spectrum(0, 2 * i), *dipole = &spectrum(0, 2 * i + 1);
    Sums sums;
    for (std::size_t w = 0; w < count; ++w)
      sums[w] = from_below[i][w] * at(i, carried_up)[w] + at(i, rising_value)[w] * charge[w] +
                at(i, rising_slope)[w] * dipole[w];
    from_below[i + 1] = sums;
  }
  Sums sums;
  for (std::size_t i = n_heights; i-- > 0;) {
    Complex *charge = &spectrum(0, 2 * i), *dipole = &spectrum(0, 2 * i + 1);
    Sums values, slopes;
    for (std::size_t w = 0; w < count; ++w) {
      const Complex from_above = sums[w] * at(i, carried_down)[w];
      sums[w] =
          from_above + at(i, falling_value)[w] * charge[w] + at(i, falling_slope)[w] * dipole[w];
      const Complex factor = weights[w] * at(i, over_wronskian)[w];
      const Complex up = from_below[i + 1][w] * factor, down = from_above * factor;
      values[w] = at(i, falling_value)[w] * up + at(i, rising_value)[w] * down;
      slopes[w] = at(i, falling_slope)[w] * up + at(i, rising_slope)[w] * down;
    }
    std::copy_n(values.begin(), count, charge);
    std::copy_n(slopes.begin(), count, dipole);
  }
}

// In the next three, a list has two halves of n entries. They hold the terms' cos λx and i sin λx
// in `parts`, and their two waves elsewhere.

/// Adds the waves that sources send, from their sums against the two parts.
LAYERWAVE_VECTORISED void send(std::size_t n, const Complex *parts, const Complex *phases,
                               Complex *__restrict waves) {
  for (std::size_t t = 0; t < n; ++t) {
    waves[t] += phases[n + t] * (parts[t] - parts[n + t]);
    waves[n + t] += phases[t] * (parts[t] + parts[n + t]);
  }
}

/// The factors of the two parts, in a field of those waves.
LAYERWAVE_VECTORISED void receive(std::size_t n, const Complex *waves, const Complex *phases,
                                  Complex *__restrict parts) {
  for (std::size_t t = 0; t < n; ++t) {
    const Complex forward = phases[t] * waves[t], backward = phases[n + t] * waves[n + t];
    parts[t] = forward + backward;
    parts[n + t] = forward - backward;
  }
}

/// The derivative of each part along x is iλ times the other.
LAYERWAVE_VECTORISED void add_derivative(std::size_t n, const Complex *parts, const Complex *rates,
                                         Complex *__restrict sum) {
  for (std::size_t t = 0; t < n; ++t) {
    sum[t] += rates[t] * parts[n + t];
    sum[n + t] += rates[t] * parts[t];
  }
}

} // namespace

std::vector<std::span<const FarCellSum::Patch>>
FarCellSum::by_stretch(std::span<const Patch> patches, std::size_t columns) {
  std::vector<std::span<const Patch>> runs;
  while (!patches.empty()) {
    const auto end = std::ranges::find_if(patches, [&](const Patch &patch) {
      return patch.band != patches[0].band || patch.column / columns != patches[0].column / columns;
    });
    patches = patches.subspan(runs.emplace_back(patches.begin(), end).size());
  }
  return runs;
}

void FarCellSum::ascend(std::size_t tier, std::span<const Patch> patches, std::size_t count,
                        Complex *waves,
                        const std::function<void(const Patch &, Complex *)> &from_patch) const {
  if (tier == tiers.size()) {
    for (const Patch &patch : patches)
      from_patch(patch, waves);
    return;
  }
  const ProxyWaves &proxies = tiers[tier].proxies;
  for (const std::span<const Patch> stretch : by_stretch(patches, tiers[tier].n_columns)) {
    std::vector<Complex> local(4 * proxies.rates.size() * count);
    ascend(tier + 1, stretch, count, local.data(), from_patch);
    proxies.expand(stretch_of(stretch[0], tier), local.data(), waves, 2 * count);
  }
}

void FarCellSum::descend(
    std::size_t tier, std::span<const Patch> patches, const Complex *waves,
    const std::function<void(const Patch &, const Complex *)> &to_patch) const {
  if (tier == tiers.size())
    return for_each_index(patches.size(), [&](std::size_t p) { to_patch(patches[p], waves); });
  const ProxyWaves &proxies = tiers[tier].proxies;
  const std::size_t count = bands[patches[0].band].n_heights;
  const std::vector<std::span<const Patch>> stretches = by_stretch(patches, tiers[tier].n_columns);
  for_each_index(stretches.size(), [&](std::size_t s) {
    std::vector<Complex> local(4 * proxies.rates.size() * count);
    proxies.contract(stretch_of(stretches[s][0], tier), waves, local.data(), 2 * count);
    descend(tier + 1, stretches[s], local.data(), to_patch);
  });
}

// [wave, 2 × height + (0 for a charge, 1 for a vertical dipole)], times the flux weight
Dense FarCellSum::gather(std::span<const Complex> charges,
                         std::span<const ComplexVector> dipoles) const {
  const std::size_t n_kinds = dipoles.empty() ? 1 : 3, n_terms = local_rates().size();
  // [x, y × kinds + kind]
  std::vector<Dense> grids(source_patches.size());
  for_each_index(grids.size(), [&](std::size_t p) {
    const Band &band = bands[source_patches[p].band];
    grids[p] = Dense(n, band.n_heights * n_kinds);
    for (const auto &[i, along, across] : source_patches[p].points)
      for (std::size_t kind = 0; kind < n_kinds; ++kind) {
        const Complex strength = band.flux_weight * (kind > 0          ? dipoles[i][kind - 1]
                                                     : charges.empty() ? 0
                                                                       : charges[i]);
        std::array<Complex, n> line;
        for (unsigned int j = 0; j < n; ++j)
          line[j] = strength * along[j];
        add_outer_product({&grids[p](0, kind), n * n_kinds}, line,
                          std::span(across).first(band.n_heights));
      }
  });
  Dense spectrum(2 * rates.size(), 2 * n_heights());
  constexpr unsigned int tasks_in_band = n / heights_at_once;
  for_each_index(bands.size() * tasks_in_band, [&](std::size_t task) {
    const std::size_t b = task / tasks_in_band, first = task % tasks_in_band * heights_at_once;
    if (first >= bands[b].n_heights)
      return;
    const std::size_t count = std::min<std::size_t>(heights_at_once, bands[b].n_heights - first);
    std::vector<Complex> parts(2 * n_terms * count * n_kinds);
    const auto from_patch = [&](const Patch &patch, Complex *seen) {
      std::ranges::fill(parts, 0);
      analysis->multiply_add(
          {&grids[&patch - source_patches.data()](0, first * n_kinds), n * count * n_kinds}, parts);
      const Complex *phase = &phases(0, patch.column % n_local_columns);
      for (std::size_t q = 0; q < count; ++q) {
        Complex *own = &parts[2 * n_terms * n_kinds * q], *waves = seen + 4 * n_terms * q;
        if (n_kinds > 1) {
          add_derivative(n_terms, own + 2 * n_terms, local_rates().data(), own);
          send(n_terms, own + 4 * n_terms, phase, waves + 2 * n_terms);
        }
        send(n_terms, own, phase, waves);
      }
    };
    ascend(0,
           {std::ranges::lower_bound(source_patches, b, {}, &Patch::band),
            std::ranges::upper_bound(source_patches, b, {}, &Patch::band)},
           count, &spectrum(0, 2 * (bands[b].first_height + first)), from_patch);
  });
  return spectrum;
}

// By channel_of_wave(), a channel is cos φ times its own wave plus a multiple of the other's slope,
// and the slope of a slope is γ² times the wave. Sources take the transpose for -λ.
void FarCellSum::mix(std::array<Dense, 2> &spectra, bool of_sources) const {
  const std::size_t n_terms = rates.size();
  const Maxwell &maxwell = *Maxwell::of(stack);
  for_each_index(2 * n_terms, [&](std::size_t wave) {
    const Complex lambda = rates[wave % n_terms] * (wave < n_terms ? -1. : 1.) * imaginary_unit;
    const Incidence plane = Incidence::of(lambda, maxwell.kz);
    for (const Band &band : bands) {
      const auto [kappa, a_s] = stack.material(band.layer);
      const Complex a_p = maxwell.p.material(band.layer).flux_weight,
                    square = lambda * lambda - kappa * kappa,
                    twist = imaginary_unit * plane.sine / maxwell.k0,
                    over = of_sources ? 1. / Obliquity(stack, band.layer).across : 1;
      const std::array<Complex, 2> scale{of_sources ? a_s * over : 1, of_sources ? a_p * over : 1},
          cross{twist * a_p, -twist * a_s};
      for (std::size_t i = band.first_height; i < band.first_height + band.n_heights; ++i) {
        const std::array plain{spectra[0](wave, 2 * i), spectra[1](wave, 2 * i)},
            sloped{spectra[0](wave, 2 * i + 1), spectra[1](wave, 2 * i + 1)};
        for (const unsigned int c : {0, 1}) {
          spectra[c](wave, 2 * i) =
              scale[c] *
              (plane.cosine * plain[c] + cross[c] * (of_sources ? square : 1) * sloped[1 - c]);
          spectra[c](wave, 2 * i + 1) =
              scale[c] *
              (plane.cosine * sloped[c] + cross[c] * (of_sources ? 1 : square) * plain[1 - c]);
        }
      }
    }
  });
}

void FarCellSum::propagate(Dense &spectrum, unsigned int polarisation) const {
  const std::size_t n_terms = rates.size();
  for_each_index((n_terms + block - 1) / block, [&](std::size_t b) {
    for (const std::size_t wave : {b * block, n_terms + b * block})
      propagate_waves(spectrum.from(wave, 0), &levels[polarisation](b * block, 0),
                      &wave_weights[wave], std::min(block, n_terms - b * block), n_heights());
  });
}

void FarCellSum::spread_on(const Patch &patch, const Complex *spectrum, std::span<Complex> values,
                           std::span<ComplexVector> gradients) const {
  const std::size_t n_kinds = gradients.empty() ? 1 : 3, n_terms = local_rates().size();
  const Band &band = bands[patch.band];
  const Complex *phase = &phases(0, patch.column % n_local_columns);
  Dense grid(n, band.n_heights * n_kinds);
  std::vector<Complex> parts;
  for (std::size_t first = 0; first < band.n_heights; first += heights_at_once) {
    const std::size_t count = std::min<std::size_t>(heights_at_once, band.n_heights - first);
    parts.resize(2 * n_terms * count * n_kinds);
    for (std::size_t q = 0; q < count; ++q) {
      Complex *own = &parts[2 * n_terms * n_kinds * q];
      const Complex *waves = spectrum + 4 * n_terms * (first + q);
      receive(n_terms, waves, phase, own);
      if (n_kinds > 1) {
        std::fill_n(own + 2 * n_terms, 2 * n_terms, 0);
        add_derivative(n_terms, own, local_rates().data(), own + 2 * n_terms);
        receive(n_terms, waves + 2 * n_terms, phase, own + 4 * n_terms);
      }
    }
    synthesis->multiply_add(parts, {&grid(0, first * n_kinds), n * count * n_kinds});
  }
  for (const auto &[i, along, across] : patch.points)
    for (std::size_t kind = 0; kind < n_kinds; ++kind)
      (kind == 0 ? values[i] : gradients[i][kind - 1]) += bilinear_form(
          along, {&grid(0, kind), n * n_kinds}, std::span(across).first(band.n_heights));
}

void FarCellSum::spread(const Dense &spectrum, std::span<Complex> values,
                        std::span<ComplexVector> gradients) const {
  const std::vector<std::span<const Patch>> rows = by_stretch(target_patches, n_columns);
  for_each_index(rows.size(), [&](std::size_t r) {
    descend(0, rows[r], &spectrum(0, 2 * bands[rows[r][0].band].first_height),
            [&](const Patch &patch, const Complex *seen) {
              spread_on(patch, seen, values, gradients);
            });
  });
}

void FarCellSum::add(std::span<const Set> sets) const {
  const unsigned int n_parts = n_channels(stack);
  for (; !sets.empty() && !rates.empty(); sets = sets.subspan(n_parts)) {
    std::array<Dense, 2> spectra;
    for (unsigned int c = 0; c < n_parts; ++c) {
      Dense &spectrum = spectra[c] = gather(sets[c].charges, sets[c].dipoles);
      ranks.sum_at_once(
          Communicator::as_reals({&spectrum(0, 0), spectrum.n_rows() * spectrum.n_columns()}));
    }
    if (n_parts == 2)
      mix(spectra, true);
    for (unsigned int part = 0; part < n_parts; ++part)
      propagate(spectra[part], part);
    if (n_parts == 2)
      mix(spectra, false);
    for (unsigned int c = 0; c < n_parts; ++c)
      spread(spectra[c], sets[c].values, sets[c].gradients);
  }
}

} // namespace layerwave::internal
