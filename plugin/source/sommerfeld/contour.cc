#include "sommerfeld/contour.h"

#include "base/fingerprint.h"
#include "base/message.h"
#include "medium/detuning.h"
#include "medium/dispersion.h"
#include "medium/maxwell.h"
#include "medium/poles.h"

#include <algorithm>
#include <map>
#include <mutex>

namespace layerwave::internal {
namespace {

/// Leaves room between a breakpoint and the singularities that it clears.
constexpr double breakpoint_margin = 1.1;

/// Whether every flux weight is real and positive. Then Re ∫ a|u|² dy > 0, and no mode is backward.
bool has_positive_weights(const Medium &medium) {
  for (unsigned int j = 0; j < medium.n_layers(); ++j)
    if (const Complex a = medium.material(j).flux_weight; a.imag() != 0 || a.real() < 0)
      return false;
  return true;
}

/// Between two walls, a mode at its cut-off has poles ±λ that pinch the contour at 0. One secant
/// step from z = 0 estimates the nearest zero; within 1e-14 k² it is at 0 as far as rounding tells.
void refuse_cut_off(const Medium &medium) {
  if (!medium.floor() || !medium.ceiling())
    return;
  const double scale = std::pow(largest_wavenumber(medium), 2);
  if (std::abs(Dispersion(medium).secant(Complex(0, 1e-9 * scale), 0)) < 1e-14 * scale)
    throw InputError("the duct is at the cut-off of a mode, where its Green's function is "
                     "infinite; change the wavenumber or add loss");
}

/// |d log W/d log k| at λ = 0, for the Wronskian W, whose zeros are the poles.
double sharpness_at_origin(const Medium &medium) {
  const Medium other = detuned(medium);
  Complex change = Dispersion(other).logarithm(0) - Dispersion(medium).logarithm(0);
  change.imag(std::remainder(change.imag(), 2 * pi));
  return rounding_from_detuning(std::abs(change)) / epsilon;
}

/// sector_start() for all polarisations.
double start_of_sectors(const Medium &medium, double reach) {
  double start = 0;
  for (unsigned int wave = 0; wave < n_channels(medium); ++wave)
    start = std::max(start, sector_start(polarised(medium, wave), reach));
  return start;
}

/// The depth of a path beneath all that a Continuation has taken below the real axis. Green's
/// identity gives a mode Im λ² ≥ -η, the least Im k², exactly so for equal flux weights. That
/// hyperbola meets the path's first side at the depth √(η/2), and a factor of √2 allows for unequal
/// weights. The integrand grows with the depth, so less is taken if no pole lies between.
double sinking(const Medium &medium) {
  double eta = 0, of_layers = 0;
  for (unsigned int j = 0; j < medium.n_layers(); ++j)
    if (const Complex k = medium.material(j).wavenumber; k.real() < 0 || k.imag() < 0) {
      eta = std::max(eta, -(k * k).imag());
      of_layers = std::max(of_layers, -k.imag());
    }
  if (eta == 0)
    return 0;
  const double safe = std::sqrt(eta);
  // The path keeps half of such a depth from the singularities.
  for (double depth = std::max(1.1 * of_layers, safe / 16); 1.5 * depth < safe; depth *= 2) {
    // In λ², from Im λ² = -2η up to the line of that depth.
    constexpr int n_chords = 24;
    std::vector<Complex> below{{0, -2 * eta}};
    for (int i = n_chords; i >= 0; --i) {
      const Complex lambda(depth * std::pow(eta / (depth * depth), double(i) / n_chords), -depth);
      below.push_back(lambda * lambda);
    }
    bool is_clear = true;
    for (unsigned int wave = 0; wave < n_channels(medium) && is_clear; ++wave) {
      const auto zeros = Dispersion(polarised(medium, wave), Dispersion::Cuts::upward).zeros(below);
      is_clear = zeros && zeros->count == 0;
    }
    if (is_clear)
      return 1.5 * depth;
  }
  return safe;
}

} // namespace

/// The singularities of a medium in the λ plane, and its samples there.
struct Contour::Survey {
  explicit Survey(const Medium &stack);

  /// That of another contour, if one lives.
  static std::shared_ptr<Survey> of(const Medium &medium);

  /// A backward wave's pole, and its distance from the nearest other singularity.
  struct BackwardPole {
    Complex lambda;
    double clearance;
  };

  const Medium medium;
  const PanelSampler sampler{medium};
  std::vector<BackwardPole> backward_poles;
  double least_depth = sinking(medium);
  double outermost_breakpoint, pole_sharpness = 0;
  /// By the octave that the rays reach.
  std::map<int, double> breakpoints;
  std::mutex mutex;
};

Contour::Survey::Survey(const Medium &stack)
    : medium(stack),
      outermost_breakpoint(std::max(
          breakpoint_margin * start_of_sectors(stack, infinity) + least_depth, 3 * least_depth)) {
  bool has_backward_waves = false;
  for (unsigned int wave = 0; wave < n_channels(medium); ++wave) {
    const Medium &one = polarised(medium, wave);
    pole_sharpness = std::max(pole_sharpness, sharpness_at_origin(one));
    refuse_cut_off(one);
    has_backward_waves =
        has_backward_waves ||
        (least_depth == 0 && !has_positive_weights(one) &&
         std::ranges::any_of(find_poles(one, PoleRegion::on_or_below_axis), &Pole::backward));
  }
  std::vector<Pole> poles;
  for (unsigned int wave = 0; wave < n_channels(medium) && has_backward_waves; ++wave)
    std::ranges::copy(find_poles(polarised(medium, wave), PoleRegion::all),
                      std::back_inserter(poles));
  for (const Pole &pole : poles) {
    if (!pole.backward)
      continue;
    // Beyond 45° from the axis there may be poles that the search does not list.
    double clearance = (pole.lambda.real() + pole.lambda.imag()) / 2;
    for (const Pole &other : poles)
      if (!other.backward)
        clearance = std::min(clearance, std::abs(other.lambda - pole.lambda));
    for (unsigned int j = 0; j < medium.n_layers(); ++j)
      clearance = std::min(clearance, std::abs(medium.material(j).wavenumber - pole.lambda));
    // The sharpness would exceed 1e12, and leave at most four digits.
    if (clearance < 1e-6 * std::abs(pole.lambda))
      throw InputError(message("the backward wave at ", pole.lambda.real(),
                               " meets a forward one, and no contour passes between; add loss"));
    backward_poles.push_back({pole.lambda, clearance});
    pole_sharpness = std::max(pole_sharpness, std::norm(pole.lambda / clearance));
  }
  std::ranges::sort(backward_poles, {},
                    [](const BackwardPole &pole) { return pole.lambda.real(); });
}

std::shared_ptr<Contour::Survey> Contour::Survey::of(const Medium &medium) {
  static std::mutex guard;
  static std::map<std::uint64_t, std::weak_ptr<Survey>> living;
  const std::uint64_t key = Fingerprint(medium).value();
  std::unique_lock lock(guard);
  std::shared_ptr<Survey> found = living[key].lock();
  if (!found) {
    // Other threads go on with other media meanwhile.
    lock.unlock();
    found = std::make_shared<Survey>(medium);
    lock.lock();
    living[key] = found;
    std::erase_if(living, [](const auto &entry) { return entry.second.expired(); });
  }
  return found;
}

Contour::Contour(const Medium &stack, double absolute_tolerance)
    : medium(stack), tolerance(absolute_tolerance), decay_cutoff(6 - std::log(absolute_tolerance)),
      survey(Survey::of(stack)) {}

double Contour::sharpness() const {
  return survey->pole_sharpness;
}

const PanelSampler &Contour::sampler() const {
  return survey->sampler;
}

double Contour::breakpoint(double min_range) const {
  const double outermost = survey->outermost_breakpoint;
  // At short range the rays reach |Im λ| = decay_cutoff/min_range, far beyond all singularities,
  // and no nearer breakpoint is sought. Otherwise that reach is rounded up to a power of two and
  // cached.
  if (min_range * 4 * outermost < decay_cutoff || survey->least_depth > 0)
    return outermost;
  const int octave = std::ilogb(decay_cutoff / min_range) + 1;
  const std::lock_guard lock(survey->mutex);
  if (const auto known = survey->breakpoints.find(octave); known != survey->breakpoints.end())
    return known->second;
  return survey->breakpoints[octave] = std::min(
             outermost, breakpoint_margin * start_of_sectors(medium, std::ldexp(1, octave)));
}

Path Contour::deformed_path(double from, double to, double max_range, double max_growth) const {
  if (from >= survey->outermost_breakpoint)
    return {from, to};
  // Below the axis exp(iλΔx) grows, and rounding with it: by as much as the tolerance can spare.
  // The estimate of rounding is empirical. It grows with the phase λΔx and with λ/k. A growth of e
  // is always allowed, since the path must keep some distance from the poles.
  const double rounding =
      3e-16 * std::sqrt((1 + to * max_range) * (1 + to / smallest_wavenumber(medium)));
  const double growth = std::min(std::max(std::log(tolerance / rounding), 1.), max_growth);
  // The sides of the trapezium slope at 45°, and must leave room for the detours.
  double depth = std::max(std::min((to - from) / 4, growth / max_range), survey->least_depth);
  for (const auto &[pole, clearance] : survey->backward_poles)
    if (const double room = std::min(pole.real() - from, to - pole.real()); room > 0)
      depth = std::min(depth, std::max(-pole.imag() / 2, room / 3));

  Path path{from, {from + depth, -depth}};
  for (const auto &[pole, clearance] : survey->backward_poles) {
    if (pole.real() <= from || pole.real() >= to || -pole.imag() >= 2 * depth)
      continue;
    // A rectangular detour over the pole, twice as far from any other singularity as from the pole.
    const double radius = std::min(clearance / 3, depth);
    const double left = pole.real() - radius, right = pole.real() + radius;
    double crest = pole.imag() + radius;
    if (crest <= -depth)
      continue;
    if (left > path.back().real() || path.size() == 2) {
      path.insert(path.end(), {{left, -depth}, {left, crest}, {right, crest}, {right, -depth}});
      continue;
    }
    // The detour overlaps the previous one: make them one, which is safe below the axis only.
    const auto detour = path.end() - 4;
    crest = std::max(crest, detour[1].imag());
    if (crest >= 0)
      throw InputError(message("the backward waves near ", pole.real(),
                               " are too close together for the contour to pass; add loss"));
    const double begin = std::min(left, detour[0].real()), end = std::max(right, detour[3].real());
    std::ranges::copy(Path{{begin, -depth}, {begin, crest}, {end, crest}, {end, -depth}}, detour);
  }
  path.insert(path.end(), {{to - depth, -depth}, to});
  return path;
}

} // namespace layerwave::internal
