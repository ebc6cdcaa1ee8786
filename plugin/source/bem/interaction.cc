#include "bem/interaction.h"

#include "kernel/image.h"
#include "simd/matrix_kernels.h"

#include <utility>

namespace layerwave::internal {
namespace {

/// The value and the normal derivative of the potential of each Lagrange polynomial of a source, at
/// a target's points: [order][polynomial × n_nodes + point].
using Limits = std::array<std::array<Complex, n_nodes * n_nodes>, 2>;

/// Turns the rows that integrate(rows, target, source) gives into equations. It returns whether it
/// has added any. `n_points` are those on the target and on the source.
template <typename Integrate>
void assemble(DenseView block, const Element &target, const Element &source, unsigned int region,
              const Medium &medium, std::array<unsigned int, 2> n_points,
              const Integrate &integrate) {
  const Face *receiving = target.face_in(region), *sending = source.face_in(region);
  if (receiving == nullptr || sending == nullptr)
    return;
  const Nodes nodes(target.panel, n_points[0]);
  const Source prepared(source.panel, sending->layer, n_points[1]);
  const unsigned int n_orders = receiving->needs_normal() ? 2 : 1;
  // The single and the double layer.
  std::optional<std::array<Limits, 2>> layers;
  for (unsigned int i = 0; i < nodes.size(); ++i) {
    Target point = limit_target(target.panel, nodes.displacement[i],
                                receiving->side * nodes.normal[i], medium, receiving->layer);
    point.n_directions = n_orders - 1;
    point.directions[0] = nodes.normal[i];
    point.dipoles = sending->has_dipoles();
    Rows rows;
    if (!integrate(rows, point, prepared))
      continue;
    auto &[single, dipole] = layers ? *layers : layers.emplace();
    for (unsigned int j = 0; j < n_nodes; ++j)
      for (unsigned int r = 0; r < n_orders; ++r) {
        single[r][j * n_nodes + i] = rows.single[r][j];
        dipole[r][j * n_nodes + i] = rows.dipole[r][j];
      }
  }
  if (!layers)
    return;
  const auto speed = nodes.size() == n_nodes || !target.regularised
                         ? nodes.speed
                         : Nodes(target.panel, n_nodes).speed;
  for (const bool is_double : {false, true}) {
    const Coefficients &strengths = is_double ? sending->dipole : sending->charge;
    if (strengths == Coefficients{})
      continue;
    Limits &limits = (*layers)[is_double];
    for (unsigned int r = 0; r < n_orders && nodes.size() < n_nodes; ++r) {
      const auto at_points = std::exchange(limits[r], {});
      add_combinations(n_nodes, limits[r].data(), n_nodes, nodes.size(),
                       nodes.rule->to_nodes[0].data(), at_points.data(), n_nodes);
    }
    for (unsigned int c = 0; c < source.n_components; ++c)
      if (strengths[c] != 0.)
        add_equations({&block(0, c * n_nodes), block.stride}, n_nodes, target, *receiving,
                      speed.data(), limits[0].data(), limits[1].data(), strengths[c]);
  }
}

double distance_between(const Box &a, const Box &b) {
  return modulus({std::max({a.left - b.right, b.left - a.right, 0.}),
                  std::max({a.bottom - b.top, b.bottom - a.top, 0.})});
}

/// How far the singularities of the reaction from one panel keep from another.
double reaction_distance(const Panel &target, unsigned int target_layer, const Panel &source,
                         unsigned int source_layer, const Medium &medium) {
  const Box to = target.box(), from = source.box();
  if (target_layer != source_layer)
    return distance_between(to, from);
  double to_image = infinity;
  for (const double level : {medium.top(source_layer), medium.bottom(source_layer)})
    if (std::isfinite(level))
      to_image =
          std::min(to_image, distance_between(to, {from.left, from.right, 2 * level - from.top,
                                                   2 * level - from.bottom}));
  return to_image;
}

/// Within a metal the kernel has faded between most pairs. The tenth allows for its derivatives.
bool has_faded(const Medium &medium, double distance, double accuracy) {
  return is_free_space(medium) &&
         medium.material(0).wavenumber.imag() * distance > -std::log(accuracy / 10);
}

void add_point_sums(DenseView block, const Element &target, const Element &source,
                    unsigned int region, const Kernel &kernel, Terms terms,
                    std::array<unsigned int, 2> n_points, double factor = 1) {
  assemble(block, target, source, region, kernel.medium(), n_points,
           [&](Rows &rows, const Target &point, const Source &panel) {
             kernel.split().add_point_sum(rows, point, panel, terms, factor);
             return true;
           });
}

/// Many wavelengths from a boundary, what it reflects is the field of the mirror image times a
/// factor that changes slowly, and not with the phase. This adds the reaction so, with a factor
/// that is linear along each panel, if that fits at the ends of both. Returns whether it does.
bool add_ray_reflection(DenseView block, const Element &target, const Element &source,
                        unsigned int region, const Kernel &kernel, unsigned int layer,
                        std::array<unsigned int, 2> n_points, double factor) {
  // That share of a reflection costs about one more iteration.
  constexpr double allowed = 0.02;
  const Medium &medium = kernel.medium();
  const double level =
      std::isfinite(medium.bottom(layer)) ? medium.bottom(layer) : medium.top(layer);
  if (std::isfinite(thickness(medium, layer)) || n_channels(medium) == 2 ||
      kernel.lattice().period > 0)
    return false;
  const Complex k = medium.material(layer).wavenumber;
  // The factor, and what it misses of the gradient.
  const auto ratios = [&](double t, double s) {
    const LayeredPoint to = target.panel.rounded(target.panel.displacement(t), medium, layer),
                       from = source.panel.rounded(source.panel.displacement(s), medium, layer);
    const KernelValue g = kernel.value(to, from, Derivatives::first, {false, true}),
                      image = free_space_kernel(k, to.x - from.x, to.y - (2 * level - from.y));
    const Complex ratio = g.value / image.value;
    return std::pair(ratio, (modulus(g.target_gradient[0] - ratio * image.target_gradient[0]) +
                             modulus(g.target_gradient[1] - ratio * image.target_gradient[1])) /
                                modulus(k * image.value));
  };
  const auto [middle, slip] = ratios(0, 0);
  if (!(slip < allowed * modulus(middle)))
    return false;
  const Complex both = ratios(0.8, 0.8).first, apart = ratios(0.8, -0.8).first,
                along_target = ((both + apart) / 2. - middle) / 0.8,
                along_source = (both - apart) / 1.6;
  if (!(modulus(ratios(-0.8, 0).first - (middle - 0.8 * along_target)) < allowed * modulus(middle)))
    return false;

  Dense of_image(target.size(), source.size());
  assemble(of_image.from(0, 0), target, source, region, medium, n_points,
           [&](Rows &rows, const Target &point, const Source &panel) {
             Target image = point.mirrored(level);
             image.point.y = 2 * level - point.point.y;
             kernel.split().add_point_sum(rows, image, panel, {true, false}, factor);
             return true;
           });
  const auto &nodes = panel_rule().nodes;
  for (std::size_t j = 0; j < source.size(); ++j)
    for (std::size_t i = 0; i < target.size(); ++i)
      block(i, j) += of_image(i, j) * (middle + along_target * nodes[i % n_nodes] +
                                       along_source * nodes[j % n_nodes]);
  return true;
}

/// The points on a panel that resolve, to the kernel's tolerance, a term whose singularities are
/// that far away. A curve may need all its nodes.
unsigned int n_exact_points(const Panel &panel, const Face &face, const Kernel &kernel,
                            double distance) {
  return panel.sag() == 0 && suits_point_sums(panel, kernel)
             ? n_smooth_points(panel, kernel, face.layer, distance, 10 * kernel.tolerance())
             : n_nodes;
}

/// On a boundary a point sum leaves out a node's own term, the smooth rest included.
bool meets_own_image(const Element &target, const Element &source, const Kernel &kernel,
                     Reaction known) {
  const Box box = source.panel.box();
  return known.kind == Reaction::image && target.panel.start() - source.panel.start() == 0. &&
         target.panel.end() - source.panel.end() == 0. && box.height() == 0 &&
         box.top == boundary_height(kernel.medium(), known.boundary);
}

} // namespace

bool suits_point_sums(const Panel &panel, const Kernel &kernel) {
  return 100 * std::max(epsilon * panel.box().magnitude(), panel.snap_step) <
         kernel.tolerance() * panel.length();
}

bool add_smooth_reaction(DenseView block, const Element &target, const Element &source,
                         unsigned int region, const Kernel &kernel) {
  const Face *receiving = target.face_in(region), *sending = source.face_in(region);
  if (receiving == nullptr || sending == nullptr)
    return true;
  const double distance = reaction_distance(target.panel, receiving->layer, source.panel,
                                            sending->layer, kernel.medium());
  const unsigned int n = n_exact_points(source.panel, *sending, kernel, distance);
  if (n == n_nodes || !suits_point_sums(target.panel, kernel))
    return false;
  add_point_sums(block, target, source, region, kernel, {false, true},
                 {n_exact_points(target.panel, *receiving, kernel, distance), n});
  return true;
}

void add_interaction(DenseView block, const Element &target, const Element &source,
                     unsigned int region, const Kernel &kernel, Reaction reaction,
                     unsigned int n_target_points) {
  const Face *receiving = target.face_in(region), *sending = source.face_in(region);
  if (receiving == nullptr || sending == nullptr)
    return;
  const double gap = distance_between(target.panel.box(), source.panel.box());
  if (!reaction.to_rounding && has_faded(kernel.medium(), gap, kernel.tolerance()))
    return;
  // Sommerfeld integrals are dear, so they are taken at as few points as resolve them.
  if (reaction.kind == Reaction::full && !reaction.to_rounding && !is_free_space(kernel.medium()) &&
      add_smooth_reaction(block, target, source, region, kernel))
    reaction.kind = Reaction::none;
  if (!reaction.to_rounding)
    n_target_points =
        std::min(n_target_points, n_exact_points(target.panel, *receiving, kernel, gap));
  assemble(block, target, source, region, kernel.medium(), {n_target_points, n_nodes},
           [&](Rows &rows, const Target &point, const Source &panel) {
             kernel.split().add_complete(rows, point, panel, reaction);
             return true;
           });
}

unsigned int n_smooth_points(const Panel &panel, const Kernel &kernel, unsigned int layer,
                             double distance, double accuracy) {
  const Medium &medium = kernel.medium();
  double k = std::abs(medium.material(layer).wavenumber);
  const Box box = panel.box();
  // The shorter waves of other layers and of the boundaries fade on their way to the panel, and on
  // that from the source.
  const double fading = -std::log(accuracy) / 1.9;
  for (unsigned int j = 0; j < medium.n_layers(); ++j)
    k = std::max(k, std::min(medium.material(j).wavenumber.real(),
                             fading / std::max({medium.bottom(j) - box.top,
                                                box.bottom - medium.top(j), 0.})));
  const double clearance =
      std::max(std::min(medium.top(layer) - box.top, box.bottom - medium.bottom(layer)), 0.);
  k = std::max(k, std::min(kernel.guided_wavenumber(), fading / clearance));
  // The nth Legendre coefficient of exp(iωt) is about (ω/2)ⁿ/n!, and that of a pole ρ⁻ⁿ. A bend
  // acts on the normal as a wave does.
  const double omega = k * panel.length() / 2 + 8 * panel.sag() / panel.length();
  const double rho = bernstein_radius({0, 2 * distance / panel.length()});
  unsigned int n = 0;
  for (double wave = 1, pole = 1; n < n_nodes && std::max(wave, pole) > accuracy; pole /= rho)
    wave *= omega / (2 * ++n);
  return n;
}

void add_rough_sum(DenseView block, const Element &target, const Element &source,
                   unsigned int region, const Kernel &kernel, unsigned int n_points,
                   double factor) {
  const Face *receiving = target.face_in(region), *sending = source.face_in(region);
  if (receiving == nullptr || sending == nullptr)
    return;
  const Medium &medium = kernel.medium();
  const auto counts = [&](double distance) {
    const unsigned int n = n_smooth_points(source.panel, kernel, sending->layer, distance);
    return std::array{n_smooth_points(target.panel, kernel, receiving->layer, distance),
                      n < n_nodes ? n : n_points};
  };
  const auto add = [&](Terms terms, std::array<unsigned int, 2> points) {
    add_point_sums(block, target, source, region, kernel, terms, points, factor);
  };
  const double gap = distance_between(target.panel.box(), source.panel.box());
  if (has_faded(medium, gap, rough_accuracy))
    return;
  const auto direct = counts(gap);
  if (is_free_space(medium) || receiving->layer != sending->layer)
    return add({true, true}, direct);
  // A second pass costs about as much as twenty values of the reaction.
  const auto reflected = counts(
      reaction_distance(target.panel, receiving->layer, source.panel, sending->layer, medium));
  // The ray's four values and its image cost less than sixty.
  if (reflected[0] * reflected[1] >= 64 &&
      add_ray_reflection(block, target, source, region, kernel, sending->layer, reflected, factor))
    return add({true, false}, direct);
  const bool is_apart = direct[0] * direct[1] > reflected[0] * reflected[1] + 20;
  add({true, !is_apart}, direct);
  if (is_apart)
    add({false, true}, reflected);
}

void add_correction(DenseView block, const Element &target, const Element &source,
                    unsigned int region, const Kernel &kernel, unsigned int n_points) {
  assemble(block, target, source, region, kernel.medium(), {n_nodes, n_points},
           [&](Rows &rows, const Target &point, const Source &panel) {
             const Terms terms = kernel.split().near_terms(point, panel);
             if (terms.any())
               kernel.split().add_correction(rows, point, panel, terms);
             return terms.any();
           });
}

void complete_correction(DenseView block, const Element &target, const Element &source,
                         unsigned int region, const Kernel &kernel, unsigned int n_points,
                         Reaction known) {
  if (meets_own_image(target, source, kernel, known)) {
    add_smooth_rest(block, target, source, region, kernel, known);
    known.kind = Reaction::full;
  }
  assemble(
      block, target, source, region, kernel.medium(), {n_nodes, n_points},
      [&](Rows &rows, const Target &point, const Source &panel) {
        kernel.split().add_point_sum(rows, point, panel, {true, known.kind == Reaction::full}, -1);
        if (known.kind == Reaction::image)
          kernel.split().add_image_sum(rows, point, panel, known.boundary, -1);
        if (known.kind == Reaction::none && kernel.split().near_terms(point, panel).reaction)
          kernel.split().add_correction(rows, point, panel, {false, true});
        return true;
      });
}

void add_smooth_rest(DenseView block, const Element &target, const Element &source,
                     unsigned int region, const Kernel &kernel, Reaction known,
                     unsigned int n_points) {
  // There the rest has its kink at the target. A rule of 2n points keeps clear of that of n.
  const unsigned int n_sources =
      (meets_own_image(target, source, kernel, known) ? 2 : 1) * n_points;
  assemble(block, target, source, region, kernel.medium(), {n_points, n_sources},
           [&](Rows &rows, const Target &point, const Source &panel) {
             kernel.split().add_point_sum(rows, point, panel, {false, true}, 1);
             if (known.kind == Reaction::image)
               kernel.split().add_image_sum(rows, point, panel, known.boundary, -1);
             return true;
           });
}

void add_rough_rest(DenseView block, const Element &target, const Element &source,
                    unsigned int region, const Kernel &kernel, Reaction known) {
  const Face *receiving = target.face_in(region), *sending = source.face_in(region);
  if (receiving == nullptr || sending == nullptr || known.kind == Reaction::full ||
      is_free_space(kernel.medium()))
    return;
  // Other boundaries keep some lengths away from a zone.
  add_smooth_rest(block, target, source, region, kernel, known,
                  n_smooth_points(source.panel, kernel, sending->layer, 3 * source.panel.length()));
}

} // namespace layerwave::internal
