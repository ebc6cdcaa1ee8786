#include "medium/poles.h"

#include "base/box.h"
#include "base/interruption.h"
#include "base/message.h"
#include "medium/dispersion.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace layerwave::internal {
namespace {

/// The largest inverse length of the medium, which sets where the integrand becomes asymptotic.
double finest_scale(const Medium &medium) {
  double scale = largest_wavenumber(medium);
  for (unsigned int j = 0; j < medium.n_layers(); ++j)
    scale = std::max({scale, 1 / thickness(medium, j), std::abs(sheet_wavenumber(medium, j))});
  for (const std::optional<Wall> &wall : {medium.floor(), medium.ceiling()})
    if (wall && wall->condition == Wall::impedance)
      scale = std::max(scale, std::abs(wall->alpha));
  return scale;
}

/// The two parts of a box, cut across its longer side at that share of it.
std::array<Box, 2> cut(const Box &box, double share) {
  std::array parts{box, box};
  if (box.width() > box.height())
    parts[0].right = parts[1].left = box.left + share * box.width();
  else
    parts[0].top = parts[1].bottom = box.bottom + share * box.height();
  return parts;
}

/// Covers a region of z with boxes that keep clearance·|k²| from each half-space's cut, which runs
/// from k² to the left.
std::vector<Box> avoid_cuts(const Medium &medium, const Box &region, double clearance) {
  std::vector<Box> pieces{region};
  for (const Side side : sides) {
    const unsigned int layer = side == bottom ? medium.n_layers() - 1 : 0;
    if (is_bounded(medium, layer, side))
      continue;
    const Complex k = medium.material(layer).wavenumber, tip = k * k;
    const double gap = clearance * std::abs(tip), end = tip.real() + gap;
    std::vector<Box> rest;
    for (const Box &r : pieces) {
      if (r.left >= end || r.bottom >= tip.imag() + gap || r.top <= tip.imag() - gap) {
        rest.push_back(r);
        continue;
      }
      const double right = std::min(r.right, end);
      for (const Box &part :
           {Box{end, r.right, r.bottom, r.top}, Box{r.left, right, r.bottom, tip.imag() - gap},
            Box{r.left, right, tip.imag() + gap, r.top}})
        if (part.left < part.right && part.bottom < part.top)
          rest.push_back(part);
    }
    pieces = rest;
  }
  return pieces;
}

/// The box's one zero, by the secant method. Empty if an iterate leaves the box or 30 steps do not
/// converge: the box is then divided, so these limits and the starting offset affect only the cost.
std::optional<Complex> polish(const Dispersion &dispersion, const Box &box, Complex guess) {
  Complex current = box.contains(guess) ? guess : box.center();
  Complex previous = current + 1e-3 * (box.center() - current) + 1e-6 * (box.right - box.left);
  for (int iteration = 0; iteration < 30; ++iteration) {
    const Complex next = dispersion.secant(previous, current);
    if (!box.contains(next))
      return {};
    // Convergence is superlinear, so a step this small after a small one leaves only rounding.
    if (std::abs(next - current) <= 1e-13 * std::abs(next) &&
        std::abs(current - previous) <= 1e-6 * std::abs(next))
      return next;
    previous = std::exchange(current, next);
  }
  return {};
}

/// Appends the zeros that the box is known to hold. False if the counts do not add up. In a box
/// smaller than 1e-12 max(|z|, resolution) that cannot be divided, they count as one multiple zero.
bool isolate(const Dispersion &dispersion, const Box &box, const Dispersion::Zeros &zeros,
             double resolution, std::vector<Complex> &roots) {
  if (zeros.count == 0)
    return true;
  if (zeros.count == 1)
    if (const std::optional<Complex> root = polish(dispersion, box, zeros.sum)) {
      roots.push_back(*root);
      return true;
    }
  // Never the middle, since lossless modes lie on the axis of symmetry. The shares are otherwise
  // arbitrary; the next is tried if a zero lies on the dividing line.
  for (const double share : {0.47, 0.56, 0.39}) {
    const auto [first, second] = cut(box, share);
    const auto in_first = dispersion.zeros(first.corners());
    const auto in_second = dispersion.zeros(second.corners());
    if (in_first && in_second && in_first->count + in_second->count == zeros.count)
      return isolate(dispersion, first, *in_first, resolution, roots) &&
             isolate(dispersion, second, *in_second, resolution, roots);
  }
  // Roots that rounding cannot tell apart, as those of two distant equal guides.
  if (box.size() > 1e-12 * std::max(std::abs(box.center()), resolution))
    return false;
  roots.insert(roots.end(), zeros.count, box.center());
  return true;
}

/// Those in all the boxes; none if their count cannot be verified.
std::optional<std::vector<Complex>> roots_in(const std::vector<Box> &boxes,
                                             const Dispersion &dispersion, const Medium &medium) {
  std::vector<Complex> roots;
  for (const Box &box : boxes)
    if (const auto zeros = dispersion.zeros(box.corners());
        !zeros || !isolate(dispersion, box, *zeros, std::pow(largest_wavenumber(medium), 2), roots))
      return {};
  return roots;
}

/// The zeros in z = λ² with Re z > 0, that is |arg λ| < 45°.
std::vector<Complex> find_roots(const Medium &medium, PoleRegion region) {
  // A pole with |arg λ| < 45° outside the clear sector is at most this far out.
  const double radius =
      sector_start(medium, infinity) * std::sin(sector_angle) / std::sin(sector_angle - pi / 4);
  const double size = radius * radius, unit = std::pow(smallest_wavenumber(medium), 2);
  const Dispersion dispersion(medium);
  // A leaky mode can lie closer to a cut than rounding resolves: then step back from the cut.
  for (const double clearance : {1e-13, 1e-10, 1e-7}) {
    // For the poles on the axis, the upper edge runs a thousand clearances above it.
    const double upper = region == PoleRegion::all ? 1.1 * size : 1e3 * clearance * size;
    if (const auto roots =
            roots_in(avoid_cuts(medium, {clearance * unit, size, -size, upper}, clearance),
                     dispersion, medium))
      return *roots;
  }
  throw AccuracyError("the number of the medium's modes could not be verified");
}

/// The zeros to the left of the half-spaces' upward cuts.
std::vector<Complex> find_leaky_roots(const Medium &medium, double loss) {
  std::vector<double> tips{0};
  for (const unsigned int layer : {0U, medium.n_layers() - 1})
    if (std::isinf(thickness(medium, layer)))
      tips.push_back(std::max(std::pow(medium.material(layer).wavenumber, 2).real(), 0.));
  std::ranges::sort(tips);
  const Dispersion dispersion(medium, Dispersion::Cuts::upward);
  for (const double clearance : {1e-10, 1e-7}) {
    std::vector<Box> boxes;
    // Those that leak too slowly for rounding lie on the axis, so a box starts below it.
    for (std::size_t i = 1; i < tips.size(); ++i)
      if (const Box box{tips[i - 1] + clearance * tips[i], (1 - clearance) * tips[i],
                        -0.1 * loss * tips[i], 2.3 * loss * tips[i]};
          box.width() > 0)
        boxes.push_back(box);
    if (const auto roots = roots_in(boxes, dispersion, medium))
      return *roots;
  }
  throw AccuracyError("the number of the medium's leaky modes could not be verified");
}

} // namespace

std::vector<Pole> find_leaky_poles(const Medium &medium, double loss) {
  if (const std::optional<std::string> excess = excess_of_depth(medium))
    throw InputError(*excess, {Subject::medium});
  std::vector<Pole> poles;
  if (is_free_space(medium))
    return poles;
  std::vector<Complex> roots = find_leaky_roots(medium, loss);
  std::ranges::sort(roots, std::greater(), [](Complex z) { return std::sqrt(z).real(); });
  for (const Complex z : roots) {
    const std::vector<Complex> gamma =
        Dispersion(medium, Dispersion::Cuts::upward).vertical_wavenumbers(z);
    Complex lambda = std::sqrt(z);
    const Profile profile = Profile::mode(medium, gamma, {});
    if (!profile.leaks() || lambda.imag() > loss * lambda.real())
      continue;
    // The root's rounding hides a slow decay, which is the power that it loses over twice its own.
    if (lambda.imag() < 1e-10 * lambda.real())
      lambda.imag(profile.lost_power(lambda) / (2 * std::abs(lambda)));
    poles.push_back({lambda, profile, false});
  }
  return poles;
}

double sector_start(const Medium &medium, double reach) {
  for (unsigned int j = 1; j < medium.n_layers(); ++j) {
    // An interface has a plasmon at |λ| ≈ |k| √|a/(a + a')|, which this keeps below about 1e5 |k|.
    const Complex above = medium.material(j - 1).flux_weight,
                  below = medium.material(j).flux_weight;
    if (std::abs(above + below) < 1e-10 * std::abs(above))
      throw InputError(message("the flux weights of layers ", j - 1, " and ", j,
                               " cancel: that interface resonates at every scale; add loss"));
  }
  // Start 5% beyond the apex of any sector whose edge meets a branch point within 1.1 × reach.
  double c = smallest_wavenumber(medium) / 2;
  for (unsigned int j = 0; j < medium.n_layers(); ++j)
    if (const Complex k = medium.material(j).wavenumber; k.imag() < 1.1 * reach)
      c = std::max(c, 1.05 * (k.real() - k.imag() / std::tan(sector_angle)));

  // With the flux weights kept from cancelling, no pole is left at a millionth of this.
  const double far = 1e12 * finest_scale(medium);
  const Complex edge = std::polar(std::min(far, reach / std::sin(sector_angle)), sector_angle);
  const Dispersion dispersion(medium);
  while (c < 1e-3 * far) {
    const std::array<Complex, 5> sector{
        c, c + std::conj(edge), {2 * far, -edge.imag()}, {2 * far, edge.imag()}, c + edge};
    if (const auto zeros = dispersion.zeros(sector, Dispersion::Plane::lambda);
        zeros && zeros->count == 0)
      return c;
    // An empirical step: a longer one takes fewer counts, but overshoots and lengthens the contour.
    c *= 1.3;
  }
  throw InputError("the medium has poles at unbounded wavenumbers");
}

std::optional<std::string> excess_of_depth(const Medium &medium) {
  // Each wavelength brings up to two modes, and this many take about a minute.
  constexpr double limit = 1e5;
  double depth = 0;
  for (unsigned int j = 0; j < medium.n_layers(); ++j)
    if (const Complex k = medium.material(j).wavenumber;
        std::isfinite(thickness(medium, j)) && k.imag() < 0.3 * k.real())
      depth += k.real() * thickness(medium, j) / (2 * pi);
  if (depth <= limit)
    return {};
  return message("the layers are ", brief(depth), " wavelengths deep, and modes are listed up to ",
                 limit, "; make the thick layer a half-space");
}

std::vector<Pole> find_poles(const Medium &medium, PoleRegion region) {
  if (const std::optional<std::string> excess = excess_of_depth(medium))
    throw InputError(*excess, {Subject::medium});
  std::vector<Pole> poles;
  if (is_free_space(medium))
    return poles;
  std::vector<Complex> roots = find_roots(medium, region);
  std::ranges::sort(roots, std::greater(), [](Complex z) { return std::sqrt(z).real(); });
  const double rounding = 1e-13 * std::pow(largest_wavenumber(medium), 2);
  std::vector<Profile> twins;
  Complex last = infinity;
  for (const Complex z : roots) {
    interruption_point();
    // Roots that isolate() would not tell apart are one multiple root, with a profile for each.
    if (std::abs(z - last) > 1e-12 * std::abs(z))
      twins.clear();
    last = z;
    twins.push_back(Profile::mode(medium, Dispersion(medium).vertical_wavenumbers(z), twins));
    const double direction = twins.back().power_direction();
    // Im z is within the error of the root, 1e-13 of z or of the largest k², and so has no sign.
    // Near z = 0 the latter is capped, so that the root is still real to nine digits.
    const bool on_axis =
        std::abs(z.imag()) <= std::max(1e-13 * z.real(), std::min(rounding, 1e-9 * z.real()));
    const Complex lambda = std::sqrt(z);
    // In a passive medium, energy balance lets only backward waves below the axis. The 1e-6 is a
    // margin for the error of a direction near zero.
    if (!on_axis && z.imag() < 0 && direction > 1e-6)
      throw InputError(
          message("the medium has gain: its mode at ", lambda.real(), lambda.imag(),
                  "i grows as it travels; a passive layer has Im a ≤ 0 and Im ak² ≥ 0"));
    const bool backward = on_axis ? direction < 0 : z.imag() < 0;
    const bool is_real =
        (on_axis && (z.imag() < 0) != backward) || std::abs(z.imag()) < epsilon * z.real();
    poles.push_back({is_real ? lambda.real() : lambda, twins.back(), backward});
  }
  return poles;
}

} // namespace layerwave::internal
