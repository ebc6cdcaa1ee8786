#include "bem/density.h"

namespace layerwave::internal {

void GradedDensity::attach(std::shared_ptr<const CornerCompression> compression, bool mirrored,
                           const std::vector<bool> &starts_at_corner,
                           const std::vector<Density *> &zone, unsigned int level) {
  const auto graded = std::make_shared<GradedDensity>();
  Zone own{{}, starts_at_corner, compression->zone().grading};
  for (const Density *density : zone)
    own.elements.push_back(density->element);
  const std::size_t n_sets = zone[0]->unknowns.size() / zone[0]->element.size();
  graded->unknowns = Dense(own.offset(zone.size()), n_sets);
  for (std::size_t i = 0; i < zone.size(); ++i)
    for (std::size_t set = 0; set < n_sets; ++set)
      std::copy_n(zone[i]->set(set), zone[i]->element.size(),
                  &graded->unknowns(own.offset(i), set));
  if (mirrored != compression->is_mirrored)
    graded->unknowns = graded->unknowns.rows(mirror_order(own));
  own.elements.erase(own.elements.begin() + own.n_arms(), own.elements.end());
  graded->compression = std::move(compression);
  graded->mirrored = mirrored;
  graded->level = level;
  graded->inner = std::move(own);
  for (unsigned int arm = 0; arm < starts_at_corner.size(); ++arm) {
    zone[arm]->graded = graded;
    zone[arm]->arm = arm;
  }
}

std::array<const Density *, 2> GradedDensity::parts(unsigned int arm) const {
  std::call_once(has_finer, [this] {
    Dense values = compression->descent(level) * unknowns;
    if (mirrored != compression->is_mirrored)
      values = values.rows(mirror_order(compression->zone()));
    const Zone zone = inner.finer();
    finer.reserve(zone.elements.size());
    std::vector<Density *> members;
    for (std::size_t i = 0; i < zone.elements.size(); ++i) {
      const Dense own = values.part(zone.offset(i), 0, zone.elements[i].size(), values.n_columns());
      members.push_back(&finer.emplace_back(
          Density{zone.elements[i], {&own(0, 0), &own(0, 0) + own.n_rows() * own.n_columns()}}));
    }
    attach(compression, mirrored, inner.starts_at_corner, members, level + 1);
  });
  return {&finer[arm], &finer[inner.n_arms() + arm]};
}

std::vector<std::array<Complex, 2>> GradedDensity::flux_details(std::size_t set) const {
  std::vector<std::array<Complex, 2>> details = compression->flux_details(column(set));
  for (std::size_t a = 0; a < details.size() && mirrored != compression->is_mirrored; ++a)
    if (a < inner.mirrored(a))
      std::swap(details[a], details[inner.mirrored(a)]);
  return details;
}

} // namespace layerwave::internal
