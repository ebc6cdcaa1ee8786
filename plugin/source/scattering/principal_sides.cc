#include "scattering/principal_sides.h"

#include "algebra/decompositions.h"

#include <algorithm>
#include <cmath>

namespace layerwave::internal {

PrincipalSides::PrincipalSides(const Communicator &ranks, std::span<const Complex> sets,
                               std::size_t n_sets)
    : communicator(ranks), n(sets.size() / n_sets), count(n_sets), lengths(lengths_of(sets)) {
  constexpr std::size_t longest_run = 192;
  const std::size_t n_runs = (count + longest_run - 1) / longest_run;
  run = (count + n_runs - 1) / n_runs;
  for (std::size_t first = 0; first < count; first += run) {
    Dense units = columns(sets, first);
    const std::size_t size = units.n_columns();
    const auto scale = [&](std::size_t j) {
      return lengths[first + j] > 0 ? 1 / lengths[first + j] : 0;
    };
    for (std::size_t j = 0; j < size; ++j)
      for (std::size_t i = 0; i < n; ++i)
        units(i, j) *= scale(j);
    // The squares blur the components below 1e-8, but V is unitary all the same.
    Dense gram = units.transposed(true) * units, vectors(size, size);
    ranks.sum(std::span(&gram(0, 0), size * size));
    // Other processors might choose other phases.
    ranks.collectively([&] {
      if (ranks.rank() == 0)
        vectors = hermitian_eigenvectors(gram);
    });
    ranks.sum(std::span(&vectors(0, 0), size * size));
    Dense &inverse = backward.emplace_back(vectors.transposed(true));
    for (std::size_t j = 0; j < size; ++j)
      for (std::size_t i = 0; i < size; ++i) {
        vectors(j, i) *= scale(j);
        inverse(i, j) *= lengths[first + j];
      }
    forward.push_back(std::move(vectors));
  }
}

Dense PrincipalSides::columns(std::span<const Complex> sets, std::size_t first) const {
  Dense part(n, std::min(run, count - first));
  std::ranges::copy(sets.subspan(first * n, n * part.n_columns()), part.from(0, 0).data);
  return part;
}

std::vector<Complex> PrincipalSides::components(std::span<const Complex> sets) const {
  std::vector<Complex> all(sets.size());
  for (std::size_t first = 0; first < count; first += run)
    (columns(sets, first) * forward[first / run]).add_to({all.data() + first * n, n});
  return all;
}

void PrincipalSides::restore(std::span<Complex> sets, std::span<const Complex> components) const {
  std::ranges::fill(sets, 0);
  for (std::size_t first = 0; first < count; first += run)
    (columns(components, first) * backward[first / run]).add_to({sets.data() + first * n, n});
}

std::vector<double> PrincipalSides::lengths_of(std::span<const Complex> sets) const {
  // Over the largest entry, whose square might underflow.
  std::vector<double> largest(count), squares(count);
  for (std::size_t j = 0; j < count; ++j)
    for (const Complex z : sets.subspan(j * n, n))
      largest[j] = std::max({largest[j], std::abs(z.real()), std::abs(z.imag())});
  communicator.max(largest);
  for (std::size_t j = 0; j < count; ++j)
    for (const Complex z : sets.subspan(j * n, n))
      squares[j] += std::norm(z * (1 / std::max(largest[j], 1e-300)));
  communicator.sum(squares);
  for (std::size_t j = 0; j < count; ++j)
    largest[j] *= std::sqrt(squares[j]);
  return largest;
}

std::vector<double> PrincipalSides::relative_lengths(std::span<const Complex> sets) const {
  std::vector<double> shares = lengths_of(sets);
  for (std::size_t j = 0; j < count; ++j)
    shares[j] = lengths[j] > 0 ? shares[j] / lengths[j] : 0;
  return shares;
}

} // namespace layerwave::internal
