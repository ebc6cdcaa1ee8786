#include "preconditioner/far_cell_field.h"

#include "bem/interaction.h"
#include "preconditioner/group_inverse.h"

namespace layerwave::internal {

FarCellField::FarCellField(const Discretisation &d, unsigned int region, const NearCells &near) {
  const Kernel &kernel = *d.regions[region].kernel;
  std::vector<Sensor> sensors;
  for (unsigned int e = 0; e < d.elements.size(); ++e)
    if (const Face *face = d.elements[e].face_in(region)) {
      members.push_back(e);
      starts.push_back(sensors.size());
      const RoughFace &added =
          faces.emplace_back(d.elements[e], *face, kernel, near.nearest() * d.lattice().period);
      sensors.insert(sensors.end(), added.sensors.begin(), added.sensors.end());
    }
  values = kernel.rough_far_cells(sensors, near);
}

std::optional<FarCellField> FarCellUpdate::field_of_narrow_cell(const Discretisation &d) {
  Box box;
  for (const Element &element : d.elements)
    box = box.merged(element.panel.box());
  const NearCells near = d.regions[0].kernel->near_cells(box);
  if (near.last > 0)
    return {};
  FarCellField field(d, 0, near);
  return field.empty() ? std::nullopt : std::optional(std::move(field));
}

FarCellUpdate::FarCellUpdate(const Discretisation &d, const FarCellField &field,
                             const GroupInverse &alone) {
  const auto &[members, faces, starts, values] = field;
  // Times its flux weight, each column is a field of the usual size.
  Dense scaled(values.n_rows(), values.n_columns());
  std::vector<double> weights;
  for (std::size_t m = 0; m < members.size(); ++m) {
    weights.push_back(
        std::abs(flux_weight(d.regions[0].kernel->medium(), faces[m].sensors[0].point)));
    values.part(0, starts[m], values.n_rows(), faces[m].sensors.size())
        .add_to(scaled.from(0, starts[m]), weights[m]);
  }
  const Interpolative factors(scaled, rough_accuracy / 10);
  const std::size_t rank = factors.skeleton.size();
  Dense skeleton(scaled.n_rows(), rank);
  for (std::size_t r = 0; r < rank; ++r)
    scaled.copy_to(skeleton.from(0, r), 0, factors.skeleton[r], scaled.n_rows(), 1);
  Dense u(d.n_unknowns(), rank), v(rank, d.n_unknowns());
  for (std::size_t m = 0; m < members.size(); ++m) {
    const std::size_t n = faces[m].sensors.size(), offset = d.offsets[members[m]];
    (faces[m].receive * skeleton.part(starts[m], 0, n, rank)).add_to(u.from(offset, 0));
    (factors.coefficients.part(0, starts[m], rank, n) * faces[m].send.transposed())
        .add_to(v.from(0, offset), 1 / weights[m]);
  }
  const Dense w = alone.solve_roughly(std::move(u));
  response = SingleMatrix(w * inverse(Dense::identity(rank) + v * w));
  send = SingleMatrix(v);
}

void FarCellUpdate::apply(Complex *unknowns) const {
  std::vector<Complex> sent(send.n_rows());
  send.multiply_add(sent.data(), unknowns);
  response.multiply_add(unknowns, sent.data(), -1);
}

} // namespace layerwave::internal
