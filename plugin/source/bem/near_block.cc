#include "bem/near_block.h"

#include "base/vectorised.h"
#include "bem/symmetry.h"

namespace layerwave::internal {

NearBlock::NearBlock(const Dense &matrix) : n_columns(matrix.n_columns()) {
  for (std::size_t i = 0; i < matrix.n_rows(); ++i)
    for (unsigned int j = 0; j < n_columns; ++j)
      if (matrix(i, j) != 0.) {
        rows.push_back(i);
        break;
      }
  std::vector<double> parts(2 * rows.size() * n_columns);
  for (std::size_t r = 0; r < rows.size(); ++r)
    for (unsigned int j = 0; j < n_columns; ++j) {
      parts[2 * r * n_columns + j] = matrix(rows[r], j).real();
      parts[(2 * r + 1) * n_columns + j] = matrix(rows[r], j).imag();
    }
  entries = std::make_shared<std::vector<double>>(std::move(parts));
}

NearBlock NearBlock::mirrored() const {
  NearBlock image = *this;
  for (unsigned char &row : image.rows)
    row = reversed(row);
  image.is_mirrored = !is_mirrored;
  return image;
}

void NearBlock::add_to(DenseView block) const {
  const std::vector<double> &parts = *entries;
  for (std::size_t r = 0; r < rows.size(); ++r)
    for (unsigned int j = 0; j < n_columns; ++j)
      block(rows[r], is_mirrored ? reversed(j) : j) +=
          Complex(parts[2 * r * n_columns + j], parts[(2 * r + 1) * n_columns + j]);
}

LAYERWAVE_VECTORISED void NearBlock::multiply_add(Complex *equations,
                                                  const Complex *unknowns) const {
  std::optional<std::array<Complex, 2 * n_nodes>> images;
  if (is_mirrored) {
    Complex *const first = images.emplace().data();
    for (unsigned int j = 0; j < n_columns; ++j)
      first[j] = unknowns[reversed(j)];
    unknowns = first;
  }
  const double *real = entries->data();
  for (const unsigned char row : rows) {
    const double *imag = real + n_columns;
    // Real multiples of complex numbers, in several sums at once, make whole vector operations.
    std::array<Complex, 4> by_real, by_imag;
    for (unsigned int j = 0; j < n_columns; j += 4)
      for (unsigned int l = 0; l < 4; ++l) {
        by_real[l] += real[j + l] * unknowns[j + l];
        by_imag[l] += imag[j + l] * unknowns[j + l];
      }
    const Complex turned = (by_imag[0] + by_imag[1]) + (by_imag[2] + by_imag[3]);
    equations[row] += (by_real[0] + by_real[1]) + (by_real[2] + by_real[3]) +
                      Complex(-turned.imag(), turned.real());
    real = imag + n_columns;
  }
}

} // namespace layerwave::internal
