#include "preconditioner/group_inverse.h"

#include "bem/interaction.h"
#include "bem/symmetry.h"
#include "preconditioner/repeats.h"

namespace layerwave::internal {
namespace {

/// Relative differences below this are lost in single precision.
constexpr double unseen = 1e-7;
/// The sign of the mirror image in the even and in the odd part.
constexpr std::array<double, 2> parities{1, -1};

/// The equations of one element. The near blocks are the system's own, so only the FMM's part is
/// computed again.
Dense own_rows(const System &system, const Group &group, unsigned int t,
               const std::vector<const Kernel *> &kernels) {
  const Discretisation &d = system.discretisation();
  const NearCorrections &near = system.near_corrections();
  const auto place = [&](unsigned int e) { return d.offsets[e] - d.offsets[group.begin]; };
  const Element &target = d.elements[t];
  Dense rows(target.size(), place(group.end));
  // In a zone with an FMM, the corner's own matrix is nearer to the whole than the near block is.
  const auto is_compressed = [&](unsigned int s) {
    return target.zone != Element::no_zone && d.elements[s].zone == target.zone &&
           std::ranges::any_of(d.elements[s].faces,
                               [&](const Face &face) { return d.regions[face.region].uses_fmm; });
  };
  for (const NearCorrections::Entry &entry : near.row(t))
    if (entry.cell == 0 && entry.source >= group.begin && entry.source < group.end &&
        !is_compressed(entry.source))
      entry.block->add_to(rows.from(0, place(entry.source)));
  for (unsigned int s = group.begin; s < group.end; ++s) {
    const DenseView block = rows.from(0, place(s));
    if (is_compressed(s))
      near.add_corner_correction(block, t, s);
    for (const Face &face : d.elements[s].faces)
      if (const unsigned int r = face.region; is_compressed(s))
        add_rough_rest(block, target, d.elements[s], r, *kernels[r],
                       near.compressions()[target.zone].kernels.reaction(r));
      else if (d.regions[r].uses_fmm)
        add_rough_sum(block, target, d.elements[s], r, *kernels[r], system.n_fmm_points(s, face));
  }
  return rows;
}

/// The matrix of a grating whose cell is one group. The Bloch phase tells left from right, so it
/// does not fall in two; but the integrals of an element's image are still its own.
SingleMatrix grating_matrix(const System &system, const Group &group,
                            const std::vector<const Kernel *> &kernels,
                            const std::vector<std::size_t> &images) {
  const Discretisation &d = system.discretisation();
  const auto mirrored = [&](const Dense &rows) {
    Dense image(rows.n_rows(), rows.n_columns());
    for (std::size_t s = 0; s < images.size(); ++s)
      for (std::size_t j = 0; j < d.elements[s].size(); ++j)
        for (std::size_t i = 0; i < rows.n_rows(); ++i)
          image(reversed(i), d.offsets[images[s]] + reversed(j)) = rows(i, d.offsets[s] + j);
    return image;
  };
  const Repeats repeats(system, kernels);
  SingleMatrix matrix(d.n_unknowns(), d.n_unknowns());
  const auto set_rows = [&](std::size_t e, Dense rows) {
    repeats.add_far_cells(rows, e);
    matrix.set_rows(d.offsets[e], rows);
  };
  for_each_index(d.elements.size(), [&](std::size_t e) {
    const std::size_t image = images.empty() ? e : images[e];
    if (image < e)
      return;
    Dense rows = own_rows(system, group, e, kernels);
    const auto [left, right] = repeats.neighbours(e);
    if (image > e) {
      Dense exchanged = rows;
      repeats.add_neighbours(exchanged, /*left=*/right, /*right=*/left);
      set_rows(image, mirrored(exchanged));
    }
    repeats.add_neighbours(rows, left, right);
    set_rows(e, std::move(rows));
  });
  return matrix;
}

} // namespace

GroupInverse::GroupInverse(const System &system, const Group &group,
                           const std::vector<const Kernel *> &kernels, bool with_repeats) {
  const Discretisation &d = system.discretisation();
  const auto elements = std::span(d.elements).subspan(group.begin, group.end - group.begin);
  const auto place = [&](std::size_t e) {
    return d.offsets[group.begin + e] - d.offsets[group.begin];
  };
  const auto rows_of = [&](std::size_t e) {
    return own_rows(system, group, group.begin + e, kernels);
  };
  const std::vector<std::size_t> images =
      mirror_images(elements, system.near_corrections(), unseen);
  if (with_repeats) {
    factors.emplace_back(grating_matrix(system, group, kernels, images));
    return;
  }
  if (images.empty()) {
    SingleMatrix matrix(place(elements.size()), place(elements.size()));
    for_each_index(elements.size(), [&](std::size_t e) { matrix.set_rows(place(e), rows_of(e)); });
    factors.emplace_back(std::move(matrix));
    return;
  }

  std::vector<std::size_t> first_pairs{0};
  for (std::size_t e = 0; e < elements.size(); ++e) {
    for (std::size_t i = 0; i < elements[e].size(); ++i)
      if (const std::array pair{place(e) + i, place(images[e]) + reversed(i)}; pair[0] < pair[1])
        pairs.push_back(pair);
    first_pairs.push_back(pairs.size());
  }
  const std::size_t n = pairs.size();
  std::array parts{SingleMatrix(n, n), SingleMatrix(n, n)};
  for_each_index(elements.size(), [&](std::size_t e) {
    if (images[e] < e)
      return;
    const Dense rows = rows_of(e);
    Dense folded(first_pairs[e + 1] - first_pairs[e], n);
    for (const std::size_t part : {0, 1}) {
      for (std::size_t j = 0; j < n; ++j)
        for (std::size_t i = 0; i < folded.n_rows(); ++i) {
          const std::size_t row = pairs[first_pairs[e] + i][0] - place(e);
          folded(i, j) = rows(row, pairs[j][0]) + parities[part] * rows(row, pairs[j][1]);
        }
      parts[part].set_rows(first_pairs[e], folded);
    }
  });
  for (SingleMatrix &part : parts)
    factors.emplace_back(std::move(part));
}

template <typename Solve>
void GroupInverse::solve_parts(DenseView x, std::size_t n_columns, const Solve &solve_part) const {
  std::array<Dense, 2> parts;
  for (const std::size_t part : {0, 1}) {
    parts[part] = Dense(pairs.size(), n_columns);
    for (std::size_t j = 0; j < n_columns; ++j)
      for (std::size_t i = 0; i < pairs.size(); ++i)
        parts[part](i, j) = (x(pairs[i][0], j) + parities[part] * x(pairs[i][1], j)) / 2.;
    solve_part(factors[part], parts[part]);
  }
  for (std::size_t j = 0; j < n_columns; ++j)
    for (std::size_t i = 0; i < pairs.size(); ++i)
      for (const std::size_t side : {0, 1})
        x(pairs[i][side], j) = parts[0](i, j) + parities[side] * parts[1](i, j);
}

void GroupInverse::solve(Complex *x) const {
  if (!is_split())
    return factors[0].solve(x);
  solve_parts({x, 0}, 1, [](const SingleLu &lu, Dense &part) { lu.solve(&part(0, 0)); });
}

Dense GroupInverse::solve_roughly(Dense right) const {
  if (!is_split())
    return factors[0].solve_roughly(right);
  solve_parts(right.from(0, 0), right.n_columns(),
              [](const SingleLu &lu, Dense &part) { part = lu.solve_roughly(part); });
  return right;
}

} // namespace layerwave::internal
