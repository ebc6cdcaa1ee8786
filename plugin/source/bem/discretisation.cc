#include "bem/discretisation.h"

namespace layerwave::internal {

void Discretisation::finish() {
  offsets.assign(1, 0);
  for (Element &element : elements) {
    offsets.push_back(offsets.back() + element.size());
    Fingerprint key(element.key, element.regularised, element.identity);
    for (const Face &face : element.faces)
      key.add(regions[face.region].kernel->identity(), face.layer, face.charge, face.dipole,
              face.own_value, face.own_normal, face.value, face.normal);
    element.key = element.key == 0 ? 0 : key.value();
  }
}

// The inverse of 512 unknowns costs about as much to apply as the rest of their product.
void Discretisation::divide(const std::vector<Group> &groups) {
  std::vector<double> work{0};
  for (const Group &group : groups) {
    const double size = offsets[group.end] - offsets[group.begin];
    work.push_back(work.back() + size * (1 + size / 512));
  }
  const auto boundary = [&](unsigned int rank) {
    const double share = work.back() * rank / ranks->size();
    std::size_t g = 0;
    while (g < groups.size() && (work[g] + work[g + 1]) / 2 < share)
      ++g;
    return g < groups.size() ? groups[g].begin : elements.size();
  };
  first_owned = boundary(ranks->rank());
  end_owned = boundary(ranks->rank() + 1);
}

} // namespace layerwave::internal
