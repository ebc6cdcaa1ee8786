#include <layerwave/medium.h>

#include "base/continuation.h"
#include "base/message.h"
#include "base/numbers.h"
#include "medium/layered_point.h"
#include "medium/sheet.h"

#include <algorithm>
#include <cmath>

namespace layerwave {
namespace {

using internal::Continuation;
using internal::message;

constexpr std::size_t max_layers = 1000;
// Squares and products of these still fit a double.
constexpr double smallest = 1e-50, largest = 1e50;

bool in_range(Complex z) {
  return std::abs(z) >= smallest && std::abs(z) <= largest;
}

void check(const Material &material, std::size_t number) {
  const Complex k = material.wavenumber;
  if (!in_range(k))
    throw InputError(message("the wavenumber of layer ", number,
                             " must have a modulus between 1e-50 and 1e50, not ", std::abs(k)));
  if (k.imag() < 0 && !Continuation::is_active())
    throw InputError(message("the wavenumber of layer ", number,
                             " has Im k < 0, which is gain under the time convention exp(-iωt); "
                             "conjugate data that follow exp(+jωt)"));
  if (k.real() < 0 && !Continuation::is_active())
    throw InputError(message("the wavenumber of layer ", number, " has Re k < 0"));
  if (!in_range(material.flux_weight))
    throw InputError(message("the flux weight of layer ", number,
                             " must have a modulus between 1e-50 and 1e50, not ",
                             std::abs(material.flux_weight)));
}

void check(const std::optional<Wall> &wall, const char *name) {
  if (!wall)
    return;
  if (!(std::abs(wall->height) <= largest))
    throw InputError(message("the height of the ", name, " is not finite"));
  if (wall->condition != Wall::impedance)
    return;
  if (!(std::abs(wall->alpha) <= largest))
    throw InputError(message("the impedance of the ", name, " is not finite"));
  if (wall->alpha.real() < 0 && !Continuation::is_active())
    throw InputError(message("the impedance of the ", name,
                             " has Re α < 0, which is gain under the time convention exp(-iωt)"));
}

} // namespace

Medium::Medium(Complex wavenumber) : Medium({Material{wavenumber, 1}}, {}) {}

Medium::Medium(std::vector<Material> layers, std::vector<double> interfaces,
               std::optional<Wall> floor, std::optional<Wall> ceiling)
    : materials(std::move(layers)), heights(std::move(interfaces)), lower_wall(floor),
      upper_wall(ceiling) {
  if (materials.empty() || materials.size() > max_layers)
    throw InputError(message("a medium has 1 to ", max_layers, " layers, not ", materials.size()));
  if (heights.size() + 1 != materials.size())
    throw InputError(message(materials.size(), " layers need ", materials.size() - 1,
                             " interfaces, not ", heights.size()));
  for (std::size_t j = 0; j < materials.size(); ++j) {
    check(materials[j], j);
    // Adding zero turns -0 into +0, so that no sign of zero picks a branch later.
    materials[j].wavenumber += Complex(0, 0);
  }
  for (std::size_t j = 0; j < heights.size(); ++j) {
    if (!(std::abs(heights[j]) <= largest))
      throw InputError(message("interface ", j, " is not finite"));
    if (j > 0 && heights[j] >= heights[j - 1])
      throw InputError(
          message("the interfaces must descend, but ", heights[j], " follows ", heights[j - 1]));
  }
  check(floor, "floor");
  check(ceiling, "ceiling");
  heights.insert(heights.begin(), ceiling ? ceiling->height : internal::infinity);
  heights.push_back(floor ? floor->height : -internal::infinity);
  if (heights.back() >= heights[heights.size() - 2])
    throw InputError(
        message("the floor at ", heights.back(), " must lie below ", heights[heights.size() - 2]));
  if (heights[0] <= heights[1])
    throw InputError(message("the ceiling at ", heights[0], " must lie above ", heights[1]));
}

Medium Medium::with_sheets(std::vector<Sheet> one_each) const {
  if (one_each.size() + 1 != n_layers())
    throw InputError(message("there are ", n_layers() - 1,
                             " interfaces, so as many sheets are needed, not ", one_each.size(),
                             "; give 0 where there is none"));
  for (std::size_t j = 0; j < one_each.size(); ++j)
    internal::at(message("interface ", j), [&] { internal::check_sheet(one_each[j]); });
  Medium coated = *this;
  coated.sheets = std::move(one_each);
  return coated;
}

void internal::check_sheet(const Sheet &sheet) {
  if (exists(sheet) && !in_range(sheet.shunt + sheet.series))
    throw InputError("a sheet must be zero, or have a modulus between 1e-50 and 1e50");
  if (sheet.shunt != 0. && sheet.series != 0.)
    throw InputError("a sheet is a shunt or in series, not both");
  // The slack is for the rounding of a law at a complex frequency.
  if (sheet.shunt.imag() - sheet.series.imag() > 1e-12 * std::abs(sheet.shunt + sheet.series) &&
      !Continuation::is_active())
    throw InputError("the sheet has gain under the time convention exp(-iωt), where a conductivity "
                     "has Re σ ≥ 0");
}

bool Medium::contains(double y) const {
  return std::isfinite(y) && y <= heights.front() && y >= heights.back();
}

unsigned int Medium::layer_at(double y) const {
  if (!contains(y))
    throw InputError(message("the height y = ", y,
                             !std::isfinite(y)     ? " is not finite"
                             : y > heights.front() ? " is above the ceiling"
                                                   : " is below the floor"));
  const auto first = heights.begin() + 1;
  return std::partition_point(first, heights.end(), [y](double h) { return h > y; }) - first;
}

internal::LayeredPoint internal::locate(const Medium &medium, double x, double y) {
  if (!(std::abs(x) <= largest) || !(std::abs(y) <= largest))
    throw InputError(message("the point (", x, ", ", y, ") is not finite"));
  return {x, y, medium.layer_at(y)};
}

} // namespace layerwave
