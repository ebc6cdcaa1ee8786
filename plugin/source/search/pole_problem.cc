#include "search/pole_problem.h"

#include "base/continuation.h"
#include "base/message.h"
#include "medium/poles.h"
#include "problem/limits.h"
#include "scattering/fluxes.h"

#include <boost/math/tools/roots.hpp>

namespace layerwave::internal {
namespace {

std::vector<unsigned int> open_layers(const Medium &medium) {
  std::vector<unsigned int> layers;
  if (!medium.ceiling())
    layers.push_back(0);
  if (!medium.floor())
    layers.push_back(medium.n_layers() - 1);
  return layers;
}

/// The contour of a continued medium would pass such a wave on the wrong side.
std::vector<Pole> forward_poles(const Medium &medium) {
  std::vector<Pole> all;
  for (unsigned int wave = 0; wave < n_channels(medium); ++wave)
    for (Pole &pole : find_poles(polarised(medium, wave), PoleRegion::all)) {
      if (pole.backward && std::abs(pole.lambda.imag()) < pole.lambda.real() / 2)
        throw InputError(
            "the layers carry a backward wave, past which a search cannot go; draw the "
            "metal as a wide obstacle",
            {Subject::medium});
      all.push_back(std::move(pole));
    }
  return all;
}

} // namespace

PoleProblem::PoleProblem(Kind sought, const Scene &given, const SearchWindow &range)
    : kind(sought), scene(given), window(range), geometry(make_geometry(given)) {
  if (!(window.low > 0 && window.high > (1 + 1e-6) * window.low && window.high < 1e6 * window.low))
    throw InputError(
        "the ends of the range must be positive, and differ by a factor from 1.000001 to 1e6");
  if (kind == waveguide ? !(window.limit >= 0 && window.limit <= window.low / 4)
                        : !(window.limit >= 2))
    throw InputError(
        kind == waveguide
            ? "the largest loss is Im n, and must be from 0 to a quarter of the lowest index"
            : "the lowest quality must be at least 2");
  if (!(std::abs(window.bloch) * scene.period <= 1e6) || (scene.period == 0 && window.bloch != 0))
    throw InputError("a Bloch wavenumber needs a period, and their product must be below 1e6");
  if (scene.obstacles.empty())
    throw InputError(
        "a search needs an obstacle; 'layerwave modes' lists the modes of bare layers");
  check_extent(scene);
  const Layout plain(scene, geometry);
  if (kind == waveguide)
    survey_modes(plain);
  else {
    for (const double value : {window.low, window.high})
      forward_poles(layout(z_of(value)).medium());
    at("a resonance needs each material at a complex frequency, so give a formula for a table",
       [&] {
         return layout({bounds().left, bounds().top});
       });
    survey_orders();
  }
  if (const double n = expected_count(bounds().left, bounds().right); n > max_poles)
    throw InputError(message("the window holds about ", brief(n), " poles, beyond the limit of ",
                             max_poles, "; narrow it"));
}

Layout PoleProblem::layout(Complex z, double detuning) const {
  const Complex factor = kind == waveguide ? detuning : value_of(z);
  const auto [angular, wavenumber, unit] = scene.frequency;
  const Scene single = scene.at({factor * angular, factor * wavenumber, unit});
  std::optional<Continuation> may_have_gain;
  if (z.imag() != 0)
    may_have_gain.emplace();
  const Layout plain(single, geometry);
  return kind == waveguide ? plain.along(plain.index_unit * value_of(z)) : plain;
}

// A wave of the layers with the wavenumber β runs along x with √(β² - kz²).
void PoleProblem::survey_modes(const Layout &plain) {
  const Medium &medium = plain.medium();
  Lattice lattice = geometry->lattice;
  lattice.bloch = window.bloch;
  const double unit = plain.index_unit * plain.index_unit;
  for (const unsigned int layer : open_layers(medium)) {
    const Complex k = medium.material(layer).wavenumber;
    if (lattice.period == 0)
      thresholds.push_back(k * k / unit);
    else
      for (auto [n, last] = lattice.orders_below(std::abs(k) + 2 * pi / lattice.period); n <= last;
           ++n)
        thresholds.push_back((k * k - std::pow(double(lattice.order(n)), 2)) / unit);
  }
  // A grating sums such waves to poles, not to cuts.
  for (const Pole &pole : forward_poles(medium))
    if (lattice.period == 0)
      thresholds.push_back(pole.lambda * pole.lambda / unit);
  const Layout &tm = plain.of(plain.n_channels() - 1);
  has_metal = std::ranges::any_of(geometry->edges, [&](const Edge &edge) {
    return tm.behind(edge).flux_weight.real() < 0 ||
           tm.material_in(edge.outside, edge.layer).flux_weight.real() < 0;
  });
  if (!is_lossless(medium) || std::ranges::any_of(find_absorbers(plain), std::identity()))
    return;
  lossless_from = 0;
  for (const Complex threshold : thresholds)
    lossless_from = std::max(lossless_from, threshold.real());
}

// An order starts to radiate where a half-space's k meets it.
void PoleProblem::survey_orders() {
  thresholds.emplace_back(0);
  Lattice lattice = geometry->lattice;
  lattice.bloch = window.bloch;
  if (lattice.period == 0)
    return;
  // The nearest ones beyond the window shape the path too.
  const double low = 0.97 * window.low, high = 1.03 * window.high;
  const Layout first = layout(z_of(low));
  for (const unsigned int layer : open_layers(first.medium())) {
    const auto square = [&](double value) {
      return std::pow(layout(z_of(value)).medium().material(layer).wavenumber, 2);
    };
    const double from = square(low).real(), to = square(high).real();
    for (auto [n, last] = lattice.orders_below(std::sqrt(std::max(to, 0.))); n <= last; ++n) {
      const double order = std::pow(double(lattice.order(n)), 2);
      if (order <= from || order >= to)
        continue;
      const double value =
          boost::math::tools::bisect([&](double x) { return square(x).real() - order; }, low, high,
                                     boost::math::tools::eps_tolerance<double>(40))
              .first;
      thresholds.push_back(z_of(value) * order / square(value));
    }
  }
}

Box PoleProblem::bounds() const {
  const auto [low, high, limit] = std::tuple(window.low, window.high, window.limit);
  if (kind == waveguide)
    return {z_of({low, limit}).real(), high * high, has_metal ? -2 * high * limit : 0,
            2 * high * limit};
  const Complex tilt(1, -0.5 / limit);
  return {-high * high, z_of(low * tilt).real(), 0, z_of(high * tilt).imag()};
}

double PoleProblem::expected_count(double left, double right) const {
  const std::array ends{layout(left), layout(right)};
  // Gauss's formula for the area inside the edges, by the midpoints of their eighths.
  double count = 0;
  for (const Edge &edge : geometry->edges) {
    if (!edge.inside || edge.is_screen)
      continue;
    const auto waves = [&](const Material &material) {
      return std::max(std::pow(material.wavenumber, 2).real(), 0.);
    };
    double area = 0;
    for (int i = -4; i < 4; ++i) {
      const Complex from = edge.panel.at(i / 4.).rounded(),
                    to = edge.panel.at((i + 1) / 4.).rounded();
      area += (from + to).real() / 2 * (to - from).imag();
    }
    for (const int end : {0, 1})
      count += (end == 0 ? area : -area) *
               (waves(ends[end].behind(edge)) -
                (edge.outside == 0 ? 0 : waves(ends[end].material_in(edge.outside))));
  }
  return ends[0].n_channels() * std::abs(count) / (4 * pi);
}

// Within 5% of that, a small body has plasmons of orders that no source at a distance excites.
std::optional<Complex> PoleProblem::accumulation() const {
  const Box box = bounds();
  constexpr int n_across = 100, n_up = 4;
  for (int i = 0; i <= n_across && kind == resonances; ++i)
    for (int j = 0; j <= n_up; ++j) {
      const double x = box.left + box.width() * i / n_across;
      const Complex z(x, -x / window.limit * j / n_up);
      const Layout whole = layout(z), &tm = whole.of(whole.n_channels() - 1);
      for (const Edge &edge : geometry->edges)
        if (edge.inside &&
            std::abs(1. + tm.behind(edge).flux_weight /
                              tm.material_in(edge.outside, edge.layer).flux_weight) < 0.05)
          return z;
    }
  return {};
}

// A guided field has lost exp(-12) of its intensity there. One that leaks never does, and is cut
// off at a wavelength of the top layer; or at three, if it fades elsewhere.
double PoleProblem::reach(Complex z) const {
  const Layout plain = layout(kind == waveguide ? 0 : z.real());
  const double wavelength = 2 * pi / std::abs(plain.medium().material(0).wavenumber);
  double gap = infinity, longest = infinity;
  for (const Complex threshold : thresholds)
    if (threshold.real() < z.real())
      gap = std::min(gap, z.real() - threshold.real());
    else
      longest = 3 * wavelength;
  // A resonance grows by exp(π/Q) in a wavelength, and Q is about |z|/Im z.
  if (kind == resonances)
    return wavelength * std::min(1., std::abs(z / z.imag()) / 10);
  return std::isinf(gap) ? wavelength : std::min(6 / (plain.index_unit * std::sqrt(gap)), longest);
}

bool PoleProblem::holds(Complex value, double error) const {
  return value.real() >= window.low && value.real() <= window.high &&
         std::abs(value.imag()) - error <=
             (kind == waveguide ? window.limit : value.real() / (2 * window.limit));
}

} // namespace layerwave::internal
