#pragma once

#include "kernel/panel_integrals.h"
#include "simd/matrix_kernels.h"

// The points of a quadrature over a panel, laid out for vector operations.
namespace layerwave::internal {

template <typename Number>
using Fine = std::array<Number, n_fine_nodes>;

/// A complex number at each point. It starts unset.
struct alignas(64) Split {
  void set(std::size_t j, Complex z) {
    real[j] = z.real();
    imag[j] = z.imag();
  }
  Complex operator[](std::size_t j) const { return {real[j], imag[j]}; }

  Fine<double> real, imag;
};

/// Loops run over padded(size) points. Those beyond `size` have no weight and no offset.
struct PanelPoints {
  /// The offsets are left zero.
  explicit PanelPoints(const Nodes &nodes)
      : PanelPoints(nodes.size(), nodes.size() == n_nodes ? nullptr : nodes.rule->basis.data()) {
    for (std::size_t j = 0; j < size; ++j) {
      weight[j] = nodes.weight(j);
      normal.set(j, nodes.normal[j]);
    }
  }
  /// For a target at z from the start of the nodes' panel.
  PanelPoints(const Nodes &nodes, Complex z) : PanelPoints(nodes) {
    for (std::size_t j = 0; j < size; ++j)
      offset.set(j, nodes.displacement[j] - z);
  }
  /// All zero.
  PanelPoints(std::size_t n, const Basis *polynomials) : size(n), basis(polynomials) {
    for (Fine<double> *list : {&offset.real, &offset.imag, &normal.real, &normal.imag, &weight})
      list->fill(0);
  }

  /// Adds factor × Σ values × Lagrange polynomials. The values have the weights in them.
  [[gnu::always_inline]] void project(Nodal &row, const Split &values, Complex factor) const {
    static_assert(n_nodes == combined_length);
    const auto &[real, imag] = values;
    if (basis != nullptr)
      return add_combination(row.data(), factor, size, basis->data(), {real.data(), imag.data()});
    for (unsigned int i = 0; i < n_nodes; ++i)
      row[i] += Complex(factor.real() * real[i] - factor.imag() * imag[i],
                        factor.real() * imag[i] + factor.imag() * real[i]);
  }

  /// Source - target.
  Split offset;
  Split normal;
  /// The share of the arc length.
  Fine<double> weight;
  std::size_t size;
  /// The panel's Lagrange polynomials at each point; null if the points are its own nodes.
  const Basis *basis;
};

} // namespace layerwave::internal
