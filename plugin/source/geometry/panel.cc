#include "geometry/panel.h"

#include <algorithm>
#include <bit>

namespace layerwave::internal {
namespace {

/// The coefficients of p(center + radius·t), without terms that are below rounding.
std::vector<Complex> restricted(std::vector<Complex> p, double center, double radius) {
  for (std::size_t i = 0; i + 1 < p.size(); ++i)
    for (std::size_t n = p.size() - 1; n > i; --n)
      p[n - 1] += center * p[n];
  double power = 1;
  for (Complex &coefficient : p) {
    coefficient *= power;
    power *= radius;
  }
  while (p.size() > 2 && modulus(p.back()) < epsilon / 16 * modulus(p[1]))
    p.pop_back();
  return p;
}

/// p(1) - p(-1), from the odd terms alone, so that nothing cancels with p(0).
Complex chord(const std::vector<Complex> &p) {
  Complex odd = 0;
  for (std::size_t n = 1; n < p.size(); n += 2)
    odd += p[n];
  return 2. * odd;
}

} // namespace

double snapped_to(double x, double snap_step) {
  return snap_step > 0 ? std::nearbyint(x / snap_step) * snap_step : x;
}

Panel::Panel(const Position &from, const Position &to, std::vector<Complex> monomials)
    : first(from), last(to), coefficients(std::move(monomials)) {
  coefficients.resize(std::max<std::size_t>(coefficients.size(), 2));
  std::array<Complex, 2> by_parity{};
  for (std::size_t n = coefficients.size() - 1; n > 1; --n) {
    by_parity[n % 2] += coefficients[n];
    chord_distance += modulus(coefficients[n]);
  }
  coefficients[0] = (last - first) / 2. - by_parity[0];
  coefficients[1] = (last - first) / 2. - by_parity[1];
  const PanelRule &rule = panel_rule();
  for (unsigned int j = 0; j < n_nodes; ++j)
    arc_length += rule.weights[j] * modulus(velocity(rule.nodes[j]));
}

Box Panel::box() const {
  return Box(first.rounded()).merged(Box(last.rounded())).grown(chord_distance);
}

Complex Panel::displacement(double t) const {
  Complex value = 0;
  for (std::size_t n = coefficients.size(); n-- > 0;)
    value = value * t + coefficients[n];
  return value;
}

Complex Panel::velocity(double t) const {
  Complex value = 0;
  for (std::size_t n = coefficients.size() - 1; n > 0; --n)
    value = value * t + double(n) * coefficients[n];
  return value;
}

Complex Panel::normal(double t) const {
  const Complex v = velocity(t);
  return Complex(v.imag(), -v.real()) / modulus(v);
}

LayeredPoint Panel::rounded(Complex displacement, const Medium &medium, unsigned int layer) const {
  const Complex offset = first.offset + displacement;
  return {first.anchor.real() + snapped_to(offset.real(), snap_step),
          std::clamp(first.anchor.imag() + offset.imag(), medium.bottom(layer), medium.top(layer)),
          layer, channel};
}

std::optional<Complex> Panel::preimage(Complex displacement) const {
  if (coefficients.size() == 2)
    return (displacement - coefficients[0]) * reciprocal(coefficients[1]);
  const double along =
      std::clamp(2 * (displacement * reciprocal(last - first)).real() - 1, -1., 1.);
  Complex t = along;
  // From the projection on the chord. A root beyond |t| = 4 is of no use to product integration.
  for (int iteration = 0; iteration < 20 && dot(t, t) < 16; ++iteration) {
    Complex value = coefficients.back(), slope = 0;
    for (std::size_t n = coefficients.size() - 1; n-- > 0;) {
      slope = slope * t + value;
      value = value * t + coefficients[n];
    }
    const Complex step = (value - displacement) * reciprocal(slope);
    t -= step;
    // The next step would be the square of this one.
    if (dot(step, step) < 1e-17)
      return t;
  }
  return {};
}

double Panel::foot(Complex target) const {
  const auto squared_distance = [&](double t) { return std::norm(displacement(t) - target); };
  // The best of nine points is the start: enough for a panel that is nearly straight.
  constexpr double spacing = 0.25;
  double best = -1;
  for (int i = 1; i * spacing <= 2; ++i)
    if (squared_distance(i * spacing - 1) < squared_distance(best))
      best = i * spacing - 1;
  // Gauss-Newton converges fast just where the distance is small and its digits matter.
  for (int iteration = 0; iteration < 12; ++iteration) {
    const Complex v = velocity(best);
    const double t = std::clamp(best + dot(target - displacement(best), v) / dot(v, v), -1., 1.);
    if (!(squared_distance(t) < squared_distance(best)))
      break;
    best = t;
  }
  return best;
}

double Panel::distance(const Position &point) const {
  const Complex target = point - first;
  return modulus(displacement(foot(target)) - target);
}

std::array<Panel, 2> Panel::split(double t, Vertex vertex) const {
  std::vector<Complex> before = restricted(coefficients, (t - 1) / 2, (1 + t) / 2);
  std::vector<Complex> after = restricted(coefficients, (t + 1) / 2, (1 - t) / 2);
  Position middle = vertex == Vertex::from_end ? last + -chord(after) : first + chord(before);
  if (vertex == Vertex::rounded)
    middle = {middle.anchor +
              Complex(snapped_to(middle.offset.real(), snap_step), middle.offset.imag())};
  std::array<Panel, 2> parts{Panel(first, middle, std::move(before)),
                             Panel(middle, last, std::move(after))};
  for (unsigned int i = 0; i < 2; ++i) {
    parts[i].translation_hash =
        combine_keys(combine_keys(translation_hash, std::bit_cast<std::uint64_t>(t)), i);
    parts[i].snap_step = snap_step;
    parts[i].id = id;
    parts[i].channel = channel;
    parts[i].seams[i] = seams[i];
  }
  join(parts[0], parts[1]);
  return parts;
}

Panel Panel::reversed() const {
  std::vector<Complex> mirrored = coefficients;
  for (std::size_t n = 1; n < mirrored.size(); n += 2)
    mirrored[n] = -mirrored[n];
  Panel panel(last, first, std::move(mirrored));
  panel.id = id;
  return panel;
}

Panel Panel::translated(double distance) const {
  Panel panel = *this;
  panel.first.anchor += distance;
  panel.last.anchor += distance;
  return panel;
}

Panel Panel::moved(Complex from, Complex to) const {
  Panel panel({from}, {to}, coefficients);
  panel.translation_hash = translation_hash;
  panel.snap_step = snap_step;
  panel.id = id;
  return panel;
}

void join(Panel &before, Panel &after) {
  // Well inside the range in which both panels are integrated exactly; the share is empirical.
  before.seams[1] = after.seams[0] = std::min(before.length(), after.length()) / 64;
}

Nodes::Nodes(const Panel &panel, unsigned int n) : rule(&panel_rule(n)) {
  std::array<Complex, n_fine_nodes> velocity;
  const std::vector<Complex> &p = panel.monomials();
  const double *t = rule->nodes.data();
  for (std::size_t m = p.size(); m-- > 0;)
    for (unsigned int j = 0; j < n; ++j) {
      velocity[j] = velocity[j] * t[j] + displacement[j];
      displacement[j] = displacement[j] * t[j] + p[m];
    }
  for (unsigned int j = 0; j < n; ++j) {
    speed[j] = modulus(velocity[j]);
    normal[j] = Complex(velocity[j].imag(), -velocity[j].real()) / speed[j];
  }
}

} // namespace layerwave::internal
