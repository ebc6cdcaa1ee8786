#include "search/mode_field.h"

#include "api/solutions.h"
#include "search/cubature.h"

namespace layerwave::internal {
namespace {

using Sample = ScatteringSolution::Sample;

/// The nodes of a piece in the two rules. The finer has about three digits at a corner.
constexpr unsigned int coarse_order = 5, fine_order = 7;

const Material &material_at(const Layout &layout, const Location &location) {
  return layout.material_in(location.region.value_or(0), location.layer);
}

} // namespace

ModeField::ModeField(AdaptiveSolve::States responses, std::vector<Complex> proportions,
                     double margin)
    : states(std::move(responses)), weights(std::move(proportions)) {
  for (const Edge &edge : layout().geometry->edges)
    box = box.merged(edge.panel.box());
  const double middle = box.center().real(), period = layout().geometry->lattice.period;
  const Medium &room = layout().room;
  box = box.grown(margin);
  box.bottom = std::max(box.bottom, room.bottom(room.n_layers() - 1));
  box.top = std::min(box.top, room.top(0));
  if (period > 0)
    box = {middle - period / 2, middle + period / 2, box.bottom, box.top};
  const Integrals rough = integrate(coarse_order), fine = integrate(fine_order);
  if (fine.whole == 0) {
    figures.confinement.assign(layout().n_obstacles, NAN);
    return;
  }
  const auto agreed = [](double value, double other, double scale) {
    return std::abs(value - other) <= 0.01 * scale ? value : NAN;
  };
  const Figures &best = fine.figures;
  figures.te_fraction = agreed(best.te_fraction, rough.figures.te_fraction, 1);
  figures.effective_area =
      agreed(best.effective_area, rough.figures.effective_area, best.effective_area);
  for (std::size_t i = 0; i < best.confinement.size(); ++i)
    figures.confinement.push_back(agreed(best.confinement[i], rough.figures.confinement[i], 1));
  const auto [densest, sample] = climb(fine.densest);
  const bool is_guided = layout().kz != 0.;
  if (!is_guided)
    figures.volume = agreed(fine.whole, rough.whole, fine.whole) / densest;
  const Complex peak = layout().tm ? std::ranges::max(std::span(sample.total_vectors).first(3), {},
                                                      [](Complex z) { return std::norm(z); })
                                   : sample.total;
  for (Complex &weight : weights)
    weight *= (is_guided ? std::abs(peak) / std::sqrt(std::abs(fine.whole)) : 1) / peak;
}

// Three grids, each a third as wide as the last, from a radian of the local wave.
std::pair<double, Sample> ModeField::climb(dealii::Point<3> place) const {
  const Location start = Solutions::locations(layout(), {place})[0];
  double step =
      std::min(1 / std::abs(material_at(layout(), start).wavenumber), box.size() / 10) / 3;
  std::pair<double, Sample> best{-1, {}};
  for (int round = 0; round < 3; ++round, step /= 3) {
    std::vector<dealii::Point<3>> points;
    for (int i = -3; i <= 3; ++i)
      for (int j = -3; j <= 3; ++j)
        points.emplace_back(place[0] + i * step,
                            std::clamp(place[1] + j * step, box.bottom, box.top), 0);
    const std::vector<Location> locations = Solutions::locations(layout(), points);
    for (std::size_t i = 0; const Sample &sample : (*this)(points)) {
      if (const double here = std::abs(density(sample, locations[i])); here > best.first) {
        best = {here, sample};
        place = points[i];
      }
      ++i;
    }
  }
  return best;
}

std::vector<Sample> ModeField::operator()(const std::vector<dealii::Point<3>> &points) const {
  const std::vector<Location> locations = Solutions::locations(layout(), points);
  const std::size_t n = layout().n_channels();
  std::vector<PointField> sums(n * locations.size());
  std::size_t drive = 0;
  for (const auto &state : states) {
    const std::vector<PointField> fields = state->fields(locations, true);
    for (std::size_t i = 0; i < fields.size(); ++i) {
      PointField &field = sums[i % sums.size()];
      field.scattered = field.total =
          sum(field.total, weights[drive + i / sums.size()], fields[i].total);
    }
    drive += state->n_waves();
  }
  std::vector<Sample> samples;
  samples.reserve(locations.size());
  for (std::size_t i = 0; i < locations.size(); ++i)
    samples.push_back(
        Solutions::sample_of(*states[0], 0, &sums[n * i], locations[i], points[i][2], true));
  return samples;
}

Complex ModeField::flow(const Sample &own, const Sample &other, const Material &material) const {
  if (own.impenetrable || other.impenetrable)
    return 0;
  const std::array<Complex, 6> &e = own.total_vectors, &h = other.total_vectors;
  return layout().tm ? e[0] * std::conj(h[4]) - e[1] * std::conj(h[3])
                     : material.flux_weight * layout().kz * own.total * std::conj(other.total);
}

// The density of a resonance's energy is taken as |a k² u²|: ε|E|² in TE, and μ|H|² in TM, where E
// is infinite at a corner.
double ModeField::density(const Sample &sample, const Location &location) const {
  if (layout().kz != 0.)
    return flow(sample, sample, material_at(layout(), location)).real();
  double energy = 0;
  for (unsigned int channel = 0; channel < layout().n_channels() && !sample.impenetrable;
       ++channel) {
    const auto [k, a] = material_at(layout().of(channel), location);
    energy +=
        std::abs(a * k * k) * std::norm(channel == 0 ? sample.total : sample.total_vectors[5]);
  }
  return energy;
}

ModeField::Integrals ModeField::integrate(unsigned int order) const {
  const Cubature rule(std::array{&layout()}, box, order);
  const std::vector<Location> locations = Solutions::locations(layout(), rule.points);
  const std::vector<Sample> samples = (*this)(rule.points);
  Integrals found;
  std::vector<double> &inside = found.figures.confinement;
  inside.resize(layout().n_obstacles);
  double densest = 0, squares = 0, fourths = 0, along_x = 0, along_y = 0;
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const Sample &sample = samples[i];
    if (sample.impenetrable)
      continue;
    const double weight = rule.weights[i], here = density(sample, locations[i]);
    found.whole += weight * here;
    if (std::abs(here) > densest) {
      densest = std::abs(here);
      found.densest = rule.points[i];
    }
    if (sample.obstacle)
      inside[*sample.obstacle] += weight * here;
    const double x = std::norm(sample.total_vectors[0]), y = std::norm(sample.total_vectors[1]),
                 square = x + y + std::norm(sample.total);
    squares += weight * square;
    fourths += weight * square * square;
    along_x += weight * x;
    along_y += weight * y;
  }
  for (double &share : inside)
    share /= found.whole;
  if (layout().kz != 0.) {
    found.figures.te_fraction = along_x / (along_x + along_y);
    found.figures.effective_area = squares * squares / fourths;
  }
  return found;
}

Complex ModeField::overlap(const ModeField &other) const {
  if (layout().physics != other.layout().physics)
    throw InputError("an overlap needs two modes of one physics");
  const Box both{std::max(box.left, other.box.left), std::min(box.right, other.box.right),
                 std::max(box.bottom, other.box.bottom), std::min(box.top, other.box.top)};
  if (both.left >= both.right || both.bottom >= both.top)
    return {NAN, NAN};
  const Cubature rule(std::array{&layout(), &other.layout()}, both, fine_order);
  const std::vector<Location> locations = Solutions::locations(layout(), rule.points);
  const std::vector<Sample> own = (*this)(rule.points), theirs = other(rule.points);
  Complex total = rule.points.empty() ? NAN : 0;
  for (std::size_t i = 0; i < own.size(); ++i)
    total += rule.weights[i] * flow(own[i], theirs[i], material_at(layout(), locations[i]));
  return total;
}

} // namespace layerwave::internal
