#include "derivative/family.h"

#include "base/message.h"

namespace layerwave::internal {
namespace {

/// A step of about this many radians balances the truncation of a central difference against its
/// rounding, which leaves ten digits.
constexpr double small_phase = 1e-5;

/// A body as its user knows it; nothing for the pieces of a relief.
std::optional<std::string> drawn_name(const Geometry &graph, unsigned int body) {
  const Body &own = graph.bodies[body];
  if (!own.is_drawn() && own.role != Part::screen)
    return {};
  const Part &part = graph.parts[own.part];
  return part.offsets.size() == 1 ? part.name : message("copy ", own.copy, " of ", part.name);
}

std::string region_name(const Geometry &graph, std::optional<unsigned int> region,
                        unsigned int layer) {
  if (!region)
    return "nothing";
  const std::optional<unsigned int> filler = graph.fillers[*region];
  return (filler ? drawn_name(graph, *filler) : std::nullopt)
      .value_or(message("layer ", graph.stratum_layer(*region).value_or(layer)));
}

} // namespace

Family::Contacts Family::contacts_of(const Geometry &graph) {
  Contacts found;
  for (const Edge &edge : graph.edges)
    if (const std::optional<std::string> name = drawn_name(graph, edge.body)) {
      found.insert(message(*name, " borders on ", region_name(graph, edge.outside, edge.layer)));
      if (edge.inside && graph.is_periodic[*edge.inside] && *edge.inside != 0)
        found.insert(*name + " touches its repeat");
    }
  for (const std::vector<EdgeEnd> &ends : ends_by_vertex(graph.edges)) {
    std::set<std::string> names;
    for (const auto [e, side] : ends)
      names.insert(drawn_name(graph, graph.edges[e].body).value_or(""));
    // The pieces of a relief have the empty name, which comes first.
    for (auto one = names.upper_bound(""); one != names.end(); ++one) {
      for (auto other = names.upper_bound(""); other != one; ++other)
        found.insert(*other + " touches " + *one);
      const double y = graph.edges[ends[0].edge].point(ends[0].side).anchor.imag();
      for (unsigned int j = 0; j <= graph.strata.n_layers(); ++j)
        if (graph.strata.top(j) == y || names.contains(""))
          found.insert(*one + (names.contains("") ? " touches a relief or what lies beside it"
                                                  : message(" touches the boundary ", j,
                                                            " of the layers, from the top")));
    }
  }
  return found;
}

Family::Family(Maker maker, std::vector<double> point, std::vector<std::string> labels)
    : make(std::move(maker)), values(std::move(point)), names(std::move(labels)),
      scene(make(values)) {
  if (values.size() > max_parameters)
    throw InputError(
        message("there may be at most ", max_parameters, " parameters, not ", values.size()));
  if (!std::ranges::all_of(values, [](double value) { return std::isfinite(value); }))
    throw InputError("the parameters must be finite");
  geometry = make_geometry(in_midband(scene));
  contacts = contacts_of(*geometry);
  for (std::size_t j = 0; j < values.size(); ++j)
    add_change(j);
  if (!all_keep_contacts())
    for (std::size_t j = 0; j < values.size(); ++j)
      check_contacts(j);
}

Scene Family::at(std::size_t parameter, double step) const {
  std::vector<double> point = values;
  point[parameter] += step;
  return make(point);
}

// The parameter's unit is unknown, so the step is found from what it changes.
void Family::add_change(std::size_t parameter) {
  const double value = values[parameter];
  const double usual = small_phase * (value != 0 ? std::abs(value) : 1);
  // That of the one before is often right.
  double step = parameter > 0 && changes.back().rate > 0
                    ? std::max(std::abs(steps.back()[0]), usual / 1e4)
                    : usual;
  std::string cause;
  std::optional<std::pair<Change, std::array<double, 2>>> found;
  for (int attempt = 0; attempt < 6; ++attempt) {
    std::vector<Change::Neighbour> around;
    for (const double factor : {1, -1, 2, -2})
      try {
        // The step as the sum has rounded it.
        if (const double exact = (value + factor * step) - value; around.size() < 2)
          around.push_back({at(parameter, exact), exact});
      } catch (const InputError &error) {
        cause = error.what();
      }
    if (around.size() < 2) {
      step /= 1000;
      continue;
    }
    const std::array both{around[0].step, around[1].step};
    const Change &change =
        found.emplace(Change(scene, {std::move(around[0]), std::move(around[1])}), both).first;
    const double phase = change.rate * step;
    if (phase == 0 ? attempt > 0 || step == usual
                   : phase > small_phase / 30 && phase < 10 * small_phase)
      break;
    step = phase == 0 ? usual : std::max(small_phase / change.rate, 1e-13 * std::abs(value));
  }
  if (!found)
    throw InputError(message("there is no derivative by ", names[parameter],
                             ", since no other value of it gives a scene: ", cause));
  changes.push_back(std::move(found->first));
  steps.push_back(found->second);
}

// A contact that one parameter breaks is broken by a general mixture of them all. That takes two
// geometries, and not two for each.
bool Family::all_keep_contacts() const {
  try {
    for (const unsigned int side : {0, 1}) {
      std::vector<double> point = values;
      for (std::size_t j = 0; j < point.size(); ++j)
        point[j] += steps[j][side] * (0.25 + std::ldexp(double(combine_keys(1, j)), -65));
      if (contacts_of(*make_geometry(in_midband(make(point)))) != contacts)
        return false;
    }
  } catch (const InputError &) {
    return false;
  }
  return true;
}

void Family::check_contacts(std::size_t parameter) const {
  std::string cause;
  for (const double step : steps[parameter])
    try {
      const Contacts other = contacts_of(*make_geometry(in_midband(at(parameter, step))));
      std::vector<std::string> differences;
      std::ranges::set_symmetric_difference(contacts, other, std::back_inserter(differences));
      if (!differences.empty())
        cause = "changes whether " + differences[0];
    } catch (const InputError &error) {
      cause =
          cause.empty() ? message("makes a drawing that is refused (", error.what(), ")") : cause;
    }
  if (!cause.empty())
    throw InputError(message("there is no derivative by ", names[parameter],
                             ", since a small step of it ", cause,
                             "; let both move together, or keep them apart"));
}

std::optional<Scene> Family::moved(std::size_t parameter, double step) const {
  try {
    Scene other = at(parameter, step);
    if (contacts_of(*make_geometry(in_midband(other))) == contacts)
      return other;
  } catch (const InputError &) {
    // The step has passed a bound.
  }
  return {};
}

} // namespace layerwave::internal
