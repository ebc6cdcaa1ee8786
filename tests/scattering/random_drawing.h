#pragma once

#include "scattering/random_scene.h"

namespace layerwave::test {

/// Bodies that overlap by their priorities, over reliefs, walls and sheets, with sources on sides.
class RandomDrawing : public RandomScene {
public:
  explicit RandomDrawing(unsigned int seed, bool is_sound = false) : RandomScene(seed, is_sound) {
    scene.obstacles.clear();
    description << "\nin place of those bodies:";
    for (unsigned int j = 0, n = 1 + random.below(3); j < n; ++j) {
      add_body(j == 0 ? 0 : wavelength * random.uniform(-0.2, 0.2));
      scene.obstacles.back().priority = int(3 * random.below(5) + j) - 4;
      description << "; priority " << scene.obstacles.back().priority;
    }
    if (has_walls && random.chance(0.4))
      add_wall();
    if (!scene.interfaces.empty() && random.chance(0.5))
      add_relief(scene.interfaces[random.below(scene.interfaces.size())]);
    if (!has_walls && random.chance(0.3))
      add_sheets();
    scene.probes.pop_back();
    scene.waves.pop_back();
  }

  /// Adds a point source and a dipole along a side, and a probe at each. Returns the dipole's
  /// direction.
  dealii::Tensor<1, 2> add_sources_on_sides() {
    const internal::Layout layout(scene, internal::make_geometry(scene));
    // By their lengths; but not the soft ones, which have no field, nor the solver's own.
    std::vector<const internal::Edge *> edges;
    std::vector<double> lengths;
    // At a corner of a soft surface a source is refused; at one of a metal, rounding moves a
    // probe's field.
    bool has_plain_corners = !scene.floor || scene.floor->condition != Wall::dirichlet;
    for (const internal::Edge &edge : layout.geometry->edges) {
      const std::optional<internal::Condition> wall = layout.condition_on(edge);
      const Material &front = layout.material_in(edge.outside, edge.layer),
                     &back = layout.behind(edge);
      has_plain_corners = has_plain_corners && !(wall && wall->is_soft) &&
                          std::min(front.flux_weight.real(), back.flux_weight.real()) > 0;
      if (wall ? wall->is_soft : front.wavenumber == back.wavenumber && edge.sheets.empty())
        continue;
      edges.push_back(&edge);
      lengths.push_back(edge.panel.length() + (lengths.empty() ? 0 : lengths.back()));
    }
    Complex along = 1;
    for (const bool is_dipole : {false, true}) {
      Complex z = wavelength * Complex(is_dipole ? 0.9 : 1.1, 0.9);
      if (!edges.empty()) {
        const internal::Panel &panel =
            edges[std::ranges::lower_bound(lengths, random.uniform(0, lengths.back())) -
                  lengths.begin()]
                ->panel;
        const double t =
            !is_dipole && has_plain_corners && random.chance(0.1) ? -1 : random.uniform(-0.9, 0.9);
        z = panel.at(t).rounded();
        along = 1i * panel.normal(t);
      }
      const Point &point = scene.probes.emplace_back(z.real(), z.imag());
      scene.waves.push_back(is_dipole ? IncidentWave::dipole(point, std::arg(along) * 180 / pi)
                                      : IncidentWave::point_source(point));
      description << "\nsource at " << point;
    }
    return Point(along.real(), along.imag());
  }

private:
  void add_wall() {
    const double height =
        std::min(scene.interfaces.empty() ? 0 : scene.interfaces.back(), -0.4 * wavelength) -
        wavelength * random.logarithmic(0.03, 0.3);
    scene.floor = {Wall::Condition(random.below(3)), height, Complex(3, 1) / wavelength};
    description << "\nfloor " << scene.floor->condition << " at " << height;
    if (random.chance(0.5))
      add_relief(height);
    if (random.chance(0.5)) {
      const double left = wavelength * random.uniform(0.5, 0.8);
      scene.obstacles.push_back({Shape::screen({{left, height}, {left + 0.4 * wavelength, height}}),
                                 Obstacle::Condition(random.below(3)),
                                 Complex(2, -1) / wavelength});
      description << "; stretch " << scene.obstacles.back().condition << " from " << left;
    }
  }

  /// Deep or high enough to pass other interfaces, and to go into a floor.
  void add_relief(double base) {
    const double half = wavelength * random.uniform(0.15, 0.45),
                 middle = wavelength * random.uniform(-0.3, 0.3),
                 height =
                     wavelength * random.logarithmic(0.03, 0.4) * (random.chance(0.6) ? -1 : 1);
    const unsigned int form = random.below(3);
    description << "\nrelief " << form << " of " << base << " at " << middle << " with " << half
                << " by " << height;
    const double top = form == 0 ? half : 0.6 * half;
    scene.obstacles.push_back(
        {form == 2 ? Shape::relief(base, middle - half, middle + half,
                                   [=](double x) {
                                     return base + height * std::pow(std::cos(pi * (x - middle) /
                                                                              (2 * half)),
                                                                     2);
                                   })
                   : Shape::relief(base, {{middle - half, base},
                                          {middle - top, base + height},
                                          {middle + top, base + height},
                                          {middle + half, base}})});
    scene.obstacles.back().priority = base == 0 ? -20 : -30 + int(scene.obstacles.size());
    if (random.chance(0.2))
      description << "; priority "
                  << (scene.obstacles.back().priority = 20 + int(scene.obstacles.size()));
  }

  /// About the conductivities of graphene, from visible light to the mid-infrared.
  void add_sheets() {
    const auto conductivity = [&] {
      const Complex sigma = std::polar(random.logarithmic(1e-4, 3e-3), random.uniform(0, 1.4));
      description << "; " << sigma;
      return Law(sigma);
    };
    description << "\nsheets on the interfaces";
    for (std::size_t j = 0; j < scene.interfaces.size(); ++j)
      scene.sheets.emplace_back(j == 0 && random.chance(0.5) ? conductivity() : 0);
    description << "; on the first body";
    if (random.chance(0.4))
      scene.obstacles[0].sheet = conductivity();
    if (random.chance(0.4)) {
      const double y = random.chance(0.5) ? 0 : 0.1 * wavelength,
                   left = wavelength * random.uniform(0, 0.5);
      description << "; a ribbon from " << left << " at " << y;
      scene.obstacles.push_back({.shape = Shape::screen({{left, y}, {left + 0.2 * wavelength, y}}),
                                 .condition = Obstacle::sheet_only,
                                 .sheet = conductivity()});
    }
  }
};

} // namespace layerwave::test
