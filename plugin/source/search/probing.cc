#include "search/probing.h"

#include "medium/transverse.h"

#include <random>

namespace layerwave::internal {
namespace {

/// The same numbers in every run, and with every standard library.
class Dice {
public:
  double uniform() { return std::ldexp(double(engine() >> 11), -53); }
  Complex phase() { return std::polar(1., 2 * pi * uniform()); }

private:
  std::mt19937_64 engine{1}; // NOLINT(cert-msc32-c,cert-msc51-cpp)
};

/// About that of a wave which clings to an edge: of its sheet, of its impedance, or the plasmon
/// between flux weights of opposite signs. Toward their cancellation it is held finite.
double surface_wavenumber(const Layout &layout, const Edge &edge) {
  const auto [k, a] = layout.material_in(edge.outside, edge.layer);
  const Sheet sheet = layout.sheet_on(edge);
  const Complex ratio = layout.behind(edge).flux_weight / a;
  return std::max(
      {std::abs(sheet.shunt / a) / 2,
       (sheet.series * a).real() < 0 ? 2 / std::abs(sheet.series * a) : 0,
       std::min(std::abs(layout.condition_on(edge).value_or(Condition{}).alpha), 10 * std::abs(k)),
       edge.inside && ratio.real() < 0 ? std::abs(k) / std::sqrt(std::abs(1. + ratio) + 0.01) : 0});
}

/// The largest wavenumber on one side of an edge.
double wavenumber_beside(std::span<const Layout> layouts, const Edge &edge, bool is_inside) {
  double k = 0;
  for (const Layout &layout : layouts) {
    k = std::max(
        k, std::abs((is_inside ? layout.behind(edge) : layout.material_in(edge.outside, edge.layer))
                        .wavenumber));
    for (unsigned int channel = 0; channel < layout.n_channels(); ++channel)
      k = std::max(k, surface_wavenumber(layout.of(channel), edge));
  }
  return k;
}

/// A place beside an edge. Within three radians of it a mode has not faded much, and a source needs
/// no finer panels than its waves do. An inside that is not opaque is preferred: it holds the
/// sharpest modes.
std::optional<Location> beside(std::span<const Layout> layouts, const Edge &edge, double t,
                               bool is_source) {
  const Geometry &geometry = *layouts[0].geometry;
  const double size = geometry.bodies[edge.body].box.size();
  const Complex inner = layouts[0].behind(edge).wavenumber;
  const bool is_opaque =
      inner.imag() * size > 12 && std::abs(inner) > wavenumber_beside(layouts, edge, false);
  for (int n = 0; n < 12; ++n)
    for (const bool is_inside : {!is_opaque, is_opaque}) {
      if (is_inside && !edge.inside)
        continue;
      const double distance =
          std::ldexp(std::min(size / 4, 3 / wavenumber_beside(layouts, edge, is_inside)), -n);
      const Complex place =
          edge.panel.at(t).rounded() + edge.panel.normal(t) * (is_inside ? -distance : distance);
      if (!layouts[0].room.contains(place.imag()))
        continue;
      const Location location = geometry.locate(place);
      const unsigned int region = is_inside ? edge.inside.value_or(0) : edge.outside;
      const auto is_close = [&](unsigned int e) {
        return geometry.edges[e].panel.distance(location.position) < 0.6 * distance;
      };
      if (location.region == region && location.cell == 0 &&
          !(is_source && geometry.is_periodic[region]) &&
          std::ranges::none_of(geometry.edges_near(location.position.rounded(), distance),
                               is_close))
        return location;
    }
  return {};
}

} // namespace

Probing::Probing(std::span<const Layout> extremes, std::size_t n_drives, double bloch_wavenumber)
    : bloch(bloch_wavenumber), drives(n_drives) {
  const Layout &layout = extremes[0];
  const unsigned int n_channels = layout.n_channels();
  std::map<unsigned int, std::vector<const Edge *>> outlines;
  for (const Edge &edge : layout.geometry->edges)
    outlines[edge.body].push_back(&edge);
  Dice dice;
  for (const auto &outline : outlines) {
    const std::vector<const Edge *> &edges = outline.second;
    std::vector<double> ends{0};
    double phase = 0;
    for (const Edge *edge : edges) {
      ends.push_back(ends.back() + edge->panel.length());
      phase += edge->panel.length() * wavenumber_beside(extremes, *edge, false);
    }
    const auto place = [&](double share, bool is_source) {
      const double s = share * ends.back();
      const std::size_t e = std::upper_bound(ends.begin(), ends.end() - 1, s) - ends.begin() - 1;
      return beside(extremes, *edges[e], 2 * (s - ends[e]) / (ends[e + 1] - ends[e]) - 1,
                    is_source);
    };
    // Each drive has a source in every five wavelengths of the outline, or in each channel.
    const auto n = std::size_t(std::max<double>(phase / 30, n_channels));
    for (std::size_t i = 0; i < n * n_drives; ++i)
      if (const auto location = place((i + dice.uniform()) / double(n * n_drives), true))
        drives[i % n_drives].sites.push_back({*location, location->region.value_or(0),
                                              unsigned((i + i / n_drives) % n_channels),
                                              dice.phase()});
    for (std::size_t i = 0; i < 2 * n * n_drives; ++i)
      if (const auto location = place((i + dice.uniform()) / double(2 * n * n_drives), false))
        receivers.push_back(*location);
  }
  if (layout.is_periodic[0])
    add_sheets(extremes);
  mixing = Dense(2 * n_drives, n_channels * receivers.size());
  for (std::size_t j = 0; j < mixing.n_columns(); ++j)
    for (std::size_t i = 0; i < mixing.n_rows(); ++i)
      mixing(i, j) = dice.phase();
}

// They lie just above and below the obstacles, with all the orders that travel in some material and
// two more.
void Probing::add_sheets(std::span<const Layout> extremes) {
  const Geometry &geometry = *extremes[0].geometry;
  const Medium &medium = extremes[0].medium();
  Box all;
  double k = 0;
  for (const Edge &edge : geometry.edges) {
    all = all.merged(edge.panel.box());
    for (const bool is_inside : {false, edge.inside.has_value()})
      k = std::max(k, wavenumber_beside(extremes, edge, is_inside));
  }
  Lattice lattice = geometry.lattice;
  lattice.bloch = bloch;
  const double bound = k + 4 * pi / lattice.period;
  const auto [first, last] = lattice.orders_below(bound);
  Dice dice;
  for (Drive &drive : drives)
    for (const double height : {all.top + 0.5 / bound, all.bottom - 0.5 / bound})
      for (long n = first; n <= last && medium.contains(height); ++n)
        for (unsigned int wave = 0; wave < n_channels(medium); ++wave)
          drive.sheets.push_back(
              {double(lattice.order(n)), height, wave, dice.phase() / lattice.period});
}

Illumination Probing::illumination(const Drive &drive, const Layout &layout,
                                   Background::Sources &kernels) const {
  Illumination::Probing probing{{}, {}, bloch};
  std::map<unsigned int, std::vector<Wave>> parts;
  for (const auto &[location, region, channel, strength] : drive.sites) {
    const Complex place = probing.sources.emplace_back(location.position.rounded());
    parts[region].emplace_back([kernel = kernels.green(layout.medium_of(region)), factor = strength,
                                source = LayeredPoint{place.real(), place.imag(), location.layer,
                                                      channel}](const LayeredPoint &point) {
      return sum({}, factor, source_field(*kernel, point, source, {}));
    });
  }
  // The layout outlives the waves, in the solution that holds both.
  const Medium &medium = layout.medium();
  for (const CurrentSheet &sheet : drive.sheets)
    parts[0].emplace_back([sheet, view = WaveView(medium, sheet.polarisation, sheet.lambda),
                           source = locate(medium, 0, sheet.height),
                           green = Transverse(polarised(medium, sheet.polarisation),
                                              order_gammas(medium, sheet.lambda),
                                              sheet.height)](const LayeredPoint &point) {
      const Complex factor = sheet.strength * std::polar(1., sheet.lambda * point.x);
      const auto g = green(point, source);
      return view(factor * g[0][0], factor * g[1][0], point);
    });
  for (auto &[region, waves] : parts)
    probing.incidents[region] = [all = std::move(waves)](const LayeredPoint &point) {
      WaveSample field{};
      for (const Wave &wave : all)
        field = sum(field, 1, wave(point));
      return field;
    };
  return {probing};
}

Probing::Response Probing::operator()(AdaptiveSolve &solver) const {
  Background::Sources kernels;
  std::vector<Illumination> waves;
  for (const Drive &drive : drives)
    waves.emplace_back(illumination(drive, *solver.problem(), kernels)).number = waves.size();
  // A grating takes its waves in turn, on the panels that all their sources need.
  std::vector<Complex> &first = std::get<Illumination::Probing>(waves[0].kind).sources;
  for (std::size_t i = 1; i < waves.size(); ++i)
    std::ranges::copy(std::get<Illumination::Probing>(waves[i].kind).sources,
                      std::back_inserter(first));
  Response response;
  Dense fields(mixing.n_columns(), drives.size());
  Complex *entry = &fields(0, 0);
  for (std::size_t done = 0; done < waves.size(); done += response.states.back()->n_waves()) {
    const auto rest = std::span(waves).subspan(done);
    response.states.push_back(std::make_shared<SolutionState>(
        solver.solve({rest.begin(), rest.begin() + solver.n_alike(rest)})));
    for (const PointField &field : response.states.back()->fields(receivers, false))
      *entry++ = field.total.value;
  }
  response.matrix = mixing * fields;
  return response;
}

} // namespace layerwave::internal
