#include <layerwave/boundary.h>

#include "api/boundary_state.h"
#include "api/conversions.h"
#include "bem/potential.h"
#include "geometry/geometry.h"
#include "parallel/threads.h"

namespace layerwave {
namespace internal {
namespace {

/// Either may be empty.
template <typename Vector>
std::vector<Density> densities_of(const BoundaryState &boundary, const Vector &sigma,
                                  const Vector &mu) {
  std::vector<Density> sources;
  for (std::size_t p = boundary.first_owned; p < boundary.end_owned; ++p) {
    const CellPanel &cell = boundary.panels[p];
    const Face face{0, cell.layer, 1, {1, 0}, {0, mu.size() == 0 ? 0 : cell.orientation}};
    sources.push_back({{cell.panel, {face}, 2}, std::vector<Complex>(2 * n_nodes)});
  }
  boundary.ranks->collectively([&] {
    for (unsigned int c = 0; const Vector *vector : {&sigma, &mu}) {
      const std::size_t size = vector->end() - vector->begin();
      if (vector->size() > 0)
        boundary.check_size(size);
      for (std::size_t i = 0; i < size; ++i)
        sources[i / n_nodes].unknowns[c * n_nodes + i % n_nodes] = vector->begin()[i];
      ++c;
    }
  });
  return sources;
}

} // namespace

Potential::Field BoundaryState::evaluate(const Kernel &kernel,
                                         const std::vector<dealii::Point<2>> &at,
                                         const std::vector<Density> &densities,
                                         bool gradients) const {
  ranks->require_same(Fingerprint(at, gradients), "points");
  std::vector<Box> boxes;
  for (const CellPanel &cell : panels)
    boxes.push_back(cell.panel.box().grown(rounding_in(cell.panel.box())));
  const BoxTree tree(boxes);
  const Medium &layers = kernel.medium();
  std::vector<Target> targets;
  for (const dealii::Point<2> &point : at) {
    const Complex z(point[0], point[1]);
    Target &target =
        targets.emplace_back(field_target({z}, layers, locate(layers, point).layer, gradients));
    for (const unsigned int p : tree.meeting(Box(z))) {
      const CellPanel &cell = panels[p];
      if (const auto beside = step_off(cell.orientation > 0 ? cell.panel : cell.panel.reversed(), z,
                                       rounding_in(boxes[p])))
        target =
            field_target(*beside, layers, std::min(cell.layer, layers.n_layers() - 1), gradients);
    }
  }

  std::vector<FieldValue> values;
  ranks->collectively([&] {
    std::vector<const Density *> pointers;
    pointers.reserve(densities.size());
    for (const Density &source : densities)
      pointers.push_back(&source);
    values = evaluate_potential(kernel, 0, pointers, std::array<std::size_t, 1>{}, targets);
  });
  ranks->sum(std::span(reinterpret_cast<Complex *>(values.data()), 3 * values.size()));

  Potential::Field field;
  for (const FieldValue &value : values) {
    field.values.push_back(value[0]);
    if (gradients)
      field.gradients.push_back(to_tensor({value[1], value[2]}));
  }
  return field;
}

std::vector<Complex> BoundaryState::far_field(const Kernel &kernel,
                                              const std::vector<double> &degrees,
                                              const std::vector<Density> &densities) const {
  ranks->require_same(Fingerprint(degrees), "directions");
  std::vector<Complex> amplitudes(degrees.size());
  ranks->collectively([&] {
    for_each_index(degrees.size(), [&](std::size_t i) {
      const OutgoingWave wave = kernel.far_field(degrees[i]);
      for (const Density &density : densities) {
        const Panel &panel = density.element.panel;
        const Face &face = density.element.faces[0];
        const Nodes nodes(panel, n_nodes);
        const Nodal sigma = combine(face.charge, 2, density.set(0)),
                    mu = combine(face.dipole, 2, density.set(0));
        for (unsigned int j = 0; j < n_nodes; ++j) {
          const WaveSample phi =
              wave.adjoint(panel.rounded(nodes.displacement[j], medium, face.layer));
          amplitudes[i] += wave.factor * medium.material(face.layer).flux_weight * nodes.weight(j) *
                           (sigma[j] * phi.value + mu[j] * normal_derivative(phi, nodes.normal[j]));
        }
      }
    });
  });
  ranks->sum(amplitudes);
  return amplitudes;
}

} // namespace internal

using internal::densities_of;

Potential::Potential(const Boundary &boundary, double tolerance)
    : curves(boundary), kernel(internal::make_kernel(boundary.state->medium,
                                                     boundary.state->attainable(tolerance) / 100)) {
}

Potential::Field Potential::evaluate(const std::vector<dealii::Point<2>> &points,
                                     const Boundary::VectorType &sigma,
                                     const Boundary::VectorType &mu, bool gradients) const {
  return curves.state->evaluate(*kernel, points, densities_of(*curves.state, sigma, mu), gradients);
}

Potential::Field Potential::evaluate(const std::vector<dealii::Point<2>> &points,
                                     const dealii::Vector<Complex> &sigma,
                                     const dealii::Vector<Complex> &mu, bool gradients) const {
  return curves.state->evaluate(*kernel, points, densities_of(*curves.state, sigma, mu), gradients);
}

std::vector<Complex> Potential::far_field(const std::vector<double> &degrees,
                                          const Boundary::VectorType &sigma,
                                          const Boundary::VectorType &mu) const {
  return curves.state->far_field(*kernel, degrees, densities_of(*curves.state, sigma, mu));
}

std::vector<Complex> Potential::far_field(const std::vector<double> &degrees,
                                          const dealii::Vector<Complex> &sigma,
                                          const dealii::Vector<Complex> &mu) const {
  return curves.state->far_field(*kernel, degrees, densities_of(*curves.state, sigma, mu));
}

} // namespace layerwave
