#include "sommerfeld/far_cells.h"

#include "base/message.h"
#include "simd/function_kernels.h"
#include "special/gauss_legendre.h"

#include <algorithm>
#include <utility>

namespace layerwave::internal {
namespace {

/// 1/Ĝ for the flux weight 1, at one height.
Complex stiffness_at(const Medium &medium, std::span<const Complex> gamma, double y) {
  const Transverse green(medium, gamma, y);
  const unsigned int layer = medium.layer_at(y);
  const Transverse::Sample rising = green.solution(bottom, layer, y),
                           falling = green.solution(top, layer, y);
  const Complex product = rising.value * falling.value;
  return product == 0. ? infinity
                       : medium.material(layer).flux_weight *
                             Transverse::wronskian(rising, falling) / product;
}

/// The lowest and the highest point of each layer, and heights between at which a wave may not have
/// faded, though it has at the ends.
std::vector<LayeredPoint> samples_of(const Medium &medium, std::vector<LayeredPoint> points,
                                     double period) {
  std::ranges::sort(points, is_lower);
  std::vector<LayeredPoint> samples;
  for (std::size_t i = 0; i < points.size(); ++i)
    if (i == 0 || i + 1 == points.size() || points[i - 1].layer != points[i + 1].layer)
      samples.push_back(points[i]);
  const double low = points.front().y, high = points.back().y;
  for (int n = -2; std::ldexp(high - low, n) > period; n -= 2)
    for (const double y : {low + std::ldexp(high - low, n), high - std::ldexp(high - low, n)})
      samples.push_back(locate(medium, 0, y));
  std::ranges::sort(samples, is_lower);
  return samples;
}

} // namespace

// The far field needs more points the nearer its sources are, in proportion to the height. Within
// these empirical limits that costs less than two more cells in the FMM. The reach goes by steps,
// so that the sums of one solve share their terms.
NearCells FarCells::near_cells(const Box &points) const {
  const NearCells one{0, std::ceil(16 * points.width() / period() + 1e-6) / 16};
  const bool is_narrow =
      one.reach > 0 && one.reach <= 0.75 && points.height() < 20 * one.nearest() * period();
  // Nearer sources may also bring in the much shorter waves of a lossy layer.
  return is_narrow && cutoff(one) <= 3 * cutoff({}) ? one : NearCells{};
}

/// Gauss rules on pieces of a path, which are halved until that changes no test integral.
class FarCells::Quadrature {
public:
  static constexpr unsigned int n = 16;

  Quadrature(const FarCells &owner, const NearCells &cells, std::vector<LayeredPoint> points,
             std::vector<Term> &result)
      : far(owner), near(cells), samples(std::move(points)), terms(result),
        length(std::min(far.lattice.period, 1 / smallest_wavenumber(far.medium))) {}

  void add(Complex from, Complex to, const Weights &weights) {
    refine(piece(from, to, weights), weights, 0);
  }

private:
  struct Piece {
    Complex from, to;
    std::vector<Term> terms = {};
    std::vector<Complex> integrals = {};
    double size = 0;
  };

  Piece piece(Complex from, Complex to, const Weights &weights, unsigned int n_nodes = n) const {
    const GaussLegendre &gauss = gauss_legendre(n_nodes);
    Piece result{from, to, {}, std::vector<Complex>(12 * samples.size() * n_channels(far.medium))};
    std::vector<Complex> gamma(far.medium.n_layers());
    double square = 0;
    for (unsigned int q = 0; q < n_nodes; ++q) {
      const Complex lambda = (from + to + (to - from) * gauss.nodes[q]) / 2.;
      const Complex step = (to - from) * gauss.weights[q] / (4 * pi);
      for (unsigned int j = 0; j < gamma.size(); ++j)
        gamma[j] = vertical_wavenumber(lambda, far.medium.material(j).wavenumber);
      const auto [forward, backward] = weights(lambda);
      const std::array both{step * forward, step * backward};
      // The extremes of Δx, with two derivatives.
      const Complex wave = std::exp(imaginary_unit * lambda * (near.reach * far.lattice.period));
      const std::array factors{both[0] * wave, both[0] / wave, both[1] * wave, both[1] / wave};
      Complex *integral = result.integrals.data();
      for (unsigned int part = 0; part < n_channels(far.medium); ++part) {
        const Term &term = result.terms.emplace_back(
            Term{lambda, both, {polarised(far.medium, part), gamma, samples[0].y}, part});
        for (const Complex g : test_values(term.green))
          for (const Complex factor : factors) {
            const Complex product = factor * g * (1. + lambda * lambda * length * length);
            *integral++ += product;
            square = std::max(square, std::norm(product));
          }
      }
    }
    result.size = n_nodes * std::sqrt(square);
    return result;
  }

  /// Ĝ at each sample, from the lowest, from itself and from the highest.
  std::vector<Complex> test_values(const Transverse &green) const {
    const auto rising = green.solutions(bottom, samples), falling = green.solutions(top, samples);
    std::vector<Complex> values(3 * samples.size());
    for (std::size_t i = 0; i < samples.size(); ++i) {
      values[3 * i] = falling[i].scale - falling[0].scale;
      values[3 * i + 2] = rising[i].scale - rising.back().scale;
    }
    take_exponentials(values);
    const auto over_wronskian = [&](std::size_t i) {
      return 1. / Transverse::wronskian(rising[i], falling[i]);
    };
    const Complex from_below = rising[0].value * over_wronskian(0),
                  from_above = falling.back().value * over_wronskian(samples.size() - 1);
    for (std::size_t i = 0; i < samples.size(); ++i) {
      values[3 * i] *= falling[i].value * from_below;
      values[3 * i + 1] = falling[i].value * rising[i].value * over_wronskian(i);
      values[3 * i + 2] *= rising[i].value * from_above;
    }
    return values;
  }

  void refine(Piece whole, const Weights &weights, unsigned int depth) {
    const Complex middle = (whole.from + whole.to) / 2.;
    Piece left = piece(whole.from, middle, weights), right = piece(middle, whole.to, weights);
    const auto error = [&](const Piece &one) {
      double square = 0;
      for (std::size_t i = 0; i < one.integrals.size(); ++i)
        square =
            std::max(square, std::norm(left.integrals[i] + right.integrals[i] - one.integrals[i]));
      return std::sqrt(square);
    };
    // The rounding of the phases grows with them, and a near pole magnifies it.
    const double phase =
        std::abs(middle) * (near.farthest() * far.lattice.period + samples.back().y - samples[0].y);
    const double rounding =
        epsilon * whole.size * (20 + phase + std::abs(middle / (middle - whole.from)));
    if (error(whole) <= std::max(far.contour->tolerance / 20, rounding)) {
      // Fewer nodes may do, with a tenfold margin for the pairs between the samples.
      if (const double allowed = far.contour->tolerance / 200; error(whole) < allowed / 10)
        for (const unsigned int fewer : {n / 2, 3 * n / 4})
          if (Piece other = piece(whole.from, whole.to, weights, fewer); error(other) <= allowed) {
            whole = std::move(other);
            break;
          }
      std::ranges::move(whole.terms, std::back_inserter(terms));
      return;
    }
    if (depth > 45 || terms.size() > 2'000'000)
      throw AccuracyError(
          "the sum over the far cells does not converge; the layers are at a sharp resonance, "
          "or the points lie too many wavelengths above one another",
          {Subject::medium});
    refine(std::move(left), weights, depth + 1);
    refine(std::move(right), weights, depth + 1);
  }

  const FarCells &far;
  NearCells near;
  std::vector<LayeredPoint> samples;
  std::vector<Term> &terms;
  double length;
};

FarCells::FarCells(std::shared_ptr<const Contour> path, const Lattice &cells,
                   std::optional<Slab> slab, double promised)
    : contour(std::move(path)), medium(contour->medium), lattice(cells) {
  for (unsigned int part = 0; part < n_channels(medium); ++part)
    find_sheets(slab, promised, part);
  if (slab) {
    // A wavelength, or just over half a period, takes in the lines on which the orders are read.
    const double margin = std::min(0.51 * lattice.period, 2 * pi / smallest_wavenumber(medium));
    home = {std::max(slab->low - margin, medium.bottom(medium.n_layers() - 1)),
            std::min(slab->high + margin, medium.top(0))};
  }
}

// No less than the default's, so that the orders below it hold all the sheets.
double FarCells::bandwidth(const NearCells &near) const {
  return std::max(contour->breakpoint(near.nearest() * lattice.period),
                  contour->breakpoint(NearCells().nearest() * lattice.period));
}

double FarCells::cutoff(const NearCells &near) const {
  // The orders ±λₙ keep at least π/2L from the even multiples of π/L, or else from the odd ones.
  const double step = pi / lattice.period;
  const double offset =
      std::abs(std::remainder(double(lattice.bloch), 2 * step)) < step / 2 ? step : 0;
  return offset +
         2 * step *
             std::max(std::ceil((bandwidth(near) - offset) / (2 * step)), offset > 0 ? 0. : 1.);
}

void FarCells::find_sheets(std::optional<Slab> slab, double promised, unsigned int polarisation) {
  const Medium &scalar = polarised(medium, polarisation);
  // A sheet is where the mode is strong, but on no panel: its kink is not in the near corrections.
  std::vector<double> heights;
  for (unsigned int j = 0; j < medium.n_layers(); ++j)
    for (const double share : {0., 0.3, 0.5, 1.})
      if (const double y = share == 0   ? medium.bottom(j)
                           : share == 1 ? medium.top(j)
                                        : std::lerp(medium.bottom(j), medium.top(j), share);
          std::isfinite(y) &&
          (!slab || share == 0 || share == 1 || y < slab->low || y > slab->high))
        heights.push_back(y);
  const double margin = std::min(lattice.period, 1 / largest_wavenumber(medium));
  const std::array beside_slab{slab.value_or(Slab{}).low - margin,
                               slab.value_or(Slab{}).high + margin};
  std::ranges::copy_if(beside_slab, std::back_inserter(heights),
                       [&](double y) { return medium.contains(y); });

  const auto [first, last] = lattice.orders_below(cutoff({}));
  for (long n = first; n <= last; ++n) {
    const std::vector<Complex> gamma = order_gammas(medium, lattice.order(n));
    // An order is withheld once it exceeds the others fifty times.
    constexpr double softest = 0.02;
    double least = softest;
    std::optional<Sheet> sheet;
    for (const double y : heights) {
      const bool stays = slab && slab->outside && y == beside_slab[*slab->outside];
      const auto [k, a] = scalar.material(medium.layer_at(y));
      const double usual = std::abs(a) * std::min(std::abs(k), 1 / lattice.period);
      if (const Complex stiffness = stiffness_at(scalar, gamma, y);
          std::abs(stiffness) < (stays ? softest : least) * usual) {
        least = stays ? 0 : std::abs(stiffness) / usual;
        sheet = {n, y, -imaginary_unit * usual, stiffness, stays, polarisation};
      }
    }
    if (sheet && slab)
      sheets.push_back(*sheet);
    if (!sheet || slab)
      continue;
    const Complex beside = stiffness_at(
        scalar, order_gammas(medium, lattice.order(n) * (1 + 64.L * epsilon)), sheet->height);
    const double rounding = std::abs(beside - sheet->stiffness) / (64 * std::abs(sheet->stiffness));
    const std::string cause = message("the order ", n,
                                      std::ranges::count(gamma, 0.) > 0 || is_free_space(medium)
                                          ? " grazes, at a Wood anomaly"
                                          : " meets a guided mode");
    const char *remedy =
        "; change the period or the Bloch wavenumber, add loss, or use a ScatteringProblem, "
        "whose solution exists there";
    if (!(rounding < 0.01))
      throw InputError("the periodic Green's function does not exist: " + cause + remedy,
                       {Subject::medium});
    if (rounding > promised)
      throw AccuracyError(message("rounding limits the periodic Green's function to ",
                                  brief(rounding), ", since nearly ", cause, remedy),
                          {Subject::medium});
  }
}

std::vector<double> FarCells::sheet_heights() const {
  std::vector<double> heights(sheets.size());
  std::ranges::transform(sheets, heights.begin(), &Sheet::height);
  return heights;
}

// Sherman and Morrison: Ĝ less that with the sheet is (1/ε - 1/(ε + σ)) a(y₀) φ(y) φ(y₀), with the
// stiffness ε. On either side of the sheet φ is the solution of that end, and on it φ = 1.
std::vector<WithheldOrder> FarCells::withheld() const {
  std::vector<WithheldOrder> orders;
  for (const Sheet &sheet : sheets) {
    if (sheet.stays)
      continue;
    std::vector<Complex> gamma = order_gammas(medium, lattice.order(sheet.order));
    const Medium &scalar = polarised(medium, sheet.polarisation);
    const Transverse green(scalar, gamma, sheet.height);
    // A change of each γ in turn by many roundings shows what one does.
    double rounding = 0;
    for (Complex &entry : gamma) {
      const Complex exact = std::exchange(entry, entry * (1 + 64 * epsilon));
      rounding += std::abs(stiffness_at(scalar, gamma, sheet.height) - sheet.stiffness) / 64;
      entry = exact;
    }
    const unsigned int layer = medium.layer_at(sheet.height);
    const std::array on_sheet{green.solution(bottom, layer, sheet.height),
                              green.solution(top, layer, sheet.height)};
    const auto wave = [&](double lambda, bool is_adjoint) {
      // The contour owns the medium.
      return [green, on_sheet, lambda, owner = contour,
              view = WaveView(medium, sheet.polarisation, lambda, is_adjoint)](
                 const LayeredPoint &point) {
        const Side end = green.is_below(point.layer, point.y) ? bottom : top;
        const Transverse::Sample u = green.solution(end, point.layer, point.y);
        const Complex factor =
            std::exp(u.scale - on_sheet[end].scale + Complex(0, lambda * point.x)) /
            on_sheet[end].value;
        return view(factor * u.value, factor * u.slope, point);
      };
    };
    const auto lambda = double(lattice.order(sheet.order));
    orders.push_back(
        {wave(lambda, false), wave(-lambda, true),
         lattice.period * sheet.stiffness * (sheet.stiffness + sheet.sigma) / sheet.sigma,
         lattice.period * rounding});
  }
  return orders;
}

std::shared_ptr<const std::vector<FarCells::Term>> FarCells::terms(std::vector<LayeredPoint> points,
                                                                   const NearCells &near) const {
  const auto is_at_home = [&](const LayeredPoint &point) {
    return point.y >= home->low && point.y <= home->high;
  };
  if (!home || points.empty() || !std::ranges::all_of(points, is_at_home))
    return std::make_shared<std::vector<Term>>(integrate(std::move(points), near));
  const std::lock_guard lock(mutex);
  auto &kept = home_terms[near.reach];
  if (!kept) {
    std::vector<LayeredPoint> ends;
    for (unsigned int j = 0; j < medium.n_layers(); ++j)
      if (const double low = std::max(home->low, medium.bottom(j)),
          high = std::min(home->high, medium.top(j));
          low <= high)
        ends.insert(ends.end(), {{0, low, j}, {0, high, j}});
    kept = std::make_shared<std::vector<Term>>(integrate(std::move(ends), near));
  }
  return kept;
}

std::vector<FarCells::Term> FarCells::orders(double bound, double height) const {
  std::vector<Term> all;
  const auto [first, last] = lattice.orders_below(bound);
  for (long n = first; n <= last; ++n)
    for (unsigned int part = 0; part < n_channels(medium); ++part) {
      const auto sheet = std::ranges::find_if(
          sheets, [&](const Sheet &one) { return one.order == n && one.polarisation == part; });
      const bool is_whole = sheet == sheets.end();
      all.push_back({double(lattice.order(n)),
                     {1 / lattice.period, 0},
                     {polarised(medium, part), order_gammas(medium, lattice.order(n)),
                      is_whole ? height : sheet->height, is_whole ? 0 : sheet->sigma},
                     part});
    }
  return all;
}

// Beyond the outermost breakpoint there is no pole to magnify an order, and Re γ ≥ √(λ² - Re k²).
double FarCells::last_to_cross(double gap) const {
  double k = std::max(cutoff({}), contour->breakpoint(0));
  for (unsigned int j = 0; j < medium.n_layers(); ++j)
    k = std::max(k, medium.material(j).wavenumber.real());
  return std::hypot(k, contour->decay_cutoff / gap);
}

std::vector<FarCells::Term> FarCells::integrate(std::vector<LayeredPoint> points,
                                                const NearCells &near) const {
  const double period = lattice.period, nearest = near.nearest(), farthest = near.farthest(),
               c = cutoff(near);
  double least_loss = infinity;
  for (unsigned int j = 0; j < medium.n_layers(); ++j)
    least_loss = std::min(least_loss, medium.material(j).wavenumber.imag());
  if (points.empty() ||
      (is_free_space(medium) && least_loss * nearest * period > contour->decay_cutoff))
    return {};
  const std::vector<LayeredPoint> samples = samples_of(medium, std::move(points), period);
  std::vector<Term> all = orders(c, samples[0].y);

  const Complex z = lattice.phase(1);
  const auto zeta = [&](Complex lambda) { return z * std::exp(-imaginary_unit * lambda * period); };
  Quadrature quadrature(*this, near, samples, all);
  const Weights without_near = [&](Complex lambda) {
    if (near.last == 0)
      return std::array<Complex, 2>{-1, -1};
    const Complex forward = zeta(lambda), backward = zeta(-lambda);
    return std::array{-1. - forward - 1. / forward, -1. - backward - 1. / backward};
  };
  // The rule integrates exp(iωt) over [-1, 1] to about (eω/4n)²ⁿ.
  const double omega =
      4 * Quadrature::n / std::numbers::e * std::pow(contour->tolerance / 30, 0.5 / Quadrature::n);
  const Path path = contour->deformed_path(0, c, farthest * period, 2.5);
  for (std::size_t i = 1; i < path.size(); ++i) {
    const Complex side = path[i] - path[i - 1];
    const double n_pieces = std::ceil(std::abs(side) * farthest * period / (2 * omega));
    for (int p = 0; p < n_pieces; ++p)
      quadrature.add(path[i - 1] + side * (p / n_pieces), path[i - 1] + side * ((p + 1) / n_pieces),
                     without_near);
  }

  // Above the axis the cells to the left converge, and below it those to the right.
  const Weights tails = [&](Complex lambda) {
    const auto series = [&](Complex mu) {
      const Complex ratio = mu.imag() > 0 ? 1. / zeta(mu) : zeta(mu);
      return (near.last == 0 ? ratio : ratio * ratio) / (1. - ratio);
    };
    return std::array{series(lambda), series(-lambda)};
  };
  constexpr double angle = pi / 3;
  const double end = contour->decay_cutoff / (nearest * period * std::sin(angle));
  // The pieces grow from one on which the largest height turns the phase by a dozen radians. The
  // last may grow more, since the integrand has faded there.
  std::vector<double> ends{0, 16 / (2 * period + samples.back().y - samples[0].y)};
  while (ends.back() < end)
    ends.push_back(5 * ends.back() < end ? 3.5 * ends.back() : end);
  for (const Complex direction : {std::polar(1., angle), std::polar(1., -angle)})
    for (std::size_t i = 1; i < ends.size(); ++i)
      quadrature.add(c + ends[i - 1] * direction, c + ends[i] * direction, tails);
  return all;
}

} // namespace layerwave::internal
