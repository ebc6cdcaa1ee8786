#include "space/space_fields.h"

#include "base/message.h"
#include "problem/third_axis.h"
#include "space/edge_integral.h"
#include "space/line_fields.h"

namespace layerwave::internal {
namespace {

/// The parts of the fields that Hankel transforms give.
class DirectFields {
public:
  DirectFields(const SpaceProblem &given, std::span<const SpaceProbe> wanted, bool with_gradients)
      : backgrounds(wanted.size()), own(wanted.size()), problem(given), layout(*given.layout),
        probes(wanted), gradients(with_gradients) {
    std::vector<std::vector<std::size_t>> by_source(problem.sources.size());
    for (std::size_t i = 0; i < probes.size(); ++i)
      if (probes[i].place->region)
        by_source[probes[i].source].push_back(i);
    for (std::size_t s = 0; s < by_source.size(); ++s)
      add_source(problem.sources[s], by_source[s]);
  }

  /// The field without obstacles; and what LineFields takes from the total one.
  std::vector<SpaceSample> backgrounds, own;

private:
  /// `seen` gives a probe's point in that medium, or none.
  template <typename Seen>
  void add(std::vector<SpaceSample> &fields, const Medium &medium, const LayeredPoint &origin,
           const SpaceSource &source, const std::optional<SpaceVector> &moment,
           const std::vector<std::size_t> &members, const Seen &seen) {
    std::vector<SpaceGreen::Target> targets;
    std::vector<std::size_t> rows;
    for (const std::size_t i : members)
      if (const std::optional<LayeredPoint> point = seen(probes[i])) {
        targets.push_back({*point, probes[i].z - source.z});
        rows.push_back(i);
      }
    if (targets.empty())
      return;
    SpaceGreen &green =
        greens.try_emplace(Fingerprint(medium).value(), medium, problem.tolerance).first->second;
    for (std::size_t n = 0; const SpaceSample &field : green(origin, moment, targets, gradients))
      fields[rows[n++]] = field;
  }

  void add_source(const SpaceSource &source, const std::vector<std::size_t> &members) {
    using Seen = std::optional<LayeredPoint>;
    const SourceSite &site = source.site;
    const Medium &medium = layout.medium();
    const auto in_layers = [&](Complex point, unsigned int region, unsigned int layer) {
      return region == 0                     ? Seen({point.real(), point.imag(), layer})
             : medium.contains(point.imag()) ? Seen(locate(medium, point.real(), point.imag()))
                                             : Seen();
    };
    if (const Seen origin = in_layers(site.position, site.region, site.layer))
      add(backgrounds, medium, *origin, source, source.moment, members,
          [&](const SpaceProbe &probe) {
            return in_layers(probe.point, probe.place->region.value_or(0), probe.place->layer);
          });
    if (site.radius == 0 && site.region == 0)
      for (const std::size_t i : members)
        own[i] = probes[i].place->region == 0U ? backgrounds[i] : SpaceSample();
    else if (site.radius == 0)
      add(own, layout.medium_of(site.region), site.emitters[0].point, source, source.moment,
          members, [&](const SpaceProbe &probe) {
            return probe.place->region == site.region
                       ? Seen({probe.point.real(), probe.point.imag(), probe.place->layer})
                       : Seen();
          });
    if (!site.is_on_boundary())
      return;
    std::optional<SpaceVector> moment = source.moment;
    if (moment && site.side) {
      const Complex turned =
          Complex((*moment)[0], (*moment)[1]) * imaginary_unit / site.side->normal;
      moment = {turned.real(), turned.imag(), (*moment)[2]};
    }
    add(own,
        site.side ? site.side->flat
                  : Medium(layout.material_in(site.region, site.layer).wavenumber),
        {}, source, moment, members, [&](const SpaceProbe &probe) {
          return is_at_source(site, probe.point) ? Seen(LayeredPoint()) : Seen();
        });
    for (const std::size_t i : members)
      if (is_at_source(site, probes[i].point) && !site.side)
        for (Complex *number : {&own[i].value, &own[i].gradient[2]})
          *number *= site.strength;
  }

  const SpaceProblem &problem;
  const Layout &layout;
  std::span<const SpaceProbe> probes;
  bool gradients;
  std::map<std::uint64_t, SpaceGreen> greens;
};

/// The field of each dipole without the edges: in the layers, or else in its own region.
std::vector<SixVector> direct_vectors(const SpaceProblem &problem,
                                      std::span<const SpaceProbe> probes, bool is_background) {
  const Layout &layout = *problem.layout;
  std::vector<SixVector> fields(probes.size());
  std::vector<std::vector<std::size_t>> by_source(problem.sources.size());
  for (std::size_t i = 0; i < probes.size(); ++i)
    if (const std::optional<unsigned int> region = probes[i].place->region;
        region &&
        (is_background ? layout.medium().contains(probes[i].point.imag())
                       : region != 0U && region == problem.sources[probes[i].source].site.region))
      by_source[probes[i].source].push_back(i);
  std::map<unsigned int, SpaceGreen> greens;
  for (std::size_t s = 0; s < by_source.size(); ++s) {
    const SpaceSource &source = problem.sources[s];
    const unsigned int region = is_background ? 0 : source.site.region;
    const Medium &medium = layout.medium_of(region);
    if (by_source[s].empty() || !medium.contains(source.site.position.imag()))
      continue;
    const auto seen = [&](Complex z, unsigned int own_region, unsigned int layer) {
      return own_region == region ? LayeredPoint{z.real(), z.imag(), layer}
                                  : locate(medium, z.real(), z.imag());
    };
    std::vector<SpaceGreen::Target> targets;
    for (const std::size_t i : by_source[s])
      targets.push_back(
          {seen(probes[i].point, probes[i].place->region.value_or(0), probes[i].place->layer),
           probes[i].z - source.z});
    SpaceGreen &green = greens.try_emplace(region, medium, problem.tolerance).first->second;
    for (std::size_t n = 0; const SixVector &field :
                            green(seen(source.site.position, source.site.region, source.site.layer),
                                  source.dipole.value_or(SpaceDipole{}), targets))
      fields[by_source[s][n++]] = field;
  }
  return fields;
}

void add_dipole_fields(std::vector<SpaceField> &fields, const SpaceProblem &problem,
                       std::span<const SpaceProbe> probes, PlaneSolves &solves) {
  const std::vector<SixVector> backgrounds = direct_vectors(problem, probes, true),
                               inner = direct_vectors(problem, probes, false);
  std::vector<Reading> readings;
  for (std::size_t i = 0; i < probes.size(); ++i) {
    const auto &[source, point, place, z] = probes[i];
    const SixVector &own =
        place->region == 0U && problem.sources[source].site.region == 0 ? backgrounds[i] : inner[i];
    for (unsigned int c = 0; c < 6 && place->region; ++c)
      readings
          .emplace_back(Reading{
              source, point, place, z - problem.sources[source].z, {}, own[c] - backgrounds[i][c]})
          .weights[c] = 1;
  }
  const EdgeIntegrals integrals = edge_integrals(problem, readings, solves);
  for (std::size_t i = 0, n = 0; i < probes.size(); ++i) {
    SpaceField &field = fields[i];
    for (unsigned int c = 0; c < 6; ++c) {
      const bool exists = probes[i].place->region.has_value();
      field.scattered_vectors[c] =
          exists ? readings[n].rest + integrals.values[n] : Complex(NAN, NAN);
      field.total_vectors[c] = field.scattered_vectors[c] + backgrounds[i][c];
      field.error = std::max(field.error, exists && c < 3 ? integrals.errors[n] : 0);
      n += std::size_t(exists);
    }
    field.total.value = field.total_vectors[2];
    field.scattered.value = field.scattered_vectors[2];
  }
}

} // namespace

std::vector<SpaceField> space_fields(const SpaceProblem &problem,
                                     std::span<const SpaceProbe> probes, bool gradients,
                                     PlaneSolves &solves) {
  for (const SpaceProbe &probe : probes)
    check_axial_range(problem.layout->medium(), probe.z - problem.sources[probe.source].z);
  const Complex nan(NAN, NAN);
  const SpaceSample none{nan, {nan, nan, nan}};
  std::vector<SpaceField> fields(probes.size(), {none, none, none});
  if (problem.layout->tm) {
    add_dipole_fields(fields, problem, probes, solves);
    return fields;
  }
  const DirectFields direct(problem, probes, gradients);
  std::vector<Reading> readings;
  for (std::size_t i = 0; i < probes.size(); ++i) {
    const auto &[source, point, place, z] = probes[i];
    if (!place->region)
      continue;
    SpaceField &field = fields[i] = {direct.own[i], direct.backgrounds[i], direct.own[i]};
    field.scattered.add(field.background, -1);
    const Reading value{
        source, point, place, z - problem.sources[source].z, {}, field.scattered.value};
    readings.push_back(value);
    for (unsigned int axis = 0; axis < 3 && gradients; ++axis) {
      Reading &slope = readings.emplace_back(value);
      slope.direction.emplace()[axis] = 1;
      slope.rest = field.scattered.gradient[axis];
    }
  }
  const EdgeIntegrals integrals = edge_integrals(problem, readings, solves);
  for (std::size_t i = 0, n = 0; i < probes.size(); ++i)
    if (probes[i].place->region) {
      fields[i].error = integrals.errors[n];
      SpaceSample induced{integrals.values[n++]};
      for (Complex &slope : induced.gradient)
        slope = gradients ? integrals.values[n++] : nan;
      fields[i].total.add(induced);
      fields[i].scattered.add(induced);
    }
  return fields;
}

} // namespace layerwave::internal
