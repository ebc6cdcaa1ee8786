#include "vtu.h"

#include "launch.h"
#include "vector_columns.h"

#include <deal.II/base/data_out_base.h>
#include <deal.II/base/polynomial.h>
#include <deal.II/base/quadrature_lib.h>

namespace layerwave::app {
namespace {

namespace out = dealii::DataOutBase;

/// Those of one wave's arrays.
void add_names(std::vector<std::string> &names, std::size_t wave,
               std::initializer_list<const char *> quantities) {
  for (const char *quantity : quantities)
    for (const char *part : {"_re", "_im"})
      names.push_back(io::message(quantity, "_", wave, part));
}

template <int dim>
out::Patch<dim, 2> empty_patch(unsigned int n_subdivisions, std::size_t n_arrays) {
  out::Patch<dim, 2> patch;
  patch.reference_cell = dealii::ReferenceCells::get_hypercube<dim>();
  patch.n_subdivisions = n_subdivisions;
  patch.points_are_available = true; // as two more rows of data
  patch.data.reinit(n_arrays + 2, dealii::Utilities::fixed_power<dim>(n_subdivisions + 1));
  return patch;
}

template <int dim>
void set_column(out::Patch<dim, 2> &patch, unsigned int column,
                const std::vector<double> &numbers) {
  for (std::size_t row = 0; row < numbers.size(); ++row)
    patch.data(row, column) = static_cast<float>(numbers[row]);
}

out::VtkFlags flags() {
  out::VtkFlags chosen;
  chosen.print_date_and_time = false;
#if DEAL_II_VERSION_GTE(9, 5, 0)
  chosen.compression_level = out::CompressionLevel::best_speed;
#else
  chosen.compression_level = out::VtkFlags::best_speed;
#endif
  return chosen;
}

template <int dim>
VtuPiece write(const std::vector<out::Patch<dim, 2>> &patches,
               const std::vector<std::string> &names) {
  std::ostringstream text;
  if (!patches.empty())
    out::write_vtu(patches, names, {}, flags(), text);
  return {text.str(), patches.empty(), names};
}

/// A rank's share of the grid. `numbers_at` gives the arrays at the point with that index.
VtuPiece grid_vtu(const io::Grid &grid, const std::vector<std::string> &names,
                  const internal::Communicator &ranks,
                  const std::function<std::vector<double>(std::size_t)> &numbers_at) {
  constexpr unsigned int block = io::Grid::block;
  const unsigned int across = grid.n_cells[0] / block;
  const auto [first, last] = ranks.share(across * (grid.n_cells[1] / block));
  std::vector<out::Patch<2, 2>> patches;
  for (std::size_t b = first; b < last; ++b) {
    auto &patch = patches.emplace_back(empty_patch<2>(block, names.size()));
    for (unsigned int column = 0; column < (block + 1) * (block + 1); ++column) {
      const std::size_t index = grid.index(b % across * block + column % (block + 1),
                                           b / across * block + column / (block + 1));
      std::vector<double> numbers = numbers_at(index);
      numbers.insert(numbers.end(), {grid.point(index)[0], grid.point(index)[1]});
      set_column(patch, column, numbers);
    }
  }
  return write(patches, names);
}

} // namespace

std::string VtuPiece::record(const std::vector<std::string> &pieces) const {
  std::ostringstream stream;
  out::write_pvtu_record(stream, pieces, arrays, {}, flags());
  return stream.str();
}

VtuPiece boundary_vtu(const ScatteringSolution &solution) {
  std::vector<std::string> names{"obstacle", "copy"};
  for (std::size_t wave = 0; wave < solution.n_waves(); ++wave)
    add_names(names, wave, {"total", "normal_derivative"});
  // The nodes stop short of a panel's ends, so the values there are extrapolated.
  constexpr unsigned int n_nodes = 16;
  const auto basis = dealii::Polynomials::generate_complete_Lagrange_basis(
      dealii::QGauss<1>(n_nodes).get_points());
  const auto value_at = [&](const std::vector<Complex> &values, unsigned int column) {
    if (column > 0 && column <= n_nodes)
      return values[column - 1];
    Complex sum = 0;
    for (unsigned int node = 0; node < n_nodes; ++node)
      sum += basis[node].value(column == 0 ? 0. : 1.) * values[node];
    return sum;
  };

  std::vector<out::Patch<1, 2>> patches;
  for (const ScatteringSolution::Trace &trace : solution.traces()) {
    auto &patch = patches.emplace_back(empty_patch<1>(n_nodes + 1, names.size()));
    for (unsigned int column = 0; column < n_nodes + 2; ++column) {
      std::vector<double> numbers{double(trace.obstacle), double(trace.copy)};
      for (unsigned int wave = 0; wave < solution.n_waves(); ++wave)
        for (const Complex value : {value_at(trace.values[wave], column),
                                    value_at(trace.normal_derivatives[wave], column)})
          numbers.insert(numbers.end(), {value.real(), value.imag()});
      const auto &point = column == 0        ? trace.start
                          : column > n_nodes ? trace.end
                                             : trace.points[column - 1];
      numbers.insert(numbers.end(), {point[0], point[1]});
      set_column(patch, column, numbers);
    }
  }
  return write(patches, names);
}

VtuPiece field_vtu(const FieldView &view, const Launch &launch) {
  const Samples &samples = view.samples;
  std::vector<std::string> names{"obstacle"}, vector_names;
  const VectorColumns vectors(view.scene);
  for (std::size_t wave = 0; wave < samples.size(); ++wave)
    if (!samples[wave].empty()) {
      add_names(names, wave, {"total", "scattered"});
      std::ranges::copy(vectors.names(io::message("_", wave)), std::back_inserter(vector_names));
    }
  names.insert(names.end(), vector_names.begin(), vector_names.end());
  const auto &first =
      *std::ranges::find_if_not(samples, [](const auto &wave) { return wave.empty(); });
  return grid_vtu(view.grid, names, launch.ranks(), [&](std::size_t index) {
    const auto obstacle = first[index].obstacle;
    std::vector<double> numbers{obstacle ? double(*obstacle) : -1};
    for (const auto &wave : samples)
      if (!wave.empty())
        for (const Complex value : {wave[index].total, wave[index].scattered})
          numbers.insert(numbers.end(), {value.real(), value.imag()});
    for (const auto &wave : samples)
      if (!wave.empty())
        std::ranges::copy(vectors.values(view.scene, wave[index]), std::back_inserter(numbers));
    return numbers;
  });
}

std::string snapshot_vtu(const io::Grid &grid, const Recording &recording, std::size_t time) {
  const auto numbers_at = [&](std::size_t index) {
    return std::vector{recording.traces[index].total[time],
                       recording.traces[index].scattered[time]};
  };
  return grid_vtu(grid, {"total", "scattered"}, internal::Communicator(), numbers_at).text;
}

std::string pvd_record(const std::vector<std::pair<double, std::string>> &series) {
  std::ostringstream stream;
  out::write_pvd_record(stream, series);
  return stream.str();
}

} // namespace layerwave::app
