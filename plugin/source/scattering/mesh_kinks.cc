// The panels of a Mesh at *kinks*: corners between materials of one flux weight, as all dielectrics
// are in TE. There the field has a continuous gradient, and its worst term is k²r² log r. Unless
// the tolerance is tight, a short panel on each side resolves that, with no compression.
#include "scattering/mesh.h"

#include "medium/maxwell.h"
#include "medium/sheet.h"

#include <algorithm>
#include <cmath>

namespace layerwave::internal {
namespace {

/// What a panel of kL radians at a kink misses, over (kL)². The first is its polynomial's error in
/// the field beside it. The second is the error of its Gauss rule, L²/4n⁴ for r log r, which acts
/// as a weak source; those of all kinks may add up. Both agree with measurements on rectangles.
constexpr double near_error = 3e-6;
constexpr double far_error = 1e-7;
/// The sum of the second may use this much of the promised factor of ten.
constexpr double far_share = 2;
/// Below this phase the short panels cost more than a compression.
constexpr double least_phase = 0.25;
/// The error of the gradient at the vertex falls only as the root of the tolerance. From here on it
/// would exceed a thousand times that of the field.
constexpr double least_tolerance = 4e-6;
/// A panel that is this much longer than its distance from a kink errs about as the one between.
constexpr double grading = 12;
/// Sides that meet at less than 25° are too close to each other for so few panels.
constexpr double sharpest = 0.9;

/// Whether nothing but the wavenumber changes around that end of an edge.
bool has_one_flux_weight(const Layout &layout, const Edge &edge, unsigned int side) {
  if (edge.is_impenetrable() || !edge.sheets.empty() || edge.inside == edge.outside ||
      layout.condition_on(edge))
    return false;
  const Complex a = layout.behind(edge).flux_weight;
  const double y = edge.point(side).anchor.imag();
  for (const unsigned int region : {edge.outside, edge.inside.value_or(0)}) {
    const Medium &medium = layout.medium_of(region);
    if (n_channels(medium) == 2 || y == medium.top(0) || y == medium.bottom(medium.n_layers() - 1))
      return false;
    for (unsigned int j = 0; j < medium.n_layers(); ++j)
      if (medium.material(j).flux_weight != a || exists(medium.sheet_above(j)))
        return false;
  }
  return true;
}

bool is_kink(const Layout &layout, const Edge &before, const Edge &after) {
  return before.outside == after.outside && before.inside == after.inside &&
         before.point(1).anchor == after.point(0).anchor &&
         dot(before.heading(1), after.heading(0)) < sharpest &&
         has_one_flux_weight(layout, before, 1) && has_one_flux_weight(layout, after, 0);
}

int n_kinks(const Edge &edge) {
  return int(edge.at_kink[0]) + int(edge.at_kink[1]);
}

} // namespace

/// Returns whether any corner has become a kink, or any kink a corner.
bool Mesh::mark_kinks(double tolerance) {
  struct Joint {
    Edge *before, *after;
    bool qualifies;
  };
  std::vector<Joint> joints;
  for (const std::vector<EdgeEnd> &ends : ends_by_vertex(list))
    if (ends.size() == 2 && ends[0].side != ends[1].side)
      if (Edge &before = list[ends[0].edge], &after = list[ends[1].edge];
          before.at_corner[1] || before.at_kink[1])
        joints.push_back({&before, &after, is_kink(*layout, before, after)});
  const double n_panels = 2. * std::ranges::count(joints, true, &Joint::qualifies);
  kink_phase = std::sqrt(tolerance / std::max(near_error, n_panels * far_error / far_share));
  bool has_changed = false;
  for (const auto &[before, after, qualifies] : joints) {
    const bool is_plain = qualifies && tolerance >= least_tolerance && kink_phase >= least_phase;
    has_changed = has_changed || is_plain != before->at_kink[1];
    before->at_kink[1] = after->at_kink[0] = is_plain;
    before->at_corner[1] = after->at_corner[0] = !is_plain;
  }
  return has_changed;
}

double Mesh::phase_at_kink(const Edge &edge) const {
  double k = std::max(wavenumber_at(edge), std::abs(layout->behind(edge).wavenumber));
  for (const unsigned int layer : {edge.layer, edge.covered_layer})
    k = std::max(k, std::abs(layout->material_in(edge.outside, layer).wavenumber));
  return k * edge.panel.length();
}

/// None if so many equal parts are short enough.
std::vector<double> Mesh::cuts_for_kinks(const Edge &edge, double n_parts) const {
  const double excess = n_kinks(edge) == 0 ? 0 : phase_at_kink(edge) / kink_phase;
  if (excess <= n_parts)
    return {};
  std::vector<double> cuts;
  if (excess <= n_kinks(edge) + 1) {
    for (int j = 1; j < excess; ++j)
      cuts.push_back(2 * j / std::ceil(excess) - 1);
    return cuts;
  }
  // Where it costs no panel, half of the error is left as a margin.
  const double share = std::max(0.7 / excess, 1 / (grading * n_parts));
  for (const unsigned int side : {0, 1})
    if (edge.at_kink[side])
      cuts.push_back((side == 0 ? -1 : 1) * (1 - 2 * share));
  return cuts;
}

double Mesh::error_of_kinks() const {
  double sum = 0;
  for (const Edge &edge : list)
    if (n_kinks(edge) > 0)
      sum += n_kinks(edge) * far_error * std::pow(phase_at_kink(edge), 2);
  return sum;
}

} // namespace layerwave::internal
