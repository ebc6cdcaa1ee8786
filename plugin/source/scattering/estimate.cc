#include "scattering/estimate.h"

#include "parallel/threads.h"

namespace layerwave::internal {
namespace {

/// The error of interpolation is largest beyond the last nodes.
constexpr std::array<double, 3> check_points{-0.997, 0, 0.997};
/// Tails below this share of the field are rounding, which no refinement lowers.
constexpr double tail_noise = 4e-14;
/// A junction's residual can be 200 times the error of its depth. A corner whose own tolerance is
/// down to `least_accuracy` is therefore deepened at this share of what is allowed.
constexpr double magnified_depth = 0.003;
/// Below rounding, a corner's tolerance still adds levels. A screen on a body of high contrast
/// gains a digit from each factor of 500.
constexpr double least_corner_tolerance = 1e-20;
/// If any panel must be halved, so are those whose tail is above this share of what is allowed.
/// Their residual can be a few times the tail, and would cost a whole round more.
constexpr double marginal = 0.2;

void measure_fields(const SolutionState &solution, Estimate &estimate) {
  const std::size_t n_waves = solution.n_waves();
  const Medium &medium = solution.layout->medium();
  const double k = largest_wavenumber(medium);
  std::vector<double> largest(3 * n_waves);
  solution.ranks->collectively([&] {
    std::vector<std::array<double, 3>> sizes(solution.densities.size() * n_waves);
    for_each_index(sizes.size(), [&](std::size_t i) {
      const Density &density = solution.densities[i / n_waves];
      // The operator's errors act on the moments of a dipole's traces, which far exceed its field.
      for (unsigned int j = 0; solution.arm_of(density, i % n_waves) && j < density.element.size();
           ++j)
        sizes[i][1] = std::max(sizes[i][1], field_weight(density.element, j / n_nodes) *
                                                modulus(density.set(i % n_waves)[j]) / n_nodes);
      for (const Face &face : density.element.open_sides()) {
        const Traces traces = solution.traces(density, face, i % n_waves);
        const Background &wave = solution.backgrounds[i % n_waves];
        for (unsigned int j = 0; j < n_nodes; ++j) {
          const Complex node = density.element.panel.at(panel_rule().nodes[j]).rounded();
          // A source on a boundary scatters on all sides, but its own singularity sets no scale.
          const bool counts = wave.site && wave.is_on_boundary()
                                  ? modulus(node - wave.site->position) > wave.site->vicinity
                                  : face.region == 0;
          const Complex background =
              !counts            ? 0
              : face.region == 0 ? traces.background[j]
              : medium.contains(node.imag())
                  ? wave.field(locate(medium, node.real(), node.imag())).value
                  : 0;
          // Along a soft wall the background has only a slope.
          const double slope = counts ? 1e-3 * std::abs(traces.background_derivative[j]) / k : 0;
          const std::array<Complex, 3> fields{counts ? traces.value[j] - background : 0,
                                              traces.value[j],
                                              std::max(std::abs(background), slope)};
          for (unsigned int f = 0; f < 3; ++f)
            sizes[i][f] = std::max(sizes[i][f], std::abs(fields[f]));
        }
      }
    });
    for (std::size_t i = 0; i < sizes.size(); ++i)
      for (unsigned int f = 0; f < 3; ++f) {
        double &size = largest[f * n_waves + i % n_waves];
        size = std::max(size, sizes[i][f]);
      }
  });
  solution.ranks->max(largest);
  estimate.scattered.assign(largest.begin(), largest.begin() + n_waves);
  estimate.total.assign(largest.begin() + n_waves, largest.begin() + 2 * n_waves);
  estimate.background.assign(largest.begin() + 2 * n_waves, largest.end());
}

/// Rounding leaves about 1e-9 of the static field of a dipole on a side, however short the panels.
/// So an error below `noise` of that field, and within the tolerance of it, is none.
double scale_beside_dipole(const SolutionState &solution, const Panel &panel, std::size_t wave) {
  constexpr double noise = 1e-8;
  const std::optional<SingularTrace::Origin> &source = solution.backgrounds[wave].on_side;
  if (!source || !source->moment)
    return 0;
  const double distance = modulus(panel.at(0) - Position{source->position});
  return std::min(1., noise / solution.tolerance) / (2 * pi * distance);
}

/// [place in `waves` × elements + element], for the owned elements that touch no compressed corner
/// and no source.
std::vector<double> boundary_residuals(const SolutionState &solution, const Discretisation &d,
                                       const std::vector<std::size_t> &waves) {
  std::vector<bool> at_corner(d.elements.size());
  for (const Corner &corner : d.corners)
    for (const Corner::Arm &arm : corner.arms)
      at_corner[arm.inner] = true;
  std::vector<Target> targets;
  std::vector<unsigned int> regions;
  std::vector<std::size_t> first(d.elements.size());
  for (std::size_t e = 0; e < d.elements.size(); ++e) {
    first[e] = targets.size();
    const Panel &panel = d.elements[e].panel;
    for (const Face &face : d.elements[e].faces)
      for (std::size_t p = 0; p < check_points.size() && !at_corner[e]; ++p) {
        const double t = check_points[p];
        targets.push_back(limit_target(panel, panel.displacement(t), face.side * panel.normal(t),
                                       d.regions[face.region].kernel->medium(), face.layer));
        regions.push_back(face.region);
      }
  }
  const std::vector<FieldValue> fields = solution.potentials(targets, regions, waves);

  const std::size_t n_owned = solution.densities.size();
  std::vector<double> residuals(waves.size() * n_owned);
  solution.ranks->collectively([&] {
    for_each_index(residuals.size(), [&](std::size_t i) {
      const std::size_t wave = waves[i / n_owned], e = d.first_owned + i % n_owned;
      const Density &density = solution.densities[i % n_owned];
      if (at_corner[e] || solution.arm_of(density, wave))
        return;
      const Background &background = solution.backgrounds[wave];
      std::size_t target = first[e];
      for (const Face &face : density.element.faces) {
        const Nodal values =
            combine(face.own_value, density.element.n_components, density.set(wave));
        for (const double t : check_points) {
          Complex residual = interpolate(lagrange_basis(t), values.data()) +
                             fields[i / n_owned * targets.size() + target][0];
          if (const Wave *incident = background.incident_in(face.region))
            residual -= (*incident)(targets[target].point).value;
          residuals[i] = worse(residuals[i], std::abs(residual));
          ++target;
        }
      }
    });
  });
  return residuals;
}

/// [wave × elements + element], for the owned ones.
std::vector<CornerCompression::Errors> legendre_tails(const SolutionState &solution) {
  const std::size_t n_owned = solution.densities.size();
  std::vector<CornerCompression::Errors> tails(solution.n_waves() * n_owned);
  for_each_index(n_owned, [&](std::size_t i) {
    const Density &density = solution.densities[i];
    for (std::size_t wave = 0; wave < solution.n_waves(); ++wave) {
      CornerCompression::Errors &local = tails[wave * n_owned + i];
      if (const SingularTrace::Arm *arm = solution.arm_of(density, wave))
        local.panels = interpolation_error(
            density.element, SingularTrace::remainder(*arm, density.set(wave)).data());
      else if (!density.graded)
        local.panels = interpolation_error(density.element, density.set(wave));
      else if (density.arm == 0)
        local = density.graded->errors(wave);
    }
  });
  return tails;
}

/// A residual costs a product for each wave, and mostly tells of the operator, which all share. So
/// many waves are taken in runs, and the one with the largest tail stands for its run.
struct Deputies {
  Deputies(const SolutionState &solution, const std::vector<CornerCompression::Errors> &tails,
           const std::vector<double> &scales) {
    constexpr std::size_t most = 8;
    const std::size_t n = solution.n_waves(), n_owned = solution.densities.size();
    if (std::ranges::none_of(solution.backgrounds, &Background::is_on_boundary))
      run = (n + most - 1) / most;
    std::vector<double> worst(n);
    for (std::size_t i = 0; i < tails.size(); ++i)
      worst[i / n_owned] = worse(worst[i / n_owned], tails[i].panels / scales[i / n_owned]);
    solution.ranks->max(worst);
    for (std::size_t first = 0; first < n; first += run)
      waves.push_back(
          std::max_element(worst.begin() + first, worst.begin() + std::min(first + run, n)) -
          worst.begin());
  }

  std::size_t run = 1;
  std::vector<std::size_t> waves;
};

} // namespace

Estimate estimate_error(const SolutionState &solution, const Assembly &assembly,
                        std::size_t n_edges, bool transparent) {
  const Discretisation &d = *assembly.discretisation;
  Estimate estimate;
  measure_fields(solution, estimate);
  if (transparent)
    estimate.scattered = estimate.background;
  for (std::size_t wave = 0; wave < solution.n_waves(); ++wave)
    estimate.scattered[wave] =
        std::max(estimate.scattered[wave], solution.backgrounds[wave].noise / solution.tolerance);
  std::vector<double> scales = estimate.scattered;
  for (double &scale : scales)
    scale = std::max(scale, 1e-300);
  const std::vector<CornerCompression::Errors> tails = legendre_tails(solution);
  const Deputies deputies(solution, tails, scales);
  const std::vector<double> residuals = boundary_residuals(solution, d, deputies.waves);

  const std::size_t n_owned = solution.densities.size();
  std::vector<double> errors(tails.size()), excess(3 * d.elements.size());
  for_each_index(n_owned, [&](std::size_t i) {
    const Density &density = solution.densities[i];
    for (std::size_t wave = 0; wave < solution.n_waves(); ++wave) {
      const double scale =
          std::max(scales[wave], scale_beside_dipole(solution, density.element.panel, wave));
      const auto allowed = [&](double share) {
        return std::max(share * solution.tolerance * scale / 2, tail_noise * estimate.total[wave]);
      };
      const double residual = residuals[wave / deputies.run * n_owned + i] *
                              (scales[wave] / scales[deputies.waves[wave / deputies.run]]);
      CornerCompression::Errors local = tails[wave * n_owned + i];
      // At a kink the series falls too slowly for its tail to tell the error.
      if (assembly.at_kink[d.first_owned + i])
        local.panels = worse(local.panels, residual);
      const double error = worse(worse(residual, local.panels), local.depth);
      double *ratios = &excess[3 * (d.first_owned + i)];
      ratios[0] = std::max(ratios[0], local.panels / allowed(1));
      ratios[1] = std::max(ratios[1], local.panels / allowed(density.graded ? 1 : marginal));
      ratios[2] = std::max(ratios[2], std::max(local.depth, local.panels) / allowed(1));
      errors[wave * n_owned + i] = error / scale;
    }
  });

  estimate.errors.resize(solution.n_waves());
  std::vector<double> by_element(d.elements.size());
  for (std::size_t i = 0; i < errors.size(); ++i) {
    estimate.errors[i / n_owned] = worse(estimate.errors[i / n_owned], errors[i]);
    double &largest = by_element[d.first_owned + i % n_owned];
    largest = worse(largest, errors[i]);
  }
  for (std::vector<double> *values : {&estimate.errors, &excess, &by_element})
    solution.ranks->max(*values);
  estimate.worst_element =
      std::max_element(by_element.begin(), by_element.end()) - by_element.begin();
  bool must_halve = false;
  for (std::size_t e = 0; e < d.elements.size(); ++e)
    must_halve = must_halve || excess[3 * e] > 1;
  estimate.requests.resize(n_edges);
  for (std::size_t e = 0; e < d.elements.size(); ++e) {
    const Corner *corner =
        d.elements[e].zone == Element::no_zone ? nullptr : &d.corners[d.elements[e].zone];
    const bool is_for_corner = corner != nullptr && corner->arms[0].inner == e;
    for (const unsigned int member : is_for_corner ? corner->members() : std::vector{unsigned(e)}) {
      Mesh::Request &request = estimate.requests[assembly.edges[member]];
      request.halve = request.halve || (must_halve && excess[3 * e + 1] > 1);
      request.deepen =
          request.deepen ||
          (is_for_corner && corner->tolerance > least_corner_tolerance &&
           excess[3 * e + 2] > (corner->tolerance > least_accuracy ? 1 : magnified_depth));
    }
  }
  return estimate;
}

} // namespace layerwave::internal
