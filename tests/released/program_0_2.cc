// Uses what release 0.2.0 added for scenes; returns 0 if all checks hold. Aggregates are initialised
// by position, to pin the order of their members.
#include <layerwave/scene.h>

#include <cmath>
#include <iostream>

using namespace layerwave;
using P = dealii::Point<2>;

namespace {

int n_failures = 0;

void expect(Complex value, Complex wanted, double tolerance, const char *what) {
  if (!(std::abs(value - wanted) <= tolerance)) {
    std::cerr << what << ": " << value << ", not " << wanted << '\n';
    ++n_failures;
  }
}

void materials() {
  const Frequency light = Frequency::wavelength(0.5, 1e-6), tone = Frequency::hertz(100);
  const auto by_permittivity = &Substance::permittivity;
  const auto by_index = &Substance::refractive_index;
  expect(by_permittivity(Polarisation::tm, 4, 1, 0)(light).flux_weight, 0.25, 1e-15, "TM");
  expect(by_index(Polarisation::te, Law::formula("1 + wavelength"), 1)(light).wavenumber, 6 * M_PI, 1e-13, "formula");
  expect(Substance::fluid(200, 2)(tone).wavenumber, M_PI, 1e-14, "fluid");
  expect(Substance::wavenumber(Law([](const Frequency &f) { return f.angular / 200.; }), 3)(tone).wavenumber, M_PI, 1e-14, "law");
  expect(Substance([](const Frequency &f) { return Material{f.vacuum_wavenumber, 2}; })(light).flux_weight, 2, 0, "function");
  expect(Substance(Material{2, 3})({}).wavenumber, 2, 0, "constant");
  expect(Law(2).is_constant(), 1, 0, "number");
}

// A soft disc has the extinction -(4/k) Re Σ -Jₙ/Hₙ.
void spectrum() {
  Scene scene{{Substance::refractive_index(Polarisation::te, 1)}, {}, {}, {}, Frequency::wavelength(2),
              {{Shape::circle({0, 0}, 1)}}, {IncidentWave::plane_wave(0)}, {1e-7}, {P(2, 0)}, false, {0}, 0, {}, {},
              {Frequency::wavelength(2), Frequency::wavelength(3)}, true, {}, {}};
  const Spectrum result = scene.spectrum(SweepOptions{[](std::size_t, std::size_t, std::size_t) {}, {}});
  for (std::size_t i = 0; i < 2; ++i) {
    const double k = scene.sweep[i].vacuum_wavenumber.real();
    double sum = 0;
    for (int n = 0; n < 20; ++n)
      sum += (n == 0 ? 4 : 8) / (1 + std::pow(std::cyl_neumann(n, k) / std::cyl_bessel_j(n, k), 2));
    expect(result.responses[i].power[0].extinction, sum, 1e-5, "extinction");
    expect(scene.at(scene.sweep[i]).solve().fields(scene.probes)[0][0].total, result.responses[i].probes[0][0].total, 1e-5, "probe");
  }
  expect(result.statistics.n_solved, 2, 0, "solves");
}

// A flat relief moves an impedance floor, whose reflection is (k - α)/(k + α).
void grating() {
  Scene scene{{Material{2}}};
  scene.floor = Wall{Wall::impedance, 0};
  scene.floor_alpha = Law(1);
  scene.period = 1;
  scene.obstacles = {{Shape::relief(0, {P(0, 0.2), P(1, 0.2)})}};
  scene.waves = {IncidentWave::plane_wave(-90)};
  scene.settings.tolerance = 1e-6;
  const ScatteringSolution solution = scene.solve();
  expect(solution.orders()[0].at(0).amplitude, std::polar(1. / 3, -0.8), 1e-5, "order");
  expect(solution.reflectance()[0].value_or(0), 1. / 9, 1e-5, "reflectance");
}

void sides() {
  const Shape shape = Shape::rounded_polygon({P(0, 0), P(1, 0), P(0, 1)}, 0.1);
  const auto field = [](const Obstacle &obstacle) {
    return ScatteringProblem(Medium(2.), {obstacle}, {1e-6}).solve({IncidentWave::dipole({2, 2}, 30)}).fields({P(-1, 0)})[0][0].total;
  };
  expect(field({shape, Obstacle::penetrable, 0, {}, {}, "a", Substance::wavenumber(3, 2)}),
         field({shape, Obstacle::penetrable, 0, {3, 2}}), 1e-12, "substance");
  expect(field({shape, Obstacle::impedance, 0, {}, {}, "b", {}, {}, Law(2)}), field({shape, Obstacle::impedance, 2}), 1e-12, "impedance");
}

void pulse() {
  Scene scene{{Substance::fluid(1500, 1000)}};
  scene.waves = {IncidentWave::plane_wave(0)};
  scene.probes = {P(15, 0)};
  scene.pulse = Pulse{Pulse::gaussian, 100, 0.03, 1e-3, false, {}, 0};
  const Recording recording = scene.record();
  expect(recording.times[20], 0.02, 1e-15, "time");
  expect(recording.traces[0].total[20], 1, 1e-7, "peak");
}

} // namespace

int main() {
  materials();
  spectrum();
  grating();
  sides();
  pulse();
  const Scene film = read_scene("scenes/measured_film/scene.prm");
  expect(film.layers[0](film.frequency).wavenumber, film.medium().material(0).wavenumber, 0, "file");
  try {
    Scene{{Material{1}}, {0}}.medium();
    ++n_failures;
  } catch (const InputError &error) {
    expect(error.subject.kind == Subject::medium, 1, 0, "subject");
  }
  return n_failures;
}
