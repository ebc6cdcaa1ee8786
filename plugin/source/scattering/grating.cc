#include "scattering/grating.h"

#include "medium/jones_wave.h"

namespace layerwave::internal {
namespace {

/// The amplitude of the order 0 of one polarisation without obstacles, from a point of its side.
Complex bare_order(const PlaneWave &wave, bool is_up, Complex gamma, const LayeredPoint &point) {
  const Complex vertical = wave.y_wavenumber(), rate = is_up ? -gamma : gamma,
                incoming = is_up == (vertical.real() < 0)
                               ? std::exp(imaginary_unit * vertical * point.y)
                               : 0;
  return (wave({0, point.y, point.layer}).value - incoming) * std::exp(-rate * point.y);
}

/// Gives an order its amplitudes from those of the channels in the scattered field, which are
/// replaced by those of the polarisations.
void complete_order(DiffractionOrder &order, std::array<Complex, 2> &scattered, double lambda,
                    Complex gamma, const LayeredPoint &point, const Medium &medium,
                    const Background &background) {
  const double degrees = background.degrees.value_or(0);
  if (n_channels(medium) == 1) {
    const Complex bare =
        order.order == 0 ? bare_order(PlaneWave(medium, degrees), order.is_up, gamma, point) : 0;
    return set_amplitudes(order, scattered[0] + bare, 0);
  }
  Incidence plane = Incidence::of(lambda, Maxwell::of(medium)->kz);
  std::array<Complex, 2> bare{};
  if (order.order == 0) {
    const JonesWave incident(medium, degrees, background.jones);
    const double sign = order.azimuth == std::remainder(background.jones.azimuth, 360) ? 1 : -1;
    plane = {sign * incident.plane.cosine, sign * incident.plane.sine, sign * incident.plane.rho};
    for (const unsigned int wave : {0, 1})
      bare[wave] = sign * incident.amplitudes[wave] *
                   bare_order(incident.parts[wave], order.is_up, gamma, point);
  }
  const auto matrix = channels_of_waves(medium, point.layer, plane, order.is_up ? gamma : -gamma);
  const auto [ez, hz] = scattered;
  for (const unsigned int wave : {0, 1})
    scattered[wave] =
        (matrix[wave][0] * ez + matrix[wave][1] * hz) / Obliquity(medium, point.layer).across;
  set_amplitudes(order, scattered[0] + bare[0],
                 (scattered[1] + bare[1]) / admittance(medium, point.layer));
}

} // namespace

WithheldOrders::WithheldOrders(const Discretisation &discretisation) : d(discretisation) {
  std::vector<bool> has_faces(d.regions.size());
  for (const Element &element : d.elements)
    for (const Face &face : element.faces)
      has_faces[face.region] = true;
  for (unsigned int r = 0; r < d.regions.size(); ++r)
    for (WithheldOrder &order :
         has_faces[r] ? d.regions[r].kernel->withheld_orders() : std::vector<WithheldOrder>())
      orders.emplace_back(r, std::move(order));
}

std::vector<Background> WithheldOrders::backgrounds() const {
  std::vector<Background> waves;
  waves.reserve(orders.size());
  for (const auto &[region, order] : orders)
    waves.emplace_back(region, order.wave);
  return waves;
}

WithheldOrders::Sensitivity WithheldOrders::restore(std::span<Complex> unknowns,
                                                    std::span<const Complex> responses,
                                                    SolutionState &solution) const {
  const std::size_t n = orders.size();
  // The last column is for the incident wave. What a weak scatterer sends is a small remainder of
  // its panels' terms, and errs like them; `sizes` are the sums of their moduli.
  Dense sent(n, n + 1);
  std::vector<double> sizes(n * n);
  for (std::size_t j = 0; j < n; ++j)
    for (std::size_t e = d.first_owned; e < d.end_owned; ++e)
      if (const Face *face = d.elements[e].face_in(orders[j].first))
        for (std::size_t k = 0; k <= n; ++k) {
          const Complex term = project(
              d.elements[e], *face, d.regions[face->region].kernel->medium(),
              orders[j].second.adjoint,
              (k < n ? &responses[k * unknowns.size()] : unknowns.data()) + d.local_offset(e));
          sent(j, k) += term;
          if (k < n)
            sizes[j * n + k] += std::abs(term);
        }
  d.ranks->sum(std::span(&sent(0, 0), n * (n + 1)));
  d.ranks->sum(sizes);
  Dense matrix = sent.part(0, 0, n, n);
  const double size = std::ranges::max(sizes);
  // Obstacles that a grazing wave does not feel at all leave its amplitude open. A stiffness at the
  // level of rounding then takes it as zero, which is its limit from beside the anomaly.
  for (std::size_t j = 0; j < n; ++j)
    matrix(j, j) += orders[j].second.stiffness - Complex(0, epsilon * size + 1e-100);
  const Dense inverted = inverse(matrix);
  const Dense amplitudes = inverted * sent.part(0, n, n, 1) * -1;
  solution.restored.clear();
  double rounding = 0;
  for (std::size_t k = 0; k < n; ++k) {
    rounding = std::max(rounding, std::abs(inverted(k, k)) * orders[k].second.rounding);
    solution.restored.push_back({orders[k].first, orders[k].second.wave, amplitudes(k, 0)});
    for (std::size_t i = 0; i < unknowns.size(); ++i)
      unknowns[i] += amplitudes(k, 0) * responses[k * unknowns.size() + i];
  }
  return {std::max(1., inverted.largest() * size), rounding};
}

void find_orders(SolutionState &solution) {
  const Medium &medium = solution.layout->medium();
  const Lattice lattice = solution.regions[0].kernel->lattice();
  if (lattice.period == 0 || solution.n_waves() == 0 || solution.backgrounds[0].probing)
    return;
  const double degrees = solution.backgrounds[0].degrees.value_or(0);
  solution.orders =
      travelling_orders(medium, lattice.period, degrees, solution.backgrounds[0].jones);
  Box all;
  for (const Edge &edge : solution.layout->geometry->edges)
    all = all.merged(edge.panel.box());
  if (solution.layout->geometry->edges.empty())
    all = Box(0.);

  // On each line the orders that would alias a travelling one have faded to rounding.
  std::vector<Location> locations;
  std::array<std::size_t, 3> starts{};
  for (const bool is_up : {true, false}) {
    const unsigned int layer = is_up ? 0 : medium.n_layers() - 1;
    if (std::ranges::count(solution.orders, is_up, &DiffractionOrder::is_up) > 0) {
      const double k = medium.material(layer).wavenumber.real(),
                   gap = std::min(lattice.period / 2, 6 / k);
      const double y = is_up ? std::max(all.top, medium.bottom(layer)) + gap
                             : std::min(all.bottom, medium.top(layer)) - gap;
      const double n_points = std::ceil((k + std::hypot(k, 37 / gap)) * lattice.period / (2 * pi));
      for (int i = 0; i < n_points; ++i)
        locations.push_back(
            {{{all.center().real() + lattice.period * ((i + 0.5) / n_points - 0.5), y}},
             false,
             {},
             0,
             layer});
    }
    starts[is_up ? 1 : 2] = locations.size();
  }
  const std::vector<PointField> fields = solution.fields(locations, false);

  const unsigned int n = n_channels(medium);
  solution.scattered_amplitudes.clear();
  for (DiffractionOrder &order : solution.orders) {
    const std::size_t first = starts[order.is_up ? 0 : 1], last = starts[order.is_up ? 1 : 2];
    const auto lambda = double(lattice.order(order.order));
    const Complex gamma = order_gammas(medium, lattice.order(order.order))[locations[first].layer];
    const double y = locations[first].position.anchor.imag();
    const auto over_wave = [&](std::size_t i) {
      return std::exp(Complex(0, -lambda * locations[i].position.anchor.real()) +
                      gamma * (order.is_up ? y : -y));
    };
    std::array<Complex, 2> &amplitudes = solution.scattered_amplitudes.emplace_back();
    for (std::size_t i = n * first; i < n * last; ++i)
      amplitudes[i % n] += fields[i].scattered.value * over_wave(i / n) / double(last - first);
    complete_order(order, amplitudes, lambda, gamma, {0, y, locations[first].layer}, medium,
                   solution.backgrounds[0]);
  }
}

double scattered_power(const SolutionState &solution, bool upward) {
  const Medium &medium = solution.layout->medium();
  const Lattice lattice = solution.regions[0].kernel->lattice();
  const unsigned int layer = upward ? 0 : medium.n_layers() - 1;
  double power = 0;
  for (std::size_t i = 0; i < solution.orders.size(); ++i)
    for (unsigned int wave = 0; wave < n_channels(medium) && solution.orders[i].is_up == upward;
         ++wave)
      power += std::norm(solution.scattered_amplitudes[i][wave]) *
               std::abs((flux_weight(medium, {0, 0, layer, wave}) *
                         order_gammas(medium, lattice.order(solution.orders[i].order))[layer])
                            .imag());
  return power * lattice.period;
}

} // namespace layerwave::internal
