#include "bem/potential.h"

#include "bem/point_sources.h"
#include "parallel/threads.h"

#include <algorithm>

namespace layerwave::internal {
namespace {

/// Nearer than this many lengths to its middle, the moments of a graded density do not suffice.
constexpr double graded_reach = 1.6;

class Evaluation {
public:
  Evaluation(const Kernel &of_region, unsigned int in_region,
             std::span<const Density *const> sources, std::span<const std::size_t> wanted,
             std::span<const Target> at)
      : kernel(of_region), region(in_region), densities(sources), sets(wanted), targets(at),
        result(n_sets * at.size()) {}

  std::vector<FieldValue> run() {
    if (has_few_pairs())
      for_each_index(targets.size(), [&](std::size_t i) {
        for (const Density *density : densities)
          add_complete(i, *density);
      });
    else
      sum_by_fmm();
    return std::move(result);
  }

private:
  /// Whether planning would cost more than it saves. Every 300 radians between its points
  /// lengthen a Sommerfeld integral by the time of a short one.
  bool has_few_pairs() const {
    const double n_pairs = double(densities.size()) * targets.size();
    if (kernel.lattice().period > 0 || is_free_space(kernel.medium()))
      return kernel.lattice().period == 0 && n_pairs <= 4000;
    return n_pairs <= 200 && n_pairs * (1 + phase_across() / 300) <= 200 + densities.size();
  }

  /// The radians of the shortest wave across the panels and the targets.
  double phase_across() const {
    Box all;
    for (const Density *density : densities)
      all = all.merged(density->element.panel.box());
    for (const Target &target : targets)
      all.include(target.position.rounded());
    return kernel.guided_wavenumber() * all.size();
  }

  Target target_for(std::size_t i, const Face &face) const {
    Target target = targets[i];
    target.dipoles = face.has_dipoles();
    return target;
  }

  bool needs_parts(std::size_t i, const Density &density) const {
    const Panel &panel = density.element.panel;
    // A target at the very vertex stands off by the rounding of the coordinates, which ends this.
    return density.graded &&
           modulus(targets[i].position - panel.at(0)) < graded_reach * panel.length();
  }

  void add_rows(std::size_t i, const Rows &rows, const Density &density, const Face &face) {
    const unsigned int n_components = density.element.n_components;
    for (std::size_t set = 0; set < n_sets; ++set) {
      const Nodal charges = combine(face.charge, n_components, density.set(sets[set]));
      const Nodal dipoles = combine(face.dipole, n_components, density.set(sets[set]));
      for (unsigned int r = 0; r <= targets[i].n_directions; ++r) {
        Complex sum = 0;
        for (unsigned int j = 0; j < n_nodes; ++j)
          sum += rows.single[r][j] * charges[j] + rows.dipole[r][j] * dipoles[j];
        result[set * targets.size() + i][r] += sum;
      }
    }
  }

  void add_complete(std::size_t i, const Density &density) {
    if (needs_parts(i, density)) {
      for (const Density *part : density.parts())
        add_complete(i, *part);
      return;
    }
    const Face &face = *density.element.face_in(region);
    Rows rows;
    kernel.split().add_complete(rows, target_for(i, face),
                                Source(density.element.panel, face.layer), {});
    add_rows(i, rows, density, face);
  }

  void correct(std::size_t i, const Density &density, unsigned int n_points) {
    const Face &face = *density.element.face_in(region);
    const Target target = target_for(i, face);
    const Source source(density.element.panel, face.layer, n_points);
    const bool graded = needs_parts(i, density);
    const Terms terms = graded ? Terms{true, true} : kernel.split().near_terms(target, source);
    if (!terms.any())
      return;
    Rows rows;
    if (graded) {
      kernel.split().add_point_sum(rows, target, source, terms, -1);
      add_complete(i, density);
    } else
      kernel.split().add_correction(rows, target, source, terms);
    add_rows(i, rows, density, face);
  }

  /// The distance from a target to the nearest of those Gauss points, in panel lengths.
  double clearance(std::size_t i, const std::vector<unsigned int> &near,
                   unsigned int n_points) const {
    double least = infinity;
    for (const unsigned int s : near) {
      const Panel &panel = densities[s]->element.panel;
      if (!panel.box().grown(panel.length() / 100).meets(Box(targets[i].position.rounded())))
        continue;
      const Complex z = targets[i].position - panel.start();
      const Nodes nodes(panel, n_points);
      for (unsigned int j = 0; j < n_points; ++j)
        least = std::min(least, modulus(z - nodes.displacement[j]) / panel.length());
    }
    return least;
  }

  /// Cell 0, and then those in which a repeat of some box may hold a target.
  std::vector<long> near_cells(const std::vector<Box> &boxes) const {
    std::vector<long> cells{0};
    const double shift = kernel.lattice().shift;
    if (shift == 0)
      return cells;
    Box from, to;
    for (const Box &box : boxes)
      from = from.merged(box);
    for (const Target &target : targets)
      to.include(target.position.rounded());
    for (auto cell = std::lround(std::ceil((to.left - from.right) / shift));
         cell * shift <= to.right - from.left; ++cell)
      if (cell != 0)
        cells.push_back(cell);
    return cells;
  }

  void sum_by_fmm() {
    std::vector<Box> boxes;
    for (const Density *density : densities) {
      const Panel &panel = density->element.panel;
      const double reach = !density->graded ? 0 : 1.01 * graded_reach * panel.length();
      boxes.push_back(
          kernel.split().near_box(panel).merged(Box(panel.at(0).rounded()).grown(reach)));
    }
    const BoxTree tree(boxes);
    // A source's repeat acts on a target as the source itself does on a repeat of the target.
    const Lattice lattice = kernel.lattice();
    const std::vector<long> cells = near_cells(boxes);
    std::vector<std::vector<Target>> moved(
        cells.size(), std::vector<Target>(cells.size() > 1 ? targets.size() : 0));
    std::vector<Evaluation> repeats;
    for (std::size_t c = 1; c < cells.size(); ++c) {
      std::ranges::transform(targets, moved[c].begin(), [&](Target target) {
        target.position.anchor -= cells[c] * lattice.shift;
        target.point.x -= cells[c] * lattice.shift;
        return target;
      });
      repeats.emplace_back(kernel, region, densities, sets, moved[c]);
    }
    const auto in_cell = [&](std::size_t c) -> Evaluation & {
      return c == 0 ? *this : repeats[c - 1];
    };
    // The term of a point right beside the target is huge, and so is the FMM's error in it. Such
    // targets get a sum over the fine rule, whose points keep 0.002 lengths from the nodes.
    std::vector<unsigned int> n_points(targets.size(), n_nodes);
    for_each_index(targets.size(), [&](std::size_t i) {
      std::vector<std::vector<unsigned int>> near(cells.size());
      for (std::size_t c = 0; c < cells.size(); ++c)
        near[c] = tree.meeting(Box(in_cell(c).targets[i].position.rounded()));
      const auto least_clearance = [&](unsigned int n) {
        double least = infinity;
        for (std::size_t c = 0; c < cells.size(); ++c)
          least = std::min(least, in_cell(c).clearance(i, near[c], n));
        return least;
      };
      const double distance = least_clearance(n_nodes);
      if (distance < (targets[i].n_directions > 0 ? 1e-3 : 1e-4) &&
          least_clearance(n_fine_nodes) > distance)
        n_points[i] = n_fine_nodes;
      for (std::size_t c = 0; c < cells.size(); ++c)
        for (const unsigned int s : near[c])
          in_cell(c).correct(i, *densities[s], n_points[i]);
    });
    for (std::size_t c = 1; c < cells.size(); ++c) {
      const Complex phase = lattice.phase(cells[c]);
      for (std::size_t v = 0; v < result.size(); ++v)
        for (unsigned int r = 0; r < 3; ++r)
          result[v][r] += phase * in_cell(c).result[v][r];
    }
    for (const unsigned int n : {n_nodes, n_fine_nodes}) {
      std::vector<std::size_t> chosen;
      for (std::size_t i = 0; i < targets.size(); ++i)
        if (n_points[i] == n)
          chosen.push_back(i);
      if (!chosen.empty() && suits_matrix(chosen.size()))
        add_matrix_products(chosen, n);
      else if (!chosen.empty())
        add_point_sums(chosen, n);
    }
  }

  /// Many sets at few targets, as in a survey, repay the kernel at every pair. That costs about a
  /// quarter of what a point does in one sum, and more with every hundred radians.
  bool suits_matrix(std::size_t n_targets) const {
    return n_sets >= 8 && kernel.lattice().period == 0 && n_channels(kernel.medium()) == 1 &&
           n_targets * (1 + targets[0].n_directions) * (1 + phase_across() / 100) <= 4. * n_sets;
  }

  void add_matrix_products(const std::vector<std::size_t> &chosen, unsigned int n_points) {
    const unsigned int n_orders = 1 + targets[0].n_directions;
    std::vector<Sensor> sensors;
    for (const std::size_t i : chosen)
      for (unsigned int r = 0; r < n_orders; ++r)
        sensors.push_back(r == 0 ? Sensor{targets[i].point, 1}
                                 : Sensor{targets[i].point, 0, targets[i].directions[r - 1]});
    Dense sums(sensors.size(), n_sets);
    // So many panels at a time bound the memory.
    constexpr std::size_t batch_size = 128;
    for (std::size_t first = 0; first < densities.size(); first += batch_size) {
      const auto batch = densities.subspan(first, std::min(batch_size, densities.size() - first));
      PointSources sources;
      for (const Density *density : batch)
        sources.add(density->element, *density->element.face_in(region), kernel.medium(), n_points);
      Dense strengths(2 * sources.points().size(), n_sets);
      for_each_index(n_sets, [&](std::size_t set) {
        for (std::size_t s = 0; s < batch.size(); ++s)
          sources.set_sensor_strengths(s, batch[s]->set(sets[set]), &strengths(0, set));
      });
      sums.add_product(kernel.values(sensors, sources.sensors()), strengths);
    }
    for (std::size_t set = 0; set < n_sets; ++set)
      for (std::size_t i = 0; i < sensors.size(); ++i)
        result[set * targets.size() + chosen[i / n_orders]][i % n_orders] += sums(i, set);
  }

  void add_point_sums(const std::vector<std::size_t> &chosen, unsigned int n_points) {
    Kernel::SumOptions options;
    options.gradients = targets[0].n_directions > 0;
    PointSources sources;
    for (const Density *density : densities) {
      const Face &face = *density->element.face_in(region);
      options.dipoles = options.dipoles || face.has_dipoles();
      sources.add(density->element, face, kernel.medium(), n_points);
    }
    std::vector<LayeredPoint> points;
    points.reserve(chosen.size());
    for (const std::size_t i : chosen)
      points.push_back(targets[i].point);
    const Kernel::FastSum sum = kernel.plan(sources.points(), points, options);

    constexpr std::size_t batch_size = 8;
    const std::size_t n_sources = sources.points().size();
    const std::size_t n_dipoles = options.dipoles ? n_sources : 0;
    for (std::size_t first = 0; first < n_sets; first += batch_size) {
      const std::size_t n = std::min(batch_size, n_sets - first);
      std::vector<Complex> charges(n * n_sources), values(n * points.size());
      std::vector<ComplexVector> dipoles(n * n_dipoles);
      std::vector<ComplexVector> gradients(options.gradients ? values.size() : 0);
      for_each_index(densities.size(), [&](std::size_t s) {
        for (std::size_t set = 0; set < n; ++set)
          sources.set_strengths(s, densities[s]->set(sets[first + set]),
                                std::span(charges).subspan(set * n_sources, n_sources),
                                std::span(dipoles).subspan(set * n_dipoles, n_dipoles));
      });
      sum(n, charges, dipoles, values, gradients);
      for (std::size_t v = 0; v < values.size(); ++v) {
        const std::size_t i = chosen[v % chosen.size()];
        FieldValue &value = result[(first + v / chosen.size()) * targets.size() + i];
        value[0] += values[v];
        for (unsigned int r = 0; r < targets[i].n_directions; ++r)
          value[r + 1] += gradients[v][0] * targets[i].directions[r].real() +
                          gradients[v][1] * targets[i].directions[r].imag();
      }
    }
  }

  const Kernel &kernel;
  unsigned int region;
  std::span<const Density *const> densities;
  std::span<const std::size_t> sets;
  std::size_t n_sets = sets.size();
  std::span<const Target> targets;
  std::vector<FieldValue> result;
};

} // namespace

Target field_target(const Position &position, const Medium &medium, unsigned int layer,
                    bool gradient, unsigned int channel) {
  const Complex z = position.rounded();
  return {position,
          {z.real(), std::clamp(z.imag(), medium.bottom(layer), medium.top(layer)), layer, channel},
          gradient ? 2U : 0U,
          {1, imaginary_unit},
          true,
          true};
}

std::vector<FieldValue> evaluate_potential(const Kernel &kernel, unsigned int region,
                                           std::span<const Density *const> densities,
                                           std::span<const std::size_t> sets,
                                           std::span<const Target> targets) {
  return Evaluation(kernel, region, densities, sets, targets).run();
}

} // namespace layerwave::internal
