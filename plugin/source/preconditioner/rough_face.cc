#include "preconditioner/rough_face.h"

#include "bem/interaction.h"

namespace layerwave::internal {

RoughFace::RoughFace(const Element &element, const Face &face, const Kernel &kernel,
                     double distance) {
  const Medium &medium = kernel.medium();
  const Panel &panel = element.panel;
  const Nodes points(panel, n_smooth_points(panel, kernel, face.layer, distance)),
      nodes(panel, n_nodes);
  const auto [k, a] = polarised(medium, panel.channel).material(face.layer);
  const double scale = 1 / (2 / panel.length() + std::abs(k));
  receive = send = Dense(element.size(), 2 * points.size());
  for (unsigned int p = 0; p < points.size(); ++p) {
    const LayeredPoint point = panel.rounded(points.displacement[p], medium, face.layer);
    sensors.insert(sensors.end(), {{point, 1, 0}, {point, 0, scale * points.normal[p]}});
    for (const unsigned int order : {0, 1}) {
      std::array<Nodal, 2> limits;
      Rows::add_multiple(limits[order], order == 0 ? 1 : 1 / scale, points.rule->to_nodes[p]);
      add_equations(&receive(0, 2 * p + order), element, face, nodes.speed.data(), limits[0].data(),
                    limits[1].data());
      for (unsigned int i = 0; i < element.size(); ++i)
        send(i, 2 * p + order) = a * nodes.weight(i % n_nodes) * limits[order][i % n_nodes] *
                                 (order == 0 ? face.charge : face.dipole)[i / n_nodes];
    }
  }
}

} // namespace layerwave::internal
