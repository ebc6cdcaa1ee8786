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

} // namespace

std::vector<SpaceField> space_fields(const SpaceProblem &problem,
                                     std::span<const SpaceProbe> probes, bool gradients,
                                     PlaneSolves &solves) {
  for (const SpaceProbe &probe : probes)
    check_axial_range(problem.layout->medium(), probe.z - problem.sources[probe.source].z);
  const DirectFields direct(problem, probes, gradients);
  const Complex nan(NAN, NAN);
  const SpaceSample none{nan, {nan, nan, nan}};
  std::vector<SpaceField> fields(probes.size(), {none, none, none});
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
