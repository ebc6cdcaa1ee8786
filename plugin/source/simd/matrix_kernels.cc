#include "simd/matrix_kernels.h"

#include <algorithm>
#include <cmath>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/matrix_kernels.cc"
#include <hwy/foreach_target.h>

#include "simd/simd-inl.h"

HWY_BEFORE_NAMESPACE();
namespace layerwave::internal::HWY_NAMESPACE {

/// With their sums and one column of the matrix, these fill sixteen registers.
constexpr std::size_t max_vectors = 6;

/// The rows from `row` on that fit one register, for n vectors.
template <std::size_t n>
HWY_INLINE void multiply_tile(const StripMatrix &matrix, unsigned int row,
                              const Complex *const *from, Complex *const *to) {
  const StripMatrix::Strip &strip = matrix.strips[row / max_lanes];
  const double *column = matrix.data.data() + strip.offset + row % max_lanes;
  const std::ptrdiff_t column_step = matrix.column_step, imaginary_step = matrix.imaginary_step;
  // Four sums keep the multipliers busy, so fewer vectors take several columns at a time.
  constexpr std::size_t n_ways = n >= 4 ? 1 : 4 / n;
  std::array<Pack, n * n_ways> sums;
#pragma GCC unroll 6
  for (Pack &one : sums)
    one = splat(Complex(0));
  const auto add_column = [&](std::size_t j, std::size_t way) HWY_ATTR {
    const double *entries = column + std::ptrdiff_t(j - strip.first_column) * column_step;
    const Pack entry{load(entries), load(entries + imaginary_step)};
#pragma GCC unroll 6
    for (std::size_t c = 0; c < n; ++c)
      sums[way * n + c] = times_plus(entry, splat(from[c][j]), sums[way * n + c]);
  };
  std::size_t j = strip.first_column;
  const std::size_t end = j + strip.n_columns;
  for (; j + n_ways <= end; j += n_ways) {
#pragma GCC unroll 4
    for (std::size_t way = 0; way < n_ways; ++way)
      add_column(j + way, way);
  }
  for (; j < end; ++j)
    add_column(j, 0);
#pragma GCC unroll 4
  for (std::size_t c = n; c < sums.size(); ++c)
    sums[c % n] = add(sums[c % n], sums[c]);
  // Beyond the last row is another list, which another thread may be writing.
  const std::size_t n_left = matrix.n_rows - row;
#pragma GCC unroll 6
  for (std::size_t c = 0; c < n; ++c)
    add_interleaved(sums[c], n_left, to[c] + row);
}

void multiply_strips(const StripMatrix &matrix, std::size_t n, const Complex *const *from,
                     Complex *const *to) {
  for (unsigned int row = 0; row < matrix.n_rows; row += lanes) {
    if (matrix.strips[row / max_lanes].n_columns == 0)
      continue;
    std::size_t c = 0;
    // The last eight go as 4 + 4, since a tile of two has too few independent sums.
    for (; c + max_vectors <= n && n - c != 8; c += max_vectors)
      multiply_tile<max_vectors>(matrix, row, from + c, to + c);
    for (; c + 4 <= n; c += 4)
      multiply_tile<4>(matrix, row, from + c, to + c);
    for (; c + 2 <= n; c += 2)
      multiply_tile<2>(matrix, row, from + c, to + c);
    if (c < n)
      multiply_tile<1>(matrix, row, from + c, to + c);
  }
}

void add_combination(Complex *sum, Complex factor, std::size_t n, const double *columns,
                     const Weights &weights) {
  constexpr std::size_t n_vectors = combined_length / lanes;
  std::array<Pack, n_vectors> sums;
#pragma GCC unroll 16
  for (std::size_t v = 0; v < n_vectors; ++v)
    sums[v] = splat(Complex(0));
  for (std::size_t at = 0; at < n * weights.step; at += weights.step, columns += combined_length) {
    const Pack weight{splat(weights.real[at]), splat(weights.imag[at])};
#pragma GCC unroll 16
    for (std::size_t v = 0; v < n_vectors; ++v)
      sums[v] = times_plus(load(columns + v * lanes), weight, sums[v]);
  }
#pragma GCC unroll 16
  for (std::size_t v = 0; v < n_vectors; ++v)
    add_interleaved(times(splat(factor), sums[v]), lanes, sum + v * lanes);
}

void add_combinations(std::size_t count, Complex *sums, std::size_t sum_stride, std::size_t n,
                      const double *columns, const Complex *weights, std::size_t weight_stride) {
  // So many sums fill half the registers.
  constexpr std::size_t n_vectors = combined_length / lanes, at_once = lanes >= 8 ? 4 : 1;
  std::size_t first = 0;
  for (; first + at_once <= count; first += at_once) {
    std::array<Pack, at_once * n_vectors> parts;
#pragma GCC unroll 16
    for (Pack &part : parts)
      part = splat(Complex(0));
    for (std::size_t j = 0; j < n; ++j) {
#pragma GCC unroll 16
      for (std::size_t p = 0; p < parts.size(); ++p)
        parts[p] =
            times_plus(load(columns + j * combined_length + p % n_vectors * lanes),
                       splat(weights[(first + p / n_vectors) * weight_stride + j]), parts[p]);
    }
#pragma GCC unroll 16
    for (std::size_t p = 0; p < parts.size(); ++p)
      add_interleaved(parts[p], lanes,
                      sums + (first + p / n_vectors) * sum_stride + p % n_vectors * lanes);
  }
  for (; first < count; ++first)
    add_combination(sums + first * sum_stride, 1, n, columns, weights + first * weight_stride);
}

void add_real_product(std::size_t n, const Complex *left, const double *right, Complex *product) {
  // A complex matrix by columns is a real one with twice the rows.
  const auto *from = reinterpret_cast<const double *>(left);
  auto *to = reinterpret_cast<double *>(product);
  constexpr std::size_t width = combined_length, n_vectors = 2, n_columns = lanes >= 8 ? 8 : 4;
  std::size_t row = 0;
  for (; row + n_vectors * lanes <= 2 * n; row += n_vectors * lanes)
    for (std::size_t first = 0; first < width; first += n_columns) {
      const auto place = [&](std::size_t p) {
        return to + (first + p / n_vectors) * 2 * n + row + p % n_vectors * lanes;
      };
      RealArray<n_vectors * n_columns> sums;
#pragma GCC unroll 16
      for (std::size_t p = 0; p < n_vectors * n_columns; ++p)
        sums[p] = load(place(p));
      for (std::size_t j = 0; j < width; ++j) {
#pragma GCC unroll 16
        for (std::size_t p = 0; p < n_vectors * n_columns; ++p)
          sums[p] = hn::MulAdd(load(from + j * 2 * n + row + p % n_vectors * lanes),
                               splat(right[(first + p / n_vectors) * width + j]), sums[p]);
      }
#pragma GCC unroll 16
      for (std::size_t p = 0; p < n_vectors * n_columns; ++p)
        store(sums[p], place(p));
    }
  for (; row < 2 * n; ++row)
    for (std::size_t e = 0; e < width * width; ++e)
      to[e / width * 2 * n + row] += from[e % width * 2 * n + row] * right[e];
}

double largest_square(std::size_t n, const Complex *numbers) {
  Real largest = hn::Zero(tag), total = largest;
  for (std::size_t i = 0; i < n; i += lanes) {
    const Pack z = load_interleaved(numbers + i, n - i);
    const Real square = hn::MulAdd(z.re, z.re, hn::Mul(z.im, z.im));
    largest = hn::Max(largest, square);
    total = hn::Add(total, square);
  }
  return std::isnan(sum(total)) ? sum(total) : hn::GetLane(hn::MaxOfLanes(tag, largest));
}

void substitute_lu(std::size_t n, const std::size_t *order, const Complex *factors,
                   std::size_t count, Complex *columns) {
  // Four vectors of right-hand sides give eight independent sums.
  constexpr std::size_t n_vectors = 4, width = n_vectors * lanes;
  Buffer<double> parts(2 * width * n);
  // xᵢ ← factor × (xᵢ - Σ aᵢⱼxⱼ), over begin ≤ j < end.
  const auto eliminate = [&](std::size_t i, std::size_t begin, std::size_t end,
                             Complex factor) HWY_ATTR {
    const auto row = [&](std::size_t j) { return Channels{&parts[2 * width * j], width, 1}; };
    std::array<Pack, n_vectors> sums;
#pragma GCC unroll 4
    for (std::size_t v = 0; v < n_vectors; ++v)
      sums[v] = load(row(i), 0, v * lanes);
    for (std::size_t j = begin; j < end; ++j) {
      const Pack entry = splat(factors[i * n + j]);
#pragma GCC unroll 4
      for (std::size_t v = 0; v < n_vectors; ++v)
        sums[v] = minus_times(entry, load(row(j), 0, v * lanes), sums[v]);
    }
#pragma GCC unroll 4
    for (std::size_t v = 0; v < n_vectors; ++v)
      store(times(splat(factor), sums[v]), row(i), 0, v * lanes);
  };
  for (std::size_t first = 0; first < count; first += width) {
    const std::size_t size = std::min(width, count - first);
    for (std::size_t c = 0; c < width; ++c)
      for (std::size_t i = 0; i < n; ++i)
        Channels{&parts[2 * width * i], width, 1}.set(
            0, c, c < size ? columns[(first + c) * n + order[i]] : 0);
    for (std::size_t i = 1; i < n; ++i)
      eliminate(i, 0, i, 1);
    for (std::size_t i = n; i-- > 0;)
      eliminate(i, i + 1, n, 1. / factors[i * n + i]);
    for (std::size_t c = 0; c < size; ++c)
      for (std::size_t i = 0; i < n; ++i)
        columns[(first + c) * n + i] = Channels{&parts[2 * width * i], width, 1}.get(0, c);
  }
}

} // namespace layerwave::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace layerwave::internal {

HWY_EXPORT(multiply_strips);
HWY_EXPORT(add_combination);
HWY_EXPORT(add_combinations);
HWY_EXPORT(add_real_product);
HWY_EXPORT(largest_square);
HWY_EXPORT(substitute_lu);

void add_combinations(std::size_t count, Complex *sums, std::size_t sum_stride, std::size_t n,
                      const double *columns, const Complex *weights, std::size_t weight_stride) {
  HWY_DYNAMIC_DISPATCH(add_combinations)
  (count, sums, sum_stride, n, columns, weights, weight_stride);
}

void add_combination(Complex *sum, Complex factor, std::size_t n, const double *columns,
                     const Weights &weights) {
  HWY_DYNAMIC_DISPATCH(add_combination)(sum, factor, n, columns, weights);
}

void substitute_lu(std::span<const std::size_t> order, const Complex *factors, std::size_t count,
                   Complex *columns) {
  HWY_DYNAMIC_DISPATCH(substitute_lu)(order.size(), order.data(), factors, count, columns);
}

void add_real_product(std::size_t n, const Complex *left, const double *right, Complex *product) {
  HWY_DYNAMIC_DISPATCH(add_real_product)(n, left, right, product);
}

double largest_square(std::span<const Complex> numbers) {
  return HWY_DYNAMIC_DISPATCH(largest_square)(numbers.size(), numbers.data());
}

namespace {

/// The strip from that row on, without the columns at its ends in which no entry matters.
template <typename Matters>
StripMatrix::Strip trimmed_strip(std::size_t row, std::size_t n_rows, unsigned int n_columns,
                                 const Matters &matters) {
  const auto is_needed = [&](unsigned int column) {
    for (std::size_t i = row; i < std::min(row + max_lanes, n_rows); ++i)
      if (matters(i, column))
        return true;
    return false;
  };
  unsigned int first = 0, end = n_columns;
  while (first < end && !is_needed(first))
    ++first;
  while (first < end && !is_needed(end - 1))
    --end;
  return {first, end - first, 0};
}

} // namespace

StripMatrix::StripMatrix(unsigned int rows, std::span<const Complex> entries) : n_rows(rows) {
  std::size_t size = 0;
  for (std::size_t row = 0; row < rows; row += max_lanes) {
    Strip strip =
        trimmed_strip(row, rows, entries.size() / rows,
                      [&](std::size_t i, std::size_t j) { return entries[j * rows + i] != 0.; });
    strip.offset = std::exchange(size, size + strip.n_columns * column_step);
    strips.push_back(strip);
  }
  const auto part = [&](std::size_t strip, std::size_t column) {
    const std::size_t first = strip * max_lanes;
    return entries.subspan(column * rows + first, std::min(max_lanes, rows - first));
  };
  data.resize(size);
  for (std::size_t s = 0; s < strips.size(); ++s)
    for (unsigned int j = 0; j < strips[s].n_columns; ++j)
      for (std::size_t at = strips[s].offset + j * column_step;
           const Complex z : part(s, strips[s].first_column + j)) {
        data[at + imaginary_step] = z.imag();
        data[at++] = z.real();
      }
}

StripMatrix StripMatrix::toeplitz(unsigned int rows, std::span<const Complex> diagonals,
                                  const std::function<bool(int, int)> &matters) {
  StripMatrix matrix;
  const unsigned int n_columns = diagonals.size() + 1 - rows;
  matrix.n_rows = rows;
  matrix.column_step = -1;
  matrix.imaginary_step = diagonals.size() + max_lanes;
  matrix.data.resize(2 * matrix.imaginary_step);
  for (std::size_t d = 0; d < diagonals.size(); ++d) {
    matrix.data[d] = diagonals[d].real();
    matrix.data[d + matrix.imaginary_step] = diagonals[d].imag();
  }
  for (std::size_t row = 0; row < rows; row += max_lanes) {
    Strip strip = trimmed_strip(row, rows, n_columns, matters);
    strip.offset = row + n_columns - 1 - std::min(strip.first_column, n_columns - 1);
    matrix.strips.push_back(strip);
  }
  return matrix;
}

void StripMatrix::multiply_add(std::span<const Complex *const> from,
                               std::span<Complex *const> to) const {
  HWY_DYNAMIC_DISPATCH(multiply_strips)(*this, from.size(), from.data(), to.data());
}

void StripMatrix::multiply_add(std::span<const Complex> from, std::span<Complex> to) const {
  // So many columns stay in the cache while all the strips pass over them.
  constexpr std::size_t batch = 48;
  const std::size_t n = to.size() / n_rows, length = from.size() / n;
  std::array<const Complex *, batch> sources{};
  std::array<Complex *, batch> destinations{};
  for (std::size_t first = 0; first < n; first += batch) {
    const std::size_t count = std::min(batch, n - first);
    for (std::size_t c = 0; c < count; ++c) {
      sources[c] = &from[(first + c) * length];
      destinations[c] = &to[(first + c) * n_rows];
    }
    HWY_DYNAMIC_DISPATCH(multiply_strips)(*this, count, sources.data(), destinations.data());
  }
}

std::size_t StripMatrix::cost() const {
  std::size_t total = 0;
  for (const Strip &strip : strips)
    total += max_lanes * strip.n_columns;
  return total;
}

} // namespace layerwave::internal
#endif
