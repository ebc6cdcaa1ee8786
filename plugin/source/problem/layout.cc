#include "problem/layout.h"

#include "base/continuation.h"
#include "base/message.h"

#include <layerwave/scene.h>

#include "geometry/relief.h"
#include "medium/maxwell.h"
#include "medium/spectrum.h"
#include "medium/transverse_medium.h"
#include "problem/constants.h"
#include "problem/doubts.h"
#include "problem/third_axis.h"

namespace layerwave {

Scene Scene::at(const Frequency &one) const {
  Scene single = *this;
  single.frequency = one;
  single.sweep = std::vector<Frequency>();
  single.pulse.reset();
  single.receiver_offsets.clear();
  single.receiver_offsets_z.clear();
  single.receivers.clear();
  single.receivers_z.clear();
  single.bands.clear();
  return single;
}

namespace internal {

Scene scene_of(const Medium &medium) {
  Scene scene{.floor = medium.floor(), .ceiling = medium.ceiling()};
  for (unsigned int j = 0; j < medium.n_layers(); ++j) {
    scene.layers.emplace_back(medium.material(j));
    if (j == 0)
      continue;
    scene.interfaces.push_back(medium.top(j));
    scene.sheets.emplace_back(medium.sheet_above(j));
  }
  return scene;
}

std::vector<Part> parts_of(const Scene &scene) {
  const std::vector<std::optional<Filling>> fillings = fillings_of(scene);
  std::vector<Part> parts;
  for (const Obstacle &obstacle : scene.obstacles) {
    const unsigned int index = parts.size();
    Part &part = parts.emplace_back(Part{outline_of(obstacle.shape)});
    part.obstacle = index;
    part.priority = obstacle.priority;
    part.has_sheet = obstacle.sheet && may_exist(*obstacle.sheet);
    part.is_open = fillings[index] && fillings[index].value_or(Filling{}).is_open;
    part.name = obstacle_name(scene, index);
    part.offsets.resize(obstacle.copies.empty() ? 1 : 0);
    for (const dealii::Tensor<1, 2> &offset : obstacle.copies)
      part.offsets.emplace_back(offset[0], offset[1]);
    const std::optional<Filling> &filling = fillings[index];
    const bool is_screen = part.outline->kind == Outline::screen;
    if (is_screen && filling && !filling->condition && !filling->is_open)
      throw InputError(
          part.name +
              " is a screen, which has no inside to be penetrable; give a thin polygon instead",
          {Subject::obstacle, index});
    part.role = !filling             ? Part::relief
                : is_screen          ? Part::screen
                : filling->condition ? Part::solid
                                     : Part::penetrable;
    for (const auto &[id, exception] : obstacle.parts)
      part.marked_ids.insert(id);
  }
  return parts;
}

std::shared_ptr<const Geometry> make_geometry(const Scene &scene) {
  std::vector<Complex> sources;
  for (const IncidentWave &wave : scene.waves)
    if (const auto *source = std::get_if<Illumination::Point>(&illumination_of(wave).kind))
      sources.push_back(source->position);
  Strata strata(scene.medium());
  for (unsigned int j = 0; j < scene.sheets.size(); ++j)
    if (may_exist(scene.sheets[j]))
      strata.with_sheets.insert(j + 1);
  if (scene.period != 0)
    about({Subject::medium}, [&] { Lattice::checked(scene.medium(), {scene.period}); });
  return std::make_shared<Geometry>(strata,
                                    with_patches(parts_of(scene), strata, sources, scene.period),
                                    scene.settings.tolerance, scene.period);
}

Medium with_grooves(const Scene &scene) {
  const Medium medium = scene.medium();
  std::optional<Wall> floor = medium.floor(), ceiling = medium.ceiling();
  for (const Obstacle &obstacle : scene.obstacles)
    if (const auto outline = outline_of(obstacle.shape); outline->kind == Outline::relief) {
      const Box box = sampled_box(outline->loops[0], 0), wide = box.grown(1e-3 * box.height());
      if (floor && box.bottom < medium.floor().value_or(Wall{}).height - rounding_in(box))
        floor->height = std::min(floor->height, wide.bottom);
      if (ceiling && box.top > medium.top(0) + rounding_in(box))
        ceiling->height = std::max(ceiling->height, wide.top);
    }
  std::vector<Material> layers(medium.n_layers());
  for (unsigned int j = 0; j < layers.size(); ++j)
    layers[j] = medium.material(j);
  return {layers, scene.interfaces, floor, ceiling};
}

Fingerprint fingerprint(const Scene &scene) {
  const ScatteringProblem::AdditionalData &data = scene.settings;
  Fingerprint print(whole_medium(scene), data.tolerance, data.method, data.max_iterations,
                    data.extra_refinements, scene.period);
  for (const Obstacle &obstacle : scene.obstacles) {
    print.add(outline_of(obstacle.shape)->kind, obstacle.copies, obstacle.priority);
    for (const Curve &loop : outline_of(obstacle.shape)->loops)
      for (const Panel &panel : loop)
        print.add(fingerprint(panel), panel.id);
  }
  for (const std::optional<Filling> &given : fillings_of(scene))
    print.add(fingerprint(given.value_or(Filling{})).value());
  return print;
}

Medium whole_medium(const Scene &scene) {
  Medium medium = scene.medium();
  const Complex k0 = scene.frequency.vacuum_wavenumber;
  if (physics_of(scene) != Physics::vector)
    return medium;
  return about({Subject::medium}, [&] {
    if (k0 == 0.)
      throw InputError("Maxwell's equations need a wavelength or a frequency");
    return Maxwell::join(medium, in_tm(medium, k0), k0, 0);
  });
}

Layout::Layout(const Scene &scene, std::shared_ptr<const Geometry> graph)
    : physics(physics_of(scene)), frequency(scene.frequency), n_obstacles(scene.obstacles.size()),
      room(with_grooves(scene)), geometry(std::move(graph)), media{whole_medium(scene)},
      is_periodic{geometry->is_periodic[0]}, region_media{0} {
  if (scene.period != 0)
    about({Subject::medium}, [&] { Lattice::checked(medium(), {scene.period}); });
  index_unit = internal::index_unit(physics, frequency, medium());
  const std::vector<std::optional<Filling>> of_obstacles = fillings_of(scene);
  for (const Part &part : geometry->parts)
    if (part.role == Part::stratum)
      fillings.push_back({medium().material(part.layer)});
    else if (part.role == Part::ground)
      fillings.push_back(
          {{},
           condition_of(
               (part.layer == 0 ? medium().ceiling() : medium().floor()).value_or(Wall{}))});
    else
      fillings.push_back(of_obstacles[part.obstacle].value_or(Filling{}));
  warnings = doubts_about_materials(scene);
  warnings.insert(warnings.begin(), geometry->warnings.begin(), geometry->warnings.end());
  // Insides that are alike share a medium, and with it their integrals.
  std::map<std::uint64_t, unsigned int> known;
  for (const Body &body : bodies())
    if (body.inside && body.cell == 0) {
      const bool repeats = geometry->is_periodic[*body.inside];
      const auto [k, a] = fillings[body.part].material;
      const Medium inside({{k, physics == Physics::vector ? a : 1}}, {},
                          body.on_floor ? medium().floor() : std::nullopt,
                          body.on_ceiling ? medium().ceiling() : std::nullopt);
      const auto [entry, is_new] =
          known.try_emplace(Fingerprint(inside, repeats).value(), media.size());
      if (is_new) {
        media.push_back(inside);
        is_periodic.push_back(repeats);
      }
      region_media.push_back(entry->second);
    }
  if (physics == Physics::vector)
    add_tm();
}

void Layout::add_tm() {
  const Complex k0 = frequency.vacuum_wavenumber;
  const auto dual = std::make_shared<Layout>(*this);
  dual->physics = Physics::tm;
  dual->has_dual_conditions = true;
  for (Filling &filling : dual->fillings) {
    filling.material = in_tm(filling.material, k0);
    filling.sheet = in_tm(filling.sheet, k0);
  }
  for (std::size_t m = 0; m < media.size(); ++m) {
    dual->media[m] = in_tm(media[m], k0);
    media[m] = Maxwell::join(media[m], dual->media[m], k0, 0);
  }
  tm = dual;
  for (const Edge &edge : geometry->edges)
    if (edge.is_screen && condition_on(edge).value_or(Condition{}).alpha != 0. &&
        behind(edge).wavenumber != material_in(edge.outside, edge.layer).wavenumber)
      throw InputError(geometry->name(edge.body) +
                           " is a screen with an impedance between two materials, which Maxwell's "
                           "equations do not take; give it a sheet conductivity",
                       geometry->subject(edge.body));
}

Layout Layout::along(Complex axial_wavenumber) const {
  check_third_axis(physics);
  Layout other = *this;
  other.take_kz(axial_wavenumber);
  if (tm) {
    const auto dual = std::make_shared<Layout>(*tm);
    dual->take_kz(axial_wavenumber);
    other.tm = dual;
  }
  return other;
}

void Layout::take_kz(Complex axial_wavenumber) {
  kz = axial_wavenumber;
  for (Medium &one : media)
    one = transverse_medium(one, kz);
  for (Filling &filling : fillings)
    filling.material.wavenumber = transverse_wavenumber(filling.material.wavenumber, kz);
}

Complex Layout::wavenumber_of(Complex effective_index) const {
  const Complex beta = effective_index * index_unit;
  return kz == 0. ? beta : transverse_wavenumber(beta, kz);
}

Complex Layout::index_of(Complex wavenumber) const {
  return (kz == 0. ? wavenumber : std::sqrt(wavenumber * wavenumber + kz * kz)) / index_unit;
}

double index_unit(Physics physics, const Frequency &frequency, const Medium &medium) {
  return (is_light(physics) ? frequency.vacuum_wavenumber : medium.material(0).wavenumber).real();
}

std::optional<Condition> Layout::condition_on(const Edge &edge) const {
  const Filling &filling = fillings[bodies()[edge.body].part];
  const auto own = filling.by_id.find(edge.panel.id);
  std::optional<Condition> bare = own != filling.by_id.end() ? own->second : filling.condition;
  if (bare && has_dual_conditions) {
    const Complex kappa = material_in(edge.outside, edge.layer).wavenumber;
    bare =
        condition_of(in_tm(Wall{bare->is_soft ? Wall::dirichlet : Wall::impedance, 0, bare->alpha},
                           kappa * kappa + kz * kz));
  }
  if (!bare && !edge.inside)
    bare = wall_under(edge);
  if (!bare || edge.sheets.empty())
    return bare;
  // The side's u and f = -iαau, taken outward across the sheet.
  const Complex a = material_in(edge.outside, edge.layer).flux_weight;
  const auto [u, f] =
      cross(bare->is_soft ? CauchyData{0, 1} : CauchyData{1, -imaginary_unit * bare->alpha * a},
            sheet_on(edge));
  return Condition{u == 0., u == 0. ? 0 : imaginary_unit * f / (a * u)};
}

std::optional<Condition> Layout::wall_under(const Edge &edge) const {
  const Medium &own = medium_of(edge.outside);
  const Box box = edge.panel.box();
  for (const std::optional<Wall> &wall : {own.floor(), own.ceiling()})
    if (wall && box.bottom == wall->height && box.top == wall->height)
      return condition_of(*wall);
  return {};
}

Sheet Layout::sheet_on(const Edge &edge) const {
  Sheet sum;
  for (const auto [is_interface, index] : edge.sheets) {
    const Sheet one = is_interface ? medium().sheet_above(index) : fillings[index].sheet;
    sum = {sum.shunt + one.shunt, sum.series + one.series};
  }
  // The parts have been checked for gain.
  if (const Continuation may_have_gain; exists(sum))
    about(geometry->subject(edge.body), [&] { check_sheet(sum); });
  return sum;
}

} // namespace internal
} // namespace layerwave
