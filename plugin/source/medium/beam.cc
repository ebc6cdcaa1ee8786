#include "medium/beam.h"

#include "base/message.h"
#include "medium/jones_wave.h"
#include "medium/spectrum.h"
#include "special/gauss_legendre.h"

#include <boost/math/quadrature/gauss_kronrod.hpp>

#include <algorithm>

namespace layerwave::internal {
namespace {

/// So many Gauss nodes integrate a resolved function times a wave of that many radians to rounding.
constexpr unsigned int n_angles = 48;
constexpr double max_phase = 40;

} // namespace

Beam::Beam(const Medium &stack, double degrees, double waist, Complex focus, bool is_damped,
           const Jones &jones)
    : medium(stack), heading(std::remainder(degrees, 360) * pi / 180), center(focus),
      k(medium.material(heading > 0 ? medium.n_layers() - 1 : 0).wavenumber),
      width((is_damped ? k : k.real()) * waist), is_of_pulse(is_damped) {
  // It refuses a direction that no wave can take.
  const PlaneWave axis(medium, degrees, is_damped);
  if (n_channels(medium) == 2) {
    const JonesWave central(medium, degrees, jones, is_damped);
    const auto matrix = channels_of_waves(medium, heading > 0 ? medium.n_layers() - 1 : 0,
                                          central.plane, imaginary_unit * axis.y_wavenumber());
    for (const unsigned int c : {0, 1})
      axial[c] = matrix[c][0] * central.amplitudes[0] + matrix[c][1] * central.amplitudes[1];
  }
  if (!(width.real() > 0 && std::abs(width) <= 1e12 && std::abs(focus) <= 1e50))
    throw InputError("the waist of a beam must be positive, and it and the focus finite");
  // Beyond that the amplitude is below exp(-39).
  high = std::asin(12.5 / std::sqrt(std::max((width * width).real(), 12.5 * 12.5)));
  low = -high;
  if (const Complex z = width / 2.; is_damped && high == pi / 2)
    roll_off = 2 / std::sqrt(pi) *
               boost::math::quadrature::gauss_kronrod<double, 61>::integrate(
                   [z](double t) { return z * std::exp(-z * z * t * t); }, 0, 1, 10, 1e-14);
  std::vector<double> breaks;
  if (!is_free_space(medium)) {
    const double sense = heading > 0 ? 1 : -1;
    low = std::max(low, std::min(0., sense * pi) - heading);
    high = std::min(high, std::max(0., sense * pi) - heading);
    const double other = medium.material(heading > 0 ? 0 : medium.n_layers() - 1).wavenumber.real();
    for (const double sign : {1, -1})
      if (const double critical = sense * std::acos(sign * other / k.real()) - heading;
          critical > low && critical < high)
        breaks.push_back(critical);
  }
  breaks.insert(breaks.end(), {low, high});
  std::ranges::sort(breaks);
  for (std::size_t i = 1; i < breaks.size(); ++i)
    add_resolved({breaks[i - 1], breaks[i], 0, 1}, 0);
}

Complex Beam::amplitude(Complex sine, Complex cosine) const {
  const Complex phase = width * sine / 2.;
  return roll_off * width / (2 * std::sqrt(pi)) * std::exp(-phase * phase) * cosine;
}

std::array<Complex, 2> Beam::polarisations(Complex lambda, Complex y_wavenumber) const {
  if (n_channels(medium) == 1)
    return {1, 0};
  const unsigned int layer = heading > 0 ? medium.n_layers() - 1 : 0;
  const auto matrix =
      channels_of_waves(medium, layer, Incidence::of(lambda, Maxwell::of(medium)->kz),
                        -imaginary_unit * y_wavenumber);
  const Complex across = Obliquity(medium, layer).across;
  return {(matrix[0][0] * axial[0] + matrix[0][1] * axial[1]) / across,
          (matrix[1][0] * axial[0] + matrix[1][1] * axial[1]) / across};
}

// The wave toward θ has λ = Re k cos θ, so dφ = dλ/(Re k |sin θ|).
Complex Beam::incoming(Complex lambda, Side from, double y) const {
  const Complex cosine = lambda / k.real(), root = std::sqrt((1. - cosine) * (1. + cosine)),
                sine = slope(from) * root;
  const Complex along = cosine * std::cos(heading) + sine * std::sin(heading);
  if ((from != origin() && !is_free_space(medium)) || std::abs(cosine.real()) >= 1 ||
      along.real() <= 0)
    return 0;
  const Complex gamma = -imaginary_unit * std::sqrt((k - lambda) * (k + lambda));
  return 2 * pi / (k.real() * root) *
         amplitude(sine * std::cos(heading) - cosine * std::sin(heading), along) *
         std::exp(-imaginary_unit * lambda * center.real() -
                  gamma * slope(from) * (y - center.imag()));
}

double Beam::power() const {
  const unsigned int layer = origin() == top ? 0 : medium.n_layers() - 1;
  const double y = boundary(medium, layer, opposite(origin()));
  const auto norm = [&](double phi) { return std::norm(amplitude(std::sin(phi), std::cos(phi))); };
  const bool has_loss = !is_lossless(medium.material(layer));
  // A lossy wave carries power toward the stack even where it grazes.
  if (has_loss && (!std::isfinite(y) || std::max(norm(low), norm(high)) > 1e-16 * norm(0)))
    return NAN;
  const auto density = [&](double phi) {
    const double lambda = k.real() * std::cos(heading + phi);
    const Complex kappa = std::sqrt((k - lambda) * (k + lambda));
    const auto parts = polarisations(lambda, std::sin(heading + phi) < 0 ? -kappa : kappa);
    Complex a = 0;
    for (unsigned int wave = 0; wave < n_channels(medium); ++wave)
      a += flux_weight(medium, {0, 0, layer, wave}) * std::norm(parts[wave]);
    if (!has_loss)
      return a.real() * norm(phi);
    return (a * kappa).real() / std::abs(k.real() * std::sin(heading + phi)) * norm(phi) *
           std::exp(-2 * kappa.imag() * slope(origin()) * (y - center.imag()));
  };
  return 2 * pi *
         boost::math::quadrature::gauss_kronrod<double, 61>::integrate(density, low, high, 10,
                                                                       1e-13);
}

std::array<double, 3> Beam::band() const {
  return {k.real() * std::cos(heading + low), k.real() * std::cos(heading),
          k.real() * std::cos(heading + high)};
}

void Beam::add_terms(Terms &terms, const Sector &sector) const {
  const GaussLegendre &gauss = gauss_legendre(n_angles);
  const double radius = (sector.end - sector.begin) / 2, span = sector.to - sector.from;
  for (unsigned int j = 0; j < n_angles; ++j) {
    const double s = sector.begin + radius * (1 + gauss.nodes[j]),
                 phi = sector.from + span * s * s * (3 - 2 * s);
    // Rounding must not take a node onto the horizontal.
    const double degrees = (heading + phi) * 180 / pi;
    for (unsigned int part = 0; part < n_channels(medium); ++part) {
      const PlaneWave wave(
          polarised(medium, part),
          is_free_space(medium)
              ? degrees
              : std::copysign(std::clamp(std::abs(degrees), 1e-12, 180 - 1e-12), heading),
          is_of_pulse);
      const Complex lambda = wave.x_wavenumber(),
                    phase = lambda * center.real() + wave.y_wavenumber() * center.imag();
      terms.push_back({gauss.weights[j] * radius * span * 6 * s * (1 - s) *
                           amplitude(std::sin(phi), std::cos(phi)) *
                           std::exp(-imaginary_unit * phase) *
                           polarisations(lambda, wave.y_wavenumber())[part],
                       wave,
                       {medium, part, lambda}});
    }
  }
}

// A sector is halved until the stack's response at each of its boundaries, times the amplitude, is
// a polynomial of about the rule's own degree. That finds the narrow lines of leaky modes too.
void Beam::add_resolved(const Sector &sector, int depth) {
  Terms terms;
  add_terms(terms, sector);
  const std::vector<double> &transform = legendre_transform(n_angles),
                            &weights = gauss_legendre(n_angles).weights;
  double tail = 0, size = 0;
  for (unsigned int layer = 0; layer < medium.n_layers(); ++layer)
    for (const double y : {medium.top(layer), medium.bottom(layer), center.imag()}) {
      if (!std::isfinite(y) || y > medium.top(layer) || y < medium.bottom(layer))
        continue;
      const unsigned int n_parts = n_channels(medium);
      for (unsigned int channel = 0; channel < n_parts; ++channel) {
        std::array<Complex, 2> last;
        for (unsigned int j = 0; j < n_angles; ++j) {
          const Complex value = sum_of(std::span(terms).subspan(n_parts * j, n_parts),
                                       {center.real(), y, layer, channel})
                                    .value /
                                weights[j];
          size = std::max(size, std::abs(value));
          for (unsigned int i = 0; i < 2; ++i)
            last[i] += transform[(n_angles - 1 - i) * n_angles + j] * value;
        }
        tail = std::max({tail, std::abs(last[0]), std::abs(last[1])});
      }
    }
  // The rule is exact to twice the degree that the tail tests.
  if (tail <= 1e-10 * size + 1e-14 || depth > 40 || sectors.size() > 10000)
    return sectors.push_back(sector);
  const double middle = (sector.begin + sector.end) / 2;
  add_resolved({sector.from, sector.to, sector.begin, middle}, depth + 1);
  add_resolved({sector.from, sector.to, middle, sector.end}, depth + 1);
}

// With the distance h from a boundary, the wave that leaves it has the amplitude (u - u'/γ)/2
// there. An open layer has both waves from its one boundary, but none comes in beyond the stack.
Beam::Fans Beam::fans_of(const Terms &terms, LayeredPoint point) const {
  const unsigned int layer = point.layer;
  const Complex own = medium.material(layer).wavenumber;
  Fans fans;
  for (const Side side : sides) {
    const Side from = is_bounded(medium, layer, side) ? side : opposite(side);
    fans.both[side].height = is_free_space(medium) ? center.imag() : boundary(medium, layer, from);
    fans.both[side].direction = slope(side);
  }
  point.x = center.real();
  const bool is_entry =
      std::isinf(thickness(medium, layer)) && !is_bounded(medium, layer, origin());
  for (const Term &term : terms) {
    const Complex lambda = term.wave.x_wavenumber(),
                  gamma = is_entry ? imaginary_unit * term.wave.y_wavenumber() * -slope(origin())
                                   : vertical_wavenumber(lambda, own);
    // A pulse's λ is complex, and its branch is the wave's own affair.
    if (std::norm(gamma) < 1e-4 * std::norm(own) ||
        (is_of_pulse && !is_entry && std::isinf(thickness(medium, layer)))) {
      fans.others.push_back(term);
      continue;
    }
    for (const Side side : sides) {
      if (!is_bounded(medium, layer, side) && side != origin())
        continue;
      Fan &fan = fans.both[side];
      point.y = fan.height;
      const auto [u, gradient] = term.wave(point);
      const Complex rate = -gamma * slope(side), part = term.weight * (u + gradient[1] / rate) / 2.;
      const PlaneWave::Sample sample = term.view(part, rate * part, point);
      fan.waves.lambda.push_back(lambda);
      fan.waves.gamma.push_back(gamma);
      fan.amplitudes[0].push_back(sample.value);
      fan.amplitudes[1].push_back(sample.gradient[0]);
      fan.amplitudes[2].push_back(sample.gradient[1]);
    }
  }
  return fans;
}

const Beam::Fans &Beam::fans_within(int octave, const LayeredPoint &point) const {
  const std::lock_guard lock(mutex);
  if (!rules.contains(octave)) {
    Terms terms;
    for (const auto &[from, to, begin, end] : sectors) {
      // The angle changes at most 1.5 times as fast as s.
      const double n = std::ceil(std::ldexp(1.5 * (to - from) * (end - begin), octave) / max_phase);
      if (n > 1e5)
        throw InputError("a point is too many wavelengths from the focus of the beam");
      for (int i = 0; i < n; ++i)
        add_terms(terms,
                  {from, to, std::lerp(begin, end, i / n), std::lerp(begin, end, (i + 1) / n)});
    }
    rules[octave] = {std::move(terms)};
  }
  auto &[terms, by_place] = rules[octave];
  const std::pair place(point.layer, point.channel);
  const auto known = by_place.find(place);
  return known != by_place.end() ? known->second : by_place[place] = fans_of(terms, point);
}

PlaneWave::Sample Beam::operator()(const LayeredPoint &point) const {
  // The longest way from the focus is by a boundary of the point's layer.
  double height = std::abs(point.y - center.imag());
  for (const double y : {medium.top(point.layer), medium.bottom(point.layer)})
    if (std::isfinite(y))
      height = std::max(height, std::abs(point.y - y) + std::abs(center.imag() - y));
  const double phase =
      (is_of_pulse ? std::abs(k) : k.real()) * std::hypot(point.x - center.real(), height);
  const Fans &fans = fans_within(std::ilogb(1 + phase) + 1, point);
  PlaneWave::Sample field = sum_of(fans.others, point);
  for (const auto &[waves, amplitudes, level, direction] : fans.both) {
    const auto [value, along, up] =
        sum_waves(waves, amplitudes, point.x - center.real(), direction * (point.y - level));
    field = sum(field, 1, {value, {along, up}});
  }
  return field;
}

PlaneWave::Sample Beam::sum_of(std::span<const Term> terms, const LayeredPoint &point) {
  PlaneWave::Sample field{};
  for (const auto &[weight, wave, view] : terms) {
    const auto [value, gradient] = wave(point);
    field = sum(field, weight, view(value, gradient[1], point));
  }
  return field;
}

} // namespace layerwave::internal
