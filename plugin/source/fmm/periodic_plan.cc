#include "fmm/periodic_plan.h"

#include "fmm/grid.h"

namespace layerwave::internal {

PeriodicPlan::PeriodicPlan(const FarCells *cells, const Medium &medium, const Lattice &repeats,
                           std::span<const LayeredPoint> sources,
                           std::span<const LayeredPoint> targets, const Plan::Options &options)
    : ranks(options.communicator ? options.communicator : std::make_shared<Communicator>()),
      lattice(repeats) {
  if (cells == nullptr) {
    near = std::make_unique<Plan>(medium, sources, targets, options);
    return;
  }
  std::array<double, 2> extent{-infinity, -infinity};
  for (const LayeredPoint &source : sources)
    extent = {std::max(extent[0], -source.x), std::max(extent[1], source.x)};
  ranks->max(extent);
  const double middle = std::isfinite(extent[0]) ? (extent[1] - extent[0]) / 2 : 0;
  // A move may round a point, so only those that are out of reach are moved.
  const auto folded = [&](std::span<const LayeredPoint> points, std::vector<Complex> &phases) {
    std::vector<LayeredPoint> home(points.begin(), points.end());
    for (LayeredPoint &point : home) {
      const long cell = 2 * std::abs(point.x - middle) > NearCells().reach * lattice.period
                            ? lattice.cell(point.x - middle)
                            : 0;
      point.x = std::fma(-cell, lattice.shift, point.x);
      phases.push_back(cell == 0 ? 1 : lattice.phase(cell));
    }
    return home;
  };
  const std::vector<LayeredPoint> from = folded(sources, source_phases),
                                  to = folded(targets, target_phases);
  const NearCells around =
      cells->near_cells(bounds_of(std::array{std::span(from), std::span(to)}, ranks.get()));
  n_cells = 2 * around.last + 1;
  std::vector<LayeredPoint> repeated;
  repeated.reserve(n_cells * from.size());
  for (int cell = -around.last; cell <= around.last; ++cell)
    for (const LayeredPoint &point : from)
      repeated.push_back({point.x + cell * lattice.shift, point.y, point.layer});
  near = std::make_unique<Plan>(medium, repeated, to, options);
  far = std::make_unique<FarCellSum>(*cells, around, medium, options.tolerance, from, to, *ranks);
}

void PeriodicPlan::apply(unsigned int n_sets, std::span<const Complex> charges,
                         std::span<const ComplexVector> dipoles, std::span<Complex> values,
                         std::span<ComplexVector> gradients,
                         std::span<Plan::FarSquares> far_squares) const {
  if (!far)
    return near->apply(n_sets, charges, dipoles, values, gradients, far_squares);
  const std::size_t n = source_phases.size(), n_targets = target_phases.size();
  std::vector<Complex> all_charges(n_cells * charges.size());
  std::vector<ComplexVector> all_dipoles(n_cells * dipoles.size());
  for (std::size_t part = 0; part < n_cells * n_sets; ++part) {
    const Complex phase = lattice.phase(long(part % n_cells) - long(n_cells / 2));
    for (std::size_t i = 0, from = part / n_cells * n; i < n; ++i, ++from) {
      const Complex factor = phase * std::conj(source_phases[i]);
      if (!charges.empty())
        all_charges[part * n + i] = factor * charges[from];
      if (!dipoles.empty())
        all_dipoles[part * n + i] = {factor * dipoles[from][0], factor * dipoles[from][1]};
    }
  }
  near->apply(n_sets, all_charges, all_dipoles, values, gradients, far_squares);
  const auto part = [](auto list, std::size_t index, std::size_t size) {
    return list.empty() ? list : list.subspan(index * size, size);
  };
  std::vector<FarCellSum::Set> sets;
  for (std::size_t set = 0; set < n_sets; ++set) {
    const std::span<Complex> own = part(values, set, n_targets);
    const std::span<ComplexVector> slopes = part(gradients, set, n_targets);
    for (std::size_t i = 0; i < n_targets && !far_squares.empty(); ++i) {
      far_squares[set][0] += std::norm(own[i]);
      far_squares[set][1] += slopes.empty() ? 0 : std::norm(slopes[i][0]) + std::norm(slopes[i][1]);
    }
    const std::size_t home = n_cells * set + n_cells / 2;
    sets.push_back({part(std::span(all_charges), home, n), part(std::span(all_dipoles), home, n),
                    own, slopes});
  }
  far->add(sets);
  for (std::size_t v = 0; v < values.size(); ++v) {
    const Complex phase = target_phases[v % n_targets];
    values[v] *= phase;
    if (!gradients.empty())
      gradients[v] = {gradients[v][0] * phase, gradients[v][1] * phase};
  }
}

} // namespace layerwave::internal
