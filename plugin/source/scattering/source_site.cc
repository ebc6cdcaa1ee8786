#include "scattering/source_site.h"

#include "base/message.h"
#include "kernel/image.h"
#include "medium/spectrum.h"
#include "special/gauss_legendre.h"

namespace layerwave::internal {
namespace {

/// A curve that leaves a vertex, and the sector from it to the next one counter-clockwise.
struct Ray {
  double angle;
  /// Whether it parts the field close to the vertex; and whether it is soft.
  bool is_barrier = false, is_soft = false;
  /// |α| or the like, by which the field leaves a constant in the first order of the distance.
  double rate = 0;
  double opening = 0;
  Location sector = {};
};

Ray ray_of(double angle, const std::optional<Condition> &condition, const Sheet &sheet, Complex a,
           Complex b) {
  if (condition)
    return {angle, true, condition->is_soft, std::abs(condition->alpha)};
  return {angle, sheet.series != 0., false, std::abs(sheet_wavenumber(sheet, a, b))};
}

/// Those of the edges, and of an interface or a wall that the layered medium has there, ascending.
std::vector<Ray> rays_at(const Layout &layout, const std::vector<EdgeEnd> &ends, Complex vertex,
                         double step) {
  const Geometry &geometry = *layout.geometry;
  std::vector<Ray> rays;
  for (const auto [e, side] : ends) {
    const Edge &edge = geometry.edges[e];
    rays.push_back(ray_of(
        std::arg(edge.heading(side)), layout.condition_on(edge), layout.sheet_on(edge),
        layout.material_in(edge.outside, edge.layer).flux_weight, layout.behind(edge).flux_weight));
  }
  for (const double direction : {1, -1}) {
    const Location beside = geometry.locate(vertex + direction * step);
    if (!beside.region || beside.on_boundary)
      continue;
    const Medium &medium = layout.medium_of(*beside.region);
    const unsigned int n = medium.n_layers();
    for (unsigned int j = 0; j <= n; ++j)
      if (boundary_height(medium, j) == vertex.imag())
        rays.push_back(
            j % n == 0
                ? ray_of(
                      std::arg(direction),
                      condition_of((j == 0 ? medium.ceiling() : medium.floor()).value_or(Wall{})),
                      {}, 1, 1)
                : ray_of(std::arg(direction), {}, medium.sheet_above(j),
                         medium.material(j - 1).flux_weight, medium.material(j).flux_weight));
  }
  std::ranges::sort(rays, {}, &Ray::angle);
  for (std::size_t i = 0; i < rays.size(); ++i) {
    Ray &ray = rays[i];
    ray.opening = (i + 1 < rays.size() ? rays[i + 1].angle : rays[0].angle + 2 * pi) - ray.angle;
    if (ray.opening > cusp_angle)
      ray.sector = geometry.locate(vertex + std::polar(step, ray.angle + ray.opening / 2));
  }
  return rays;
}

/// The length within which the corner is alone, and is small against every wave.
double clearance_of(const Layout &layout, const std::vector<EdgeEnd> &ends, Complex vertex) {
  const Geometry &geometry = *layout.geometry;
  double length = 1 / largest_wavenumber(layout.medium());
  for (const EdgeEnd &end : ends) {
    const Edge &edge = geometry.edges[end.edge];
    length = std::min({length, edge.panel.length(),
                       1 / std::abs(layout.material_in(edge.outside, edge.layer).wavenumber),
                       1 / std::abs(layout.behind(edge).wavenumber)});
  }
  for (const unsigned int e : geometry.edges_near(vertex, length))
    if (std::ranges::count(ends, e, &EdgeEnd::edge) == 0)
      length = std::min(length, geometry.edges[e].panel.distance({vertex}));
  for (unsigned int j = 0; j <= geometry.strata.n_layers(); ++j)
    if (const double gap = std::abs(geometry.strata.top(j) - vertex.imag()); gap > 0)
      length = std::min(length, gap);
  return length;
}

/// The rays of the upper sector with a field, or the left one, and of all that are joined to it.
/// The first is that sector's. `bounds` gets the rays on both sides of all these.
std::vector<Ray> joined_sectors(const std::vector<Ray> &rays, std::vector<Ray> &bounds) {
  const auto distance = [](const Ray &ray) {
    const double off =
        std::abs(std::remainder(ray.angle + ray.opening / 2 - (pi / 2 + 2 * cusp_angle), 2 * pi));
    return ray.sector.region ? off - ray.opening / 2 : infinity;
  };
  const std::size_t n = rays.size(),
                    home = std::ranges::min_element(rays, {}, distance) - rays.begin();
  std::size_t first = home + n, last = home + n;
  while (last - first + 1 < n && !rays[(last + 1) % n].is_barrier)
    ++last;
  while (last - first + 1 < n && !rays[first % n].is_barrier)
    --first;
  std::vector<Ray> sectors{rays[home]};
  for (std::size_t i = first; i <= last; ++i) {
    bounds.insert(bounds.end(), {rays[i % n], rays[(i + 1) % n]});
    if (i % n != home && rays[i % n].sector.region)
      sectors.push_back(rays[i % n]);
  }
  return sectors;
}

} // namespace

SourceSite::SourceSite(const Layout &layout, Complex point, bool is_dipole, double tolerance)
    : position(point) {
  const Geometry &geometry = *layout.geometry;
  locate(layout.room, point.real(), point.imag());
  const Location location = geometry.locate(point);
  const std::string name = message(is_dipole ? "the dipole at (" : "the point source at (",
                                   point.real(), ", ", point.imag(), ")");
  if (!location.region)
    throw InputError(location.body && geometry.bodies[*location.body].role != Part::ground
                         ? message(name, " lies inside ", geometry.name(*location.body),
                                   ", which is impenetrable")
                         : name + " lies beyond a wall, as its reliefs shape it");
  region = *location.region;
  layer = region == 0 ? location.layer : 0;

  const Edge *nearest = nullptr;
  if (location.on_boundary)
    nearest =
        &geometry.edges[std::ranges::min(geometry.edges_near(point, 0), {}, [&](unsigned int e) {
          return geometry.edges[e].panel.distance({point});
        })];
  std::vector<EdgeEnd> ends;
  if (nearest != nullptr) {
    resolution = geometry.resolution(*nearest);
    vicinity = std::min(1 / std::abs(layout.material_in(region, layer).wavenumber),
                        geometry.bodies[nearest->body].box.size()) /
               10;
    for (const unsigned int e : geometry.edges_near(point, resolution))
      for (const unsigned int end : {0, 1})
        if (modulus(geometry.edges[e].point(end) - Position{point}) <= resolution)
          ends.push_back({e, end});
  }
  const auto heading = [&](std::size_t i) {
    return geometry.edges[ends[i].edge].heading(ends[i].side);
  };
  if (ends.empty() || (ends.size() == 2 && !geometry.edges[ends[0].edge].at_corner[ends[0].side] &&
                       dot(heading(0), heading(1)) < 0)) {
    if (nearest != nullptr)
      lay_on_side(layout, *nearest);
    emitters = {{region, {position.real(), position.imag(), layer}}};
  } else if (is_dipole)
    throw InputError(message(name, " lies at a corner of ", geometry.name(nearest->body),
                             ", where the field has no one direction; move it along a side"));
  else
    at(name, [&] { surround_corner(layout, ends, tolerance); });
  holder = geometry.fillers[region];
}

void SourceSite::lay_on_side(const Layout &layout, const Edge &edge) {
  const Panel &panel = edge.panel;
  if (panel.box().height() == 0)
    position.imag(panel.box().top);
  const Complex normal = panel.normal(panel.foot(Position{position} - panel.start()));
  const bool is_in_front = own_side(edge, normal) > 0;
  region = is_in_front ? edge.outside : edge.inside.value_or(0);
  layer = region != 0 ? 0 : is_in_front ? edge.layer : edge.covered_layer;
  const Material &own = layout.material_in(region, layer),
                 &other = is_in_front ? layout.behind(edge)
                                      : layout.material_in(edge.outside, edge.layer);
  const std::optional<Condition> wall = layout.condition_on(edge);
  side = {wall ? Medium({own}, {},
                        Wall{wall->is_soft ? Wall::dirichlet : Wall::impedance, 0, wall->alpha})
               : Medium({own, other}, {0}).with_sheets({layout.sheet_on(edge)}),
          is_in_front ? normal : -normal};
  strength = 1. + Image(side->flat, 1, 0, 0).coefficient;
}

void SourceSite::surround_corner(const Layout &layout, const std::vector<EdgeEnd> &ends,
                                 double tolerance) {
  const Geometry &geometry = *layout.geometry;
  position = geometry.edges[ends[0].edge].point(ends[0].side).anchor;
  // The waves change the ring's field by the square of its radius. A bend of the arms, an impedance
  // or a sheet does so by the power 3/2, unless only the curvature jumps there.
  const double clearance = clearance_of(layout, ends, position);
  radius = 0.3 * std::sqrt(tolerance) * clearance;
  std::vector<Ray> bounds;
  const std::vector<Ray> sectors = joined_sectors(
      rays_at(layout, ends, position, std::max(radius / 30, 30 * resolution)), bounds);
  if (std::ranges::any_of(bounds, &Ray::is_soft))
    throw InputError("a source emits nothing at a corner of a soft surface; move it clear");
  const double rate = std::ranges::max(bounds, {}, &Ray::rate).rate;
  double bend = 0;
  for (const EdgeEnd &end : ends)
    bend = std::max(bend, 8 * geometry.edges[end.edge].panel.sag() /
                              std::pow(geometry.edges[end.edge].panel.length(), 2));
  const bool is_flat =
      sectors.size() < 3 && std::abs(sectors[0].opening - pi) < cusp_angle && ends.size() == 2;
  const double steepest = std::max(is_flat ? 0 : bend, rate);
  radius = std::min(radius, 0.3 * std::cbrt(std::pow(tolerance / steepest, 2) *
                                            std::min(clearance, 1 / steepest)));
  if (radius < 30 * resolution && rate > 0)
    throw AccuracyError("at a corner of an impedance or a sheet it cannot be resolved to this "
                        "tolerance; loosen that, or move it along a side");
  radius = std::max(radius, 30 * resolution);

  const auto material = [&](const Location &place) {
    return layout.material_in(place.region.value_or(0), place.layer);
  };
  region = sectors[0].sector.region.value_or(0);
  layer = sectors[0].sector.layer;
  Complex mean = 0;
  for (const Ray &ray : sectors)
    mean += material(ray.sector).flux_weight * ray.opening / (2 * pi);
  strength = material(sectors[0].sector).flux_weight / mean;
  // On a right angle, four Gauss nodes miss a singular term by 3e-8, and six by rounding.
  const GaussLegendre &gauss = gauss_legendre(tolerance > 1e-8 ? 4 : 6);
  for (const Ray &ray : sectors)
    for (int n = std::ceil(ray.opening / (0.51 * pi)), i = 0; i < n; ++i)
      for (std::size_t j = 0; j < gauss.nodes.size(); ++j) {
        const Complex z =
            position +
            std::polar(radius, ray.angle + ray.opening * (i + (1 + gauss.nodes[j]) / 2) / n);
        emitters.push_back({ray.sector.region.value_or(0),
                            {z.real(), z.imag(), ray.sector.layer},
                            strength * ray.opening * gauss.weights[j] / (4 * pi * n)});
      }
  // An impedance or a sheet adds a term in the first power, which a ring of half the radius
  // cancels.
  for (std::size_t i = 0, n = rate > 0 ? emitters.size() : 0; i < n; ++i) {
    const auto [in_region, point, weight] = emitters[i];
    emitters.push_back(
        {in_region,
         {(point.x + position.real()) / 2, (point.y + position.imag()) / 2, point.layer},
         2. * weight});
    emitters[i].weight = -weight;
  }
}

} // namespace layerwave::internal
