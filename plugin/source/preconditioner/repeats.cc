#include "preconditioner/repeats.h"

#include "base/vectorised.h"
#include "bem/interaction.h"

#include <map>
#include <utility>

namespace layerwave::internal {
namespace {

constexpr std::array<long, 2> neighbouring_cells{-1, 1};

bool is_repeated(const BlockPort &port, const Discretisation &d) {
  return port.wire == 0 && d.regions[port.region].kernel->lattice().period > 0;
}

} // namespace

Repeats::Repeats(const System &matrix, const std::vector<const Kernel *> &rough)
    : system(matrix), d(matrix.discretisation()), kernels(rough) {
  for (unsigned int r = 0; r < d.regions.size(); ++r) {
    if (d.regions[r].kernel->lattice().period == 0)
      continue;
    FarCellField field(d, r, {});
    if (field.empty())
      continue;
    const Dense values = std::exchange(field.values, {});
    Dense &read = readings.emplace_back(values.n_rows(), d.n_unknowns());
    for (std::size_t m = 0; m < field.members.size(); ++m) {
      const Dense &send = field.faces[m].send;
      (values.part(0, field.starts[m], values.n_rows(), send.n_columns()) * send.transposed())
          .add_to(read.from(0, d.offsets[field.members[m]]));
    }
    far_fields.push_back(std::move(field));
  }
}

std::array<Dense, 2> Repeats::neighbours(unsigned int element) const {
  std::array<Dense, 2> beside;
  for (const std::size_t side : {0, 1}) {
    Dense &rows = beside[side] = Dense(d.elements[element].size(), d.n_unknowns());
    for (const NearCorrections::Entry &entry : system.near_corrections().row(element))
      if (entry.cell == neighbouring_cells[side])
        entry.block->add_to(rows.from(0, d.offsets[entry.source]));
    for (unsigned int s = 0; s < d.elements.size(); ++s) {
      const Element source = d.elements[s].translated(neighbouring_cells[side] * d.lattice().shift);
      for (const Face &face : d.elements[s].faces)
        if (d.regions[face.region].kernel->lattice().period > 0)
          add_rough_sum(rows.from(0, d.offsets[s]), d.elements[element], source, face.region,
                        *kernels[face.region], system.n_fmm_points(s, face));
    }
  }
  return beside;
}

LAYERWAVE_VECTORISED void Repeats::add_neighbours(Dense &rows, const Dense &left,
                                                  const Dense &right) const {
  const Complex phase = d.lattice().phase(1), *from_left = &left(0, 0), *from_right = &right(0, 0);
  Complex *to = &rows(0, 0);
  for (std::size_t i = 0, n = rows.n_rows() * rows.n_columns(); i < n; ++i)
    to[i] += std::conj(phase) * from_left[i] + phase * from_right[i];
}

void Repeats::add_far_cells(Dense &rows, unsigned int element) const {
  for (std::size_t f = 0; f < far_fields.size(); ++f) {
    const FarCellField &field = far_fields[f];
    if (const std::size_t m = std::ranges::find(field.members, element) - field.members.begin();
        m < field.members.size()) {
      const Dense &receive = field.faces[m].receive;
      rows.add_product(receive,
                       readings[f].part(field.starts[m], 0, receive.n_columns(), rows.n_columns()));
    }
  }
}

// Sources within two heights of a row's end send it every field that further ones do. The share of
// its length serves a flat row.
std::vector<BlockPort> nearest_repeats(std::span<const BlockPort> ports,
                                       const Discretisation &grating) {
  Box box;
  for (const BlockPort &port : ports)
    if (is_repeated(port, grating))
      box.include({port.point.x, port.point.y});
  const double shift = grating.lattice().shift;
  box = box.grown(std::max(shift - box.width(), 0.) + std::max(2 * box.height(), box.width() / 20));
  std::vector<BlockPort> repeats;
  for (const long cell : neighbouring_cells)
    for (BlockPort port : ports) {
      port.point.x += cell * shift;
      if (is_repeated(port, grating) && box.contains({port.point.x, port.point.y}))
        repeats.push_back(port);
    }
  return repeats;
}

// The near corrections between cells are left to the iteration. As wires they gain little where
// bodies touch, and do harm across a narrow gap.
Dense couple_repeats(std::span<const BlockPort> ports, const Discretisation &grating,
                     const std::vector<const Kernel *> &rough) {
  std::map<std::uint64_t, std::vector<std::size_t>> regions;
  for (std::size_t i = 0; i < ports.size(); ++i)
    if (is_repeated(ports[i], grating))
      regions[ports[i].region].push_back(i);
  Dense matrix(ports.size(), ports.size());
  for (const auto &[region, members] : regions) {
    const auto add = [&, &members = members](const Dense &part, Complex factor) {
      for (std::size_t j = 0; j < part.n_columns(); ++j)
        for (std::size_t i = 0; i < part.n_rows(); ++i)
          matrix(members[i], members[j]) += factor * part(i, j);
    };
    std::vector<BlockPort> own;
    Box box;
    for (const std::size_t i : members) {
      own.push_back(ports[i]);
      box.include({ports[i].point.x, ports[i].point.y});
    }
    const auto add_far_cells = [&, region = region](const NearCells &near) {
      const Dense far = grating.regions[region].kernel->rough_far_cells(
          std::vector<Sensor>(own.begin(), own.end()), near);
      add(far, 1);
      return far.n_rows() > 0;
    };
    if (const NearCells near = grating.regions[region].kernel->near_cells(box);
        near.last == 0 && add_far_cells(near))
      continue;
    add_far_cells({});
    for (const long cell : neighbouring_cells) {
      std::vector<BlockPort> moved = own;
      for (BlockPort &port : moved)
        port.point.x += cell * grating.lattice().shift;
      add(couple(own, moved, rough), grating.lattice().phase(cell));
    }
  }
  return matrix;
}

} // namespace layerwave::internal
