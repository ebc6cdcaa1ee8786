#include "text/optical_constants.h"

#include "text/dispersion_formula.h"
#include "text/text.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace layerwave::io {
namespace {

using Row = OpticalData::Rows::value_type;

// Wavelengths this close, relatively, are the same: a change of unit rounds by a few 1e-16.
constexpr double slack = 1e-12;
// A k above this is rounding, not gain: of a fit's arithmetic, or of a measured transmittance that
// came out just above 1. The database's largest such k is -3.5e-7.
constexpr double least_k = -1e-6;

bool is_yaml(std::string_view text, std::string_view file) {
  const std::string name = fold(file);
  return name.ends_with(".yml") || name.ends_with(".yaml") || text.starts_with("DATA:\n") ||
         text.find("\nDATA:\n") != std::string::npos;
}

// Sorts the rows, and replaces those of one wavelength by their mean.
void merge_rows(std::vector<Row> &rows) {
  std::ranges::sort(rows);
  std::vector<Row> merged;
  double count = 0;
  for (const Row &row : rows)
    if (merged.empty() || merged.back()[0] != row[0]) {
      merged.push_back(row);
      count = 1;
    } else {
      merged.back()[1] = std::lerp(merged.back()[1], row[1], 1 / ++count);
    }
  rows = std::move(merged);
}

double on_chord(const Row &a, const Row &b, double wavelength) {
  return std::lerp(a[1], b[1], (wavelength - a[0]) / (b[0] - a[0]));
}

// The first row at or beyond the wavelength, or else the last.
std::size_t row_above(const std::vector<Row> &rows, double wavelength) {
  return std::lower_bound(rows.begin(), rows.end() - 1, wavelength,
                          [](const Row &row, double value) { return row[0] < value; }) -
         rows.begin();
}

// For a wavelength within the table.
double interpolate(const std::vector<Row> &rows, double wavelength) {
  const std::size_t j = row_above(rows, wavelength);
  return j == 0 ? rows[0][1] : on_chord(rows[j - 1], rows[j], wavelength);
}

// The ends of the stretch around the wavelength on which the interpolant is negative.
std::array<double, 2> negative_stretch(const std::vector<Row> &rows, double wavelength) {
  const auto zero = [](const Row &a, const Row &b) {
    return std::lerp(a[0], b[0], a[1] / (a[1] - b[1]));
  };
  std::size_t first = row_above(rows, wavelength);
  if (rows[first][1] >= 0)
    --first;
  std::size_t last = first;
  while (first > 0 && rows[first - 1][1] < 0)
    --first;
  while (last + 1 < rows.size() && rows[last + 1][1] < 0)
    ++last;
  return {first == 0 ? rows[first][0] : zero(rows[first - 1], rows[first]),
          last + 1 == rows.size() ? rows[last][0] : zero(rows[last], rows[last + 1])};
}

} // namespace

OpticalConstants::OpticalConstants(std::string_view text, const std::string &file)
    : OpticalData(is_yaml(text, file) ? read_optical_yaml(text, file)
                                      : read_optical_table(text, file)) {
  merge_rows(n_rows);
  merge_rows(k_rows);
  for (Row &row : k_rows)
    if (row[1] > least_k && row[1] <= 0)
      row[1] = 0;
  find_range();
  find_kinks();
}

void OpticalConstants::find_range() {
  if (formula == 0) {
    shortest = n_rows.front()[0];
    longest = n_rows.back()[0];
  }
  // Catalogues list zeros where they measured no loss, which is as good as no table.
  if (std::ranges::all_of(k_rows, [](const Row &row) { return row[1] == 0; }))
    return k_rows.clear();
  const double from = k_rows.front()[0], to = k_rows.back()[0];
  if (from > longest || to < shortest) {
    warnings.push_back(message(name, ": n is given ", describe(shortest, longest), " but k only ",
                               describe(from, to), ", so k is taken as 0"));
    return k_rows.clear();
  }
  if (from > shortest || to < longest)
    limit_of_k = " (k sets that limit; n is given " + describe(shortest, longest) + ")";
  shortest = std::max(shortest, from);
  longest = std::min(longest, to);
}

void OpticalConstants::find_kinks() {
  // A row on the chord of its neighbours, to within their rounding, is no kink.
  constexpr double rounding = 16 * std::numeric_limits<double>::epsilon();
  for (const std::vector<Row> *rows : {&n_rows, &k_rows})
    for (std::size_t j = 1; j + 1 < rows->size(); ++j) {
      const Row &before = (*rows)[j - 1], &row = (*rows)[j], &after = (*rows)[j + 1];
      if (row[0] > shortest && row[0] < longest &&
          std::abs(row[1] - on_chord(before, after, row[0])) >
              rounding * std::max(std::abs(before[1]), std::abs(after[1])))
        kinks.push_back(row[0]);
    }
  std::ranges::sort(kinks);
  kinks.erase(std::unique(kinks.begin(), kinks.end()), kinks.end());
}

Complex OpticalConstants::index(double wavelength) const {
  if (!(wavelength / shortest >= 1 - slack && wavelength / longest <= 1 + slack))
    throw InputError(message(name, ": the wavelength ", wavelength, unit_name(),
                             " is outside the file's data, which are given ",
                             describe(shortest, longest), limit_of_k,
                             "; keep to that range or choose another file"));
  wavelength = std::clamp(wavelength, shortest, longest);

  const double n = formula == 0 ? interpolate(n_rows, wavelength)
                                : dispersion_formula(formula, coefficients, wavelength);
  if (formula != 0 && !(std::isfinite(n) && n > 0))
    throw InputError(message(name, ": formula ", formula, " gives no finite, positive n ",
                             describe(wavelength, wavelength),
                             "; check its coefficients, or keep away from its poles"));

  double k = k_rows.empty() ? 0 : interpolate(k_rows, wavelength);
  if (k < 0) {
    // A rounded wavelength may fall just inside the stretch when its end, where k is 0, is meant.
    const auto k_near = [&](double factor) {
      return interpolate(k_rows, std::clamp(wavelength * factor, shortest, longest));
    };
    const auto [from, to] = negative_stretch(k_rows, wavelength);
    if (k_near(1 - slack) < 0 && k_near(1 + slack) < 0)
      throw InputError(message(name, ": k is negative ", describe(from, to),
                               ", which means gain at the wavelength ", wavelength,
                               "; keep out of that range, or correct k: loss is positive"));
    k = 0;
  }
  if (n < 0 || (n == 0 && k == 0))
    throw InputError(message(name, ": n is ", n, " ", describe(wavelength, wavelength),
                             "; correct the table, or keep to where n is positive"));
  return {n, k};
}

std::size_t OpticalConstants::piece(double wavelength) const {
  return std::ranges::upper_bound(kinks, wavelength) - kinks.begin();
}

} // namespace layerwave::io
