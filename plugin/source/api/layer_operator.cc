#include <layerwave/boundary.h>

#include "api/boundary_state.h"
#include "api/conversions.h"
#include "bem/system.h"
#include "kernel/periodic_kernel.h"

#include <mutex>

namespace layerwave {
namespace internal {
namespace {

/// The factors of the value and the normal derivative of the field of a charge and a dipole.
struct Product {
  Complex value, normal, charge, dipole;
};

/// The matrix (S K; K' T) of coefficients as a sum of the fewest such products.
std::vector<Product> factorise(const LayerOperator::Coefficients &c) {
  const Complex diagonal = c.single_layer * c.hypersingular, across = c.double_layer * c.adjoint;
  if (std::abs(diagonal - across) > 4 * epsilon * std::abs(diagonal))
    return {{1, 0, c.single_layer, c.double_layer}, {0, 1, c.adjoint, c.hypersingular}};
  if (c.single_layer != 0. || c.double_layer != 0.)
    return {{1,
             c.single_layer != 0. ? c.adjoint / c.single_layer : c.hypersingular / c.double_layer,
             c.single_layer, c.double_layer}};
  if (c.adjoint != 0. || c.hypersingular != 0.)
    return {{0, 1, c.adjoint, c.hypersingular}};
  return {};
}

std::unique_ptr<System> make_system(const BoundaryState &boundary, const Product &product,
                                    const std::shared_ptr<const Kernel> &kernel) {
  auto discretisation = std::make_shared<Discretisation>();
  for (const auto &[panel, orientation, layer, next] : boundary.panels)
    // The own terms take the jumps out of the limits from outside.
    discretisation->elements.push_back({panel,
                                        {{0,
                                          layer,
                                          orientation,
                                          {product.charge},
                                          {orientation * product.dipole},
                                          {-product.dipole / 2.},
                                          {orientation * product.charge / 2.},
                                          {product.value},
                                          {orientation * product.normal}}}});
  discretisation->regions = {{kernel}};
  discretisation->ranks = boundary.ranks;
  discretisation->first_owned = boundary.first_owned;
  discretisation->end_owned = boundary.end_owned;
  discretisation->finish();
  NearCache cache;
  return std::make_unique<System>(std::move(discretisation), cache);
}

/// The point sums of the hypersingular kernel are up to a hundred times their integral.
double kernel_tolerance(const BoundaryState &boundary,
                        const LayerOperator::Coefficients &coefficients, double tolerance) {
  return boundary.attainable(tolerance) / (coefficients.hypersingular == 0. ? 10 : 100);
}

} // namespace

class OperatorState {
public:
  OperatorState(std::shared_ptr<const BoundaryState> curves,
                const LayerOperator::Coefficients &factors, std::shared_ptr<const Kernel> function)
      : boundary(std::move(curves)), coefficients(factors), kernel(std::move(function)) {
    const auto &[identity, single_layer, double_layer, adjoint, hypersingular] = coefficients;
    boundary->ranks->require_same(
        Fingerprint(identity, single_layer, double_layer, adjoint, hypersingular), "coefficients");
    if (!std::isfinite(std::abs(identity) + std::abs(single_layer) + std::abs(double_layer) +
                       std::abs(adjoint) + std::abs(hypersingular)))
      throw InputError("a coefficient of a layer operator is not finite");
    for (const Product &product : factorise(coefficients))
      systems.push_back(make_system(*boundary, product, kernel));
  }

  std::vector<Complex> apply(std::span<const Complex> densities, std::size_t n_sets) const {
    std::vector<Complex> result(densities.size());
    if (!systems.empty())
      systems[0]->apply(result, densities, n_sets);
    if (systems.size() > 1) {
      std::vector<Complex> second(densities.size());
      systems[1]->apply(second, densities, n_sets);
      std::transform(result.begin(), result.end(), second.begin(), result.begin(), std::plus());
    }
    for (std::size_t i = 0; i < result.size(); ++i)
      result[i] += coefficients.identity * densities[i];
    return result;
  }

  template <typename Vector>
  void vmult(Vector &dst, const Vector &src) const {
    boundary->check_size(src.end() - src.begin());
    boundary->check_size(dst.end() - dst.begin());
    const std::vector<Complex> product = apply({src.begin(), src.end()}, 1);
    std::copy(product.begin(), product.end(), dst.begin());
  }

  /// Aᵀ = aW A' (aW)⁻¹, where A' has the transposed kernel, and K and K' exchanged.
  template <typename Vector>
  void transposed_vmult(Vector &dst, const Vector &src) const {
    boundary->check_size(src.end() - src.begin());
    std::call_once(has_exchanged, [this] {
      LayerOperator::Coefficients swapped = coefficients;
      std::swap(swapped.double_layer, swapped.adjoint);
      exchanged = std::make_unique<OperatorState>(boundary, swapped, kernel->transposed());
    });
    const auto weight = [this](std::size_t i) {
      const unsigned int layer = boundary->panels[boundary->first_owned + i / n_nodes].layer;
      return boundary->weights[i] * boundary->medium.material(layer).flux_weight;
    };
    Vector scaled = src;
    for (std::size_t i = 0; i < boundary->weights.size(); ++i)
      scaled.begin()[i] /= weight(i);
    exchanged->vmult(dst, scaled);
    for (std::size_t i = 0; i < boundary->weights.size(); ++i)
      dst.begin()[i] *= weight(i);
  }

private:
  std::shared_ptr<const BoundaryState> boundary;
  LayerOperator::Coefficients coefficients;
  std::shared_ptr<const Kernel> kernel;
  std::vector<std::unique_ptr<System>> systems;
  mutable std::once_flag has_exchanged;
  mutable std::unique_ptr<OperatorState> exchanged;
};

} // namespace internal

LayerOperator::LayerOperator(const Boundary &boundary, const Coefficients &coefficients,
                             double tolerance)
    : curves(boundary) {
  state = std::make_shared<internal::OperatorState>(
      boundary.state, coefficients,
      internal::make_kernel(boundary.state->medium,
                            internal::kernel_tolerance(*boundary.state, coefficients, tolerance)));
}

LayerOperator::LayerOperator(const Boundary &boundary, const Coefficients &coefficients,
                             const Periodicity &periodicity, double tolerance)
    : curves(boundary) {
  boundary.state->ranks->require_same(
      internal::Fingerprint(periodicity.period, periodicity.bloch_wavenumber), "periodicities");
  const auto kernel = internal::make_periodic_kernel(
      boundary.state->medium, periodicity,
      internal::kernel_tolerance(*boundary.state, coefficients, tolerance), tolerance);
  for (const auto &piece : boundary.state->panels)
    if (piece.panel.length() > periodicity.period)
      throw InputError("a cell of the boundary is longer than the period; refine the mesh");
  state = std::make_shared<internal::OperatorState>(boundary.state, coefficients, kernel);
}

void LayerOperator::vmult(VectorType &dst, const VectorType &src) const {
  state->vmult(dst, src);
}

void LayerOperator::vmult(dealii::Vector<Complex> &dst, const dealii::Vector<Complex> &src) const {
  state->vmult(dst, src);
}

void LayerOperator::vmult(std::vector<VectorType> &dst, const std::vector<VectorType> &src) const {
  for (const VectorType &vector : src)
    curves.state->check_size(vector.locally_owned_size());
  const std::vector<Complex> products = state->apply(internal::pack(src), src.size());
  dst.resize(src.size());
  for (VectorType &vector : dst)
    curves.initialize_vector(vector);
  internal::unpack(dst, products);
}

void LayerOperator::Tvmult(VectorType &dst, const VectorType &src) const {
  state->transposed_vmult(dst, src);
}

void LayerOperator::Tvmult(dealii::Vector<Complex> &dst, const dealii::Vector<Complex> &src) const {
  state->transposed_vmult(dst, src);
}

} // namespace layerwave
