// The integrals of the layered kernel over a panel.
#include "kernel/layered_kernel.h"

#include <algorithm>

namespace layerwave::internal {
namespace {

Derivatives derivatives_for(const Target &target) {
  const int order = int(target.dipoles) + int(target.n_directions > 0);
  return order == 2 ? Derivatives::mixed : order == 1 ? Derivatives::first : Derivatives::none;
}

/// The reaction. Between two layers it is taken from the end with the larger flux weight, by
/// reciprocity, so that both ways round share one recent sum.
KernelValue shared_reaction(const Green &green, const LayeredPoint &target,
                            const LayeredPoint &source, Derivatives derivatives) {
  const Complex here = green.medium().material(target.layer).flux_weight,
                there = green.medium().material(source.layer).flux_weight;
  if (std::pair(std::norm(there), source.layer) >= std::pair(std::norm(here), target.layer))
    return green.reaction(target, source, derivatives);
  const auto [value, at_source, at_target, mixed] = green.reaction(source, target, derivatives);
  const Complex ratio = there * reciprocal(here);
  const auto scaled = [ratio](Complex x, Complex y) { return ComplexVector{ratio * x, ratio * y}; };
  return {ratio * value,
          scaled(at_target[0], at_target[1]),
          scaled(at_source[0], at_source[1]),
          {scaled(mixed[0][0], mixed[1][0]), scaled(mixed[0][1], mixed[1][1])}};
}

double height_above(const Position &point, double level) {
  return (point.anchor.imag() - level) + point.offset.imag();
}

/// The distance from a panel's middle, in panel lengths, beyond which no preimage is within that
/// Bernstein radius. It allows for a panel that turns through a right angle.
double reach(double radius) {
  return 0.5 + 0.3 * radius;
}

} // namespace

/// The reaction over one panel. Near images are integrated by the kernel split. The rest is taken
/// on intervals that shrink toward the singularities; once they are short, Sommerfeld integrals
/// stop, because their rounding errors grow as the inverse square of the distance, and only the
/// closed form of the second-order terms goes on.
class LayeredKernel::ReactionQuadrature {
public:
  ReactionQuadrature(const LayeredKernel &owner, Rows &result, const Target &at, const Source &from)
      : kernel(owner), split(owner.free_space[from.layer]), rows(result), target(at), source(from) {
  }

  /// Adds the integral less the sum over the source's points.
  void correct() {
    may_cancel = source.points.size() == n_nodes;
    integrate({.to_rounding = true});
    if (!has_cancelled)
      kernel.add_point_sum(rows, target, source, {false, true}, -1);
  }

  void integrate(Reaction reaction) {
    const bool to_rounding = reaction.to_rounding;
    const Panel &panel = source.panel;
    const std::vector<Image> all = kernel.images(target, source, reaction);
    // Sommerfeld integrals take rounded heights, which would cost such a panel its digits.
    const bool is_tiny = 1000 * panel.length() < std::abs(panel.start().anchor.imag());
    for (const Image &image : all) {
      const Target viewpoint = image.viewpoint(target);
      if (kernel.is_near(viewpoint.position, source, to_rounding)) {
        if (image.coefficient != 0.)
          split.integrate(rows, viewpoint, source, image.coefficient);
        add_singularity(viewpoint.position);
      } else if (reaction.kind == Reaction::image || is_tiny)
        add_image_sum(image, viewpoint);
      else
        continue;
      images.push_back(image);
    }
    if (all.empty() && kernel.is_near(target.position, source, to_rounding))
      add_singularity(target.position);
    else if (reaction.kind == Reaction::full)
      shortest = shortest_interval() * 2 / panel.length();

    const bool sommerfeld = reaction.kind == Reaction::full;
    // Deep in a corner, and at a soft or hard wall, the images are all there is.
    if (!sommerfeld && std::ranges::all_of(images, [&](const Image &image) {
          return image.second_order_error(100 * panel.length(), panel.length()) < 1e-4 * epsilon;
        }))
      return;
    // No node may come closer to a singularity than an interval's end does.
    const auto nearest =
        std::min_element(singularities.begin(), singularities.end(), [](Complex a, Complex b) {
          return bernstein_radius(a) < bernstein_radius(b);
        });
    if (nearest != singularities.end() && std::abs(nearest->real()) < 0.9999 &&
        std::abs(nearest->imag()) < 0.25) {
      subdivide(-1, nearest->real(), sommerfeld);
      subdivide(nearest->real(), 1, sommerfeld);
    } else
      subdivide(-1, 1, sommerfeld);
  }

private:
  void add_singularity(const Position &point) {
    singularities.push_back(
        source.panel.preimage(point - source.panel.start()).value_or(imaginary_unit));
  }

  void add_image_sum(const Image &image, const Target &viewpoint) {
    if (image.coefficient != 0.)
      split.add_sum(rows, viewpoint, source.points, viewpoint.position - source.panel.start(),
                    image.coefficient);
  }

  /// The length at which what the images leave is smooth enough: the Gauss rule then misses its
  /// r² log r by about 1e-10 (rate × length)³, and further images lie a layer's thickness away.
  double shortest_interval() const {
    const Medium &medium = kernel.layers;
    const double phase = std::clamp(std::cbrt(kernel.relative_error / 1e-10), 0.15, 6.);
    double length = infinity;
    for (const Image &image : images)
      length = std::min(length, phase / image.rate);
    const unsigned int upper = std::min(source.layer, target.point.layer);
    for (unsigned int j = std::max(upper, 1U) - 1; j < std::min(upper + 3, medium.n_layers()); ++j)
      length = std::min(length, medium.top(j) - medium.bottom(j));
    return length;
  }

  void subdivide(double begin, double end, bool sommerfeld) {
    const double middle = (begin + end) / 2, radius = (end - begin) / 2;
    const double length = source.panel.length();
    const bool resolved = radius < 8 * epsilon ||
                          std::all_of(singularities.begin(), singularities.end(), [&](Complex t) {
                            return bernstein_radius((t - middle) / radius) > 4;
                          });
    if (sommerfeld && (resolved || end - begin <= shortest)) {
      add_interval(middle, radius, true, resolved ? 0 : -1);
      if (resolved)
        return;
      sommerfeld = false;
    }
    if (!sommerfeld) {
      double error = 0;
      for (const Image &image : images)
        error += image.second_order_error(radius * length, length);
      if (resolved && radius < 1)
        return add_interval(middle, radius, false, 1, n_points_for(middle, radius, error));
      if (resolved || error < kernel.relative_error)
        return add_interval(middle, radius, false, 1);
    }
    subdivide(begin, middle, sommerfeld);
    subdivide(middle, end, sommerfeld);
  }

  /// The Gauss points for the second-order terms on a part of the panel whose Bernstein ellipse of
  /// radius 4 has no singularity. The terms are at most a hundred times `error` there, so a short
  /// part needs few digits; each gets a tenth of the tolerance.
  unsigned int n_points_for(double middle, double radius, double error) const {
    // That ellipse has the semi-axes 2.2 and 1.9. On it a polynomial of degree 15 grows by at most
    // that power of the panel's own Bernstein radius.
    const double growth =
        std::pow(bernstein_radius({std::abs(middle) + 2.2 * radius, 1.9 * radius}), n_nodes - 1.);
    const double n = std::log(1000 * error * growth / kernel.relative_error) / (2 * std::log(4));
    return unsigned(std::clamp<double>(std::ceil(n), 2, n_nodes));
  }

  /// Adds the reaction less the images, if `sommerfeld`, and a multiple of the second-order terms.
  void add_interval(double middle, double radius, bool sommerfeld, double second_order,
                    unsigned int n_points = n_nodes) {
    const Panel &panel = source.panel;
    const PanelRule &rule = panel_rule(n_points);
    // On the whole panel these Sommerfeld integrals are the very ones of the point sum.
    const bool cancels = sommerfeld && may_cancel && radius == 1;
    has_cancelled = has_cancelled || cancels;
    for (unsigned int j = 0; j < n_points; ++j) {
      const double t = middle + radius * rule.nodes[j];
      const Complex displacement = panel.displacement(t), velocity = panel.velocity(t);
      const double speed = modulus(velocity);
      const Complex normal = Complex(velocity.imag(), -velocity.real()) / speed;
      Position at = target.position, from = panel.start() + displacement;
      double x = (at - from).real();
      Integrand sum;
      if (sommerfeld) {
        // What is subtracted must see the very heights that the Sommerfeld integral sees.
        const auto [rounded_x, y, layer] = panel.rounded(displacement, kernel.layers, source.layer);
        if (cancels)
          x = target.point.x - rounded_x;
        else
          sum = Integrand(kernel.green->reaction({x, target.point.y, target.point.layer},
                                                 {0, y, layer}, derivatives_for(target)),
                          target, normal);
        at = {Complex(x, target.point.y)};
        from = {Complex(0, y)};
      }
      for (const Image &image : images) {
        const double h = height_above(at, image.height), h0 = height_above(from, image.height);
        if (sommerfeld && image.coefficient != 0.) {
          const Complex separation(x, (target.point.layer == source.layer ? -h : h) - h0);
          if (separation != 0.)
            sum.add(split.integrand(image.viewpoint(target), separation, normal),
                    -image.coefficient);
        }
        if (second_order != 0)
          sum.add(image.second_order(target, x, h, h0, normal), second_order);
      }
      if (radius == 1)
        rows.add(target, sum, rule.weights[j] * speed, j);
      else
        rows.add(target, sum, radius * rule.weights[j] * speed, lagrange_basis(t));
    }
  }

  const LayeredKernel &kernel;
  const KernelSplit &split;
  Rows &rows;
  const Target &target;
  const Source &source;
  std::vector<Image> images;
  /// In the panel's parameter, as is `shortest`.
  std::vector<Complex> singularities;
  double shortest = 0;
  bool may_cancel = false, has_cancelled = false;
};

Box LayeredKernel::near_box(const Panel &panel) const {
  return Box(panel.at(0).rounded()).grown(1.01 * reach(near_radius) * panel.length());
}

bool LayeredKernel::is_near(const Position &point, const Source &source, bool to_rounding) const {
  const Panel &panel = source.panel;
  const Complex z = point - panel.start();
  const double distance = modulus(z - panel.monomials()[0]) / panel.length();
  // Beyond a radius of 3.2, sixteen nodes integrate a smooth density to rounding.
  const double radius = std::max(near_radius, to_rounding ? 3.2 : 0);
  if (distance > reach(radius))
    return false;
  // A skin depth need not be resolved by the panels, but then the points miss the kernel's decay.
  if (modulus(layers.material(source.layer).wavenumber) * panel.length() > 14)
    return true;
  const std::optional<Complex> t = panel.preimage(z);
  return !t || bernstein_radius(*t) < radius;
}

std::vector<Image> LayeredKernel::images(const Target &target, const Source &source,
                                         Reaction reaction) const {
  std::vector<Image> found;
  const unsigned int layer = target.point.layer;
  for (const unsigned int boundary : {source.layer, source.layer + 1})
    if ((boundary == layer || boundary == layer + 1) &&
        std::isfinite(boundary_height(layers, boundary)) &&
        (reaction.kind == Reaction::full || reaction.boundary == boundary))
      found.emplace_back(layers, boundary, layer, source.layer);
  return found;
}

Terms LayeredKernel::near_terms(const Target &target, const Source &source) const {
  const bool near = is_near(target.position, source);
  if (target.point.layer != source.layer)
    return {false, near};
  const auto image_is_near = [&](double height) {
    return std::isfinite(height) && is_near(target.mirrored(height).position, source);
  };
  return {near,
          image_is_near(layers.top(source.layer)) || image_is_near(layers.bottom(source.layer))};
}

void LayeredKernel::add_correction(Rows &rows, const Target &target, const Source &source,
                                   Terms terms) const {
  if (terms.free_space) {
    free_space[source.layer].integrate(rows, target, source, 1);
    add_point_sum(rows, target, source, {true, false}, -1);
  }
  if (terms.reaction)
    ReactionQuadrature(*this, rows, target, source).correct();
}

void LayeredKernel::add_point_sum(Rows &rows, const Target &target, const Source &source,
                                  Terms terms, double factor) const {
  const Nodes &nodes = source.points;
  const LayeredPoint &at = target.point;
  std::array<Complex, n_fine_nodes> offsets;
  for (unsigned int j = 0; j < nodes.size(); ++j) {
    const LayeredPoint from = source.panel.rounded(nodes.displacement[j], layers, source.layer);
    offsets[j] = {from.x - at.x, from.y - at.y};
    if (terms.reaction && green)
      rows.add(
          target,
          {shared_reaction(*green, at, from, derivatives_for(target)), target, nodes.normal[j]},
          factor, nodes, j);
  }
  if (terms.free_space && at.layer == source.layer)
    free_space[at.layer].add_sum(rows, target, nodes, offsets.data(), factor);
}

void LayeredKernel::add_image_sum(Rows &rows, const Target &target, const Source &source,
                                  unsigned int boundary, double factor) const {
  const Nodes &nodes = source.points;
  for (const Image &image : images(target, source, {Reaction::image, boundary})) {
    const double h = target.point.y - image.height;
    std::array<Complex, n_fine_nodes> offsets;
    for (unsigned int j = 0; j < nodes.size(); ++j) {
      const LayeredPoint from = source.panel.rounded(nodes.displacement[j], layers, source.layer);
      const double x = target.point.x - from.x, h0 = from.y - image.height;
      offsets[j] = {-x, h0 - (target.point.layer == source.layer ? -h : h)};
      rows.add(target, image.second_order(target, x, h, h0, nodes.normal[j]), factor, nodes, j);
    }
    if (image.coefficient != 0.)
      free_space[source.layer].add_sum(rows, image.viewpoint(target), nodes, offsets.data(),
                                       factor * image.coefficient);
  }
}

void LayeredKernel::add_complete(Rows &rows, const Target &target, const Source &source,
                                 Reaction reaction) const {
  if (target.point.layer == source.layer) {
    const KernelSplit &split = free_space[source.layer];
    const Complex z = target.position - source.panel.start();
    if (is_near(target.position, source, reaction.to_rounding))
      split.integrate(rows, target, source, 1);
    else
      split.add_sum(rows, target, source.points, z, 1);
  }
  if (green && reaction.kind != Reaction::none)
    ReactionQuadrature(*this, rows, target, source).integrate(reaction);
}

} // namespace layerwave::internal
