// The integrals of the layered kernel over a panel.
#include "kernel/layered_kernel.h"

#include <algorithm>

namespace layerwave::internal {
namespace {

/// The reaction. Between two layers or channels it is taken from the end with the larger flux
/// weight, by reciprocity, so that both ways round share one recent sum.
KernelValue shared_reaction(const Green &green, const LayeredPoint &target,
                            const LayeredPoint &source, Derivatives derivatives) {
  const Complex here = flux_weight(green.medium(), target),
                there = flux_weight(green.medium(), source);
  if (std::tuple(std::norm(there), source.layer, source.channel) >=
      std::tuple(std::norm(here), target.layer, target.channel))
    return green.reaction(target, source, derivatives);
  const auto [value, at_source, at_target, mixed] = green.reaction(source, target, derivatives);
  const Complex ratio = there * reciprocal(here);
  const auto scaled = [ratio](Complex x, Complex y) { return ComplexVector{ratio * x, ratio * y}; };
  return {ratio * value,
          scaled(at_target[0], at_target[1]),
          scaled(at_source[0], at_source[1]),
          {scaled(mixed[0][0], mixed[1][0]), scaled(mixed[0][1], mixed[1][1])}};
}

/// Adds factor × the sum of the reaction over the points, which lie at `positions`.
void add_reaction_sum(Rows &rows, const Green &green, const Target &target, const LayeredPoint &at,
                      const PanelPoints &points, const LayeredPoint *positions, double factor) {
  const auto along = [](const ComplexVector &vector, Complex direction) {
    return vector[0] * direction.real() + vector[1] * direction.imag();
  };
  std::array<Split, 3> single, dipole;
  for (std::size_t j = 0; j < points.size; ++j) {
    const KernelValue g = shared_reaction(
        green, at, positions[j], Derivatives(int(target.dipoles) + int(target.n_directions > 0)));
    const Complex normal = points.weight[j] * points.normal[j];
    single[0].set(j, points.weight[j] * g.value);
    dipole[0].set(j, along(g.source_gradient, normal));
    for (unsigned int r = 0; r < target.n_directions; ++r) {
      single[r + 1].set(j, points.weight[j] * along(g.target_gradient, target.directions[r]));
      dipole[r + 1].set(
          j, along({along(g.mixed[0], normal), along(g.mixed[1], normal)}, target.directions[r]));
    }
  }
  for (unsigned int r = 0; r <= target.n_directions; ++r) {
    points.project(rows.single[r], single[r], factor);
    if (target.dipoles)
      points.project(rows.dipole[r], dipole[r], factor);
  }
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
      : kernel(owner), rows(result), target(at), source(from) {}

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
    const std::vector<NearImage> all = kernel.images(target, source, reaction);
    if (is_too_long(all, reaction))
      return add_halves(rows, target, source,
                        [&](Rows &part, const Target &at, const Source &half) {
                          ReactionQuadrature(kernel, part, at, half).integrate(reaction);
                        });
    // Sommerfeld integrals take rounded heights, which would cost such a panel its digits.
    const bool is_tiny = 1000 * panel.length() < std::abs(panel.start().anchor.imag());
    for (const NearImage &image : all) {
      const Target viewpoint = image.viewpoint(target);
      if (kernel.is_near(viewpoint.position, source, to_rounding)) {
        if (image.coefficient != 0.)
          image.leading->integrate(rows, viewpoint, source, image.coefficient);
        add_singularity(viewpoint.position);
      } else if (reaction.kind != Reaction::image && !is_tiny)
        continue;
      else if (image.coefficient != 0.)
        image.leading->add_sum(rows, viewpoint, {source.points, viewpoint.position - panel.start()},
                               image.coefficient);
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
    if (nearest != singularities.end())
      at_foot = lagrange_basis(std::clamp(nearest->real(), -1., 1.));
    if (nearest != singularities.end() && std::abs(nearest->real()) < 0.9999 &&
        std::abs(nearest->imag()) < 0.25) {
      subdivide(-1, nearest->real(), sommerfeld);
      subdivide(nearest->real(), 1, sommerfeld);
    } else
      subdivide(-1, 1, sommerfeld);
  }

private:
  /// A DyadicImage grows as the square of the distance, which must not cost many digits.
  bool is_too_long(const std::vector<NearImage> &all, Reaction reaction) const {
    return kernel.n_fields > 1 && reaction.kind == Reaction::full &&
           std::ranges::any_of(all, [&](const Image &image) {
             return image.rate * source.panel.length() > 24 &&
                    kernel.is_near(image.viewpoint(target).position, source, reaction.to_rounding);
           });
  }

  void add_singularity(const Position &point) {
    singularities.push_back(
        source.panel.preimage(point - source.panel.start()).value_or(imaginary_unit));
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
      add_interval({begin, end}, true, resolved || kernel.n_fields > 1 ? 0 : -1);
      if (resolved || kernel.n_fields > 1)
        return;
      sommerfeld = false;
    }
    if (!sommerfeld) {
      double error = 0;
      for (const Image &image : images)
        error += image.second_order_error(radius * length, length);
      if (resolved && radius < 1)
        return add_interval({begin, end}, false, 1, n_points_for(middle, radius, error));
      if (resolved || error < kernel.relative_error)
        return add_interval({begin, end}, false, 1);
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
    const double growth = bernstein_radius({std::abs(middle) + 2.2 * radius, 1.9 * radius});
    const double n =
        (std::log2(1000 * error / kernel.relative_error) + (n_nodes - 1) * std::log2(growth)) / 4;
    return unsigned(std::clamp<double>(std::ceil(n), 2, n_nodes));
  }

  Complex offset_at(const Image &image, double t) const {
    const Position point = t == 1 ? source.panel.end() : source.panel.at(t);
    const double h = height_above(target.position, image.height);
    return {(point - target.position).real(),
            height_above(point, image.height) - (target.point.layer == source.layer ? -h : h)};
  }

  /// Adds the reaction less the images, if `sommerfeld`, and a multiple of the second-order terms.
  void add_interval(std::array<double, 2> ends, bool sommerfeld, double second_order,
                    unsigned int n_points = n_nodes) {
    const Panel &panel = source.panel;
    const PanelRule &rule = panel_rule(n_points);
    const double middle = (ends[0] + ends[1]) / 2, radius = (ends[1] - ends[0]) / 2;
    // On the whole panel these Sommerfeld integrals are the very ones of the point sum.
    const bool cancels = sommerfeld && may_cancel && radius == 1;
    has_cancelled = has_cancelled || cancels;
    std::array<Basis, n_nodes> basis;
    PanelPoints points(n_points, radius == 1 ? nullptr : basis.data());
    // What is subtracted must see the very heights that the Sommerfeld integral sees.
    const Position at = sommerfeld ? Position{Complex(0, target.point.y)} : target.position;
    std::array<Position, n_nodes> from;
    std::array<LayeredPoint, n_nodes> rounded;
    for (unsigned int j = 0; j < n_points; ++j) {
      const double t = middle + radius * rule.nodes[j];
      const Complex displacement = panel.displacement(t), velocity = panel.velocity(t);
      const double speed = modulus(velocity);
      points.normal.set(j, Complex(velocity.imag(), -velocity.real()) / speed);
      points.weight[j] = radius * rule.weights[j] * speed;
      if (radius != 1)
        basis[j] = lagrange_basis(t);
      from[j] = panel.start() + displacement;
      points.offset.real[j] = (from[j] - target.position).real();
      if (!sommerfeld)
        continue;
      rounded[j] = panel.rounded(displacement, kernel.layers, source.layer);
      if (cancels)
        points.offset.real[j] = rounded[j].x - target.point.x;
      rounded[j].x = points.offset.real[j];
      from[j] = {Complex(0, rounded[j].y)};
    }
    if (sommerfeld && !cancels)
      add_reaction_sum(rows, *kernel.green, target,
                       {0, target.point.y, target.point.layer, target.point.channel}, points,
                       rounded.data(), 1);
    for (const NearImage &image : images) {
      const double h = height_above(at, image.height);
      for (unsigned int j = 0; j < n_points; ++j)
        points.offset.imag[j] =
            height_above(from[j], image.height) - (target.point.layer == source.layer ? -h : h);
      if (sommerfeld && image.coefficient != 0.)
        image.leading->add_sum(rows, image.viewpoint(target), points, -image.coefficient);
      if (second_order != 0)
        image.add_second_order(rows, target, h, points, second_order);
      if (second_order > 0 && image.square != 0. && target.dipoles && target.n_directions > 0)
        image.mend_pole(rows, target, points,
                        {offset_at(image, ends[0]), offset_at(image, ends[1])}, at_foot);
    }
  }

  const LayeredKernel &kernel;
  Rows &rows;
  const Target &target;
  const Source &source;
  std::vector<NearImage> images;
  /// In the panel's parameter, as is `shortest`.
  std::vector<Complex> singularities;
  /// The Lagrange polynomials at the nearest of them; zero if there is none.
  Basis at_foot{};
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

std::vector<LayeredKernel::NearImage>
LayeredKernel::images(const Target &target, const Source &source, Reaction reaction) const {
  std::vector<NearImage> found;
  const unsigned int layer = target.point.layer;
  for (const unsigned int boundary : {source.layer, source.layer + 1}) {
    if ((boundary != layer && boundary != layer + 1) ||
        !std::isfinite(boundary_height(layers, boundary)) ||
        (reaction.kind != Reaction::full && reaction.boundary != boundary))
      continue;
    NearImage &image = found.emplace_back(
        NearImage{{layers, boundary, layer, source.layer}, &direct(target, source)});
    if (n_fields == 1)
      continue;
    const LayeredPoint from{0, 0, source.layer, source.panel.channel};
    const std::size_t key = 16 * boundary + 8 * (boundary - layer) + 4 * (boundary - from.layer) +
                            2 * target.point.channel + from.channel;
    auto entry = dyadic_images.find(key);
    if (entry == dyadic_images.end())
      entry =
          dyadic_images.emplace(key, DyadicImage(layers, boundary, target.point, from, image.rate))
              .first;
    image.leading = &entry->second;
    image.coefficient = 1;
    image.square = image.lifted = image.cube = 0;
  }
  return found;
}

Terms LayeredKernel::near_terms(const Target &target, const Source &source) const {
  if (are_apart(target.point.channel, source.panel.channel))
    return {};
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
    direct(target, source).integrate(rows, target, source, 1);
    add_point_sum(rows, target, source, {true, false}, -1);
  }
  if (terms.reaction)
    ReactionQuadrature(*this, rows, target, source).correct();
}

void LayeredKernel::add_point_sum(Rows &rows, const Target &target, const Source &source,
                                  Terms terms, double factor) const {
  if (are_apart(target.point.channel, source.panel.channel))
    return;
  const Nodes &nodes = source.points;
  const LayeredPoint &at = target.point;
  PanelPoints points(nodes);
  for (unsigned int j = 0; j < nodes.size(); ++j) {
    const LayeredPoint from = source.panel.rounded(nodes.displacement[j], layers, source.layer);
    points.offset.set(j, {from.x - at.x, from.y - at.y});
  }
  if (terms.reaction && green) {
    Fine<LayeredPoint> from;
    for (unsigned int j = 0; j < nodes.size(); ++j)
      from[j] = source.panel.rounded(nodes.displacement[j], layers, source.layer);
    add_reaction_sum(rows, *green, target, at, points, from.data(), factor);
  }
  if (terms.free_space && at.layer == source.layer)
    direct(target, source).add_sum(rows, target, points, factor);
}

void LayeredKernel::add_image_sum(Rows &rows, const Target &target, const Source &source,
                                  unsigned int boundary, double factor) const {
  if (are_apart(target.point.channel, source.panel.channel))
    return;
  const Nodes &nodes = source.points;
  for (const NearImage &image : images(target, source, {Reaction::image, boundary})) {
    const double h = target.point.y - image.height;
    PanelPoints points(nodes);
    for (unsigned int j = 0; j < nodes.size(); ++j) {
      const LayeredPoint from = source.panel.rounded(nodes.displacement[j], layers, source.layer);
      points.offset.set(j, {from.x - target.point.x,
                            from.y - image.height - (target.point.layer == source.layer ? -h : h)});
    }
    if (n_fields == 1)
      image.add_second_order(rows, target, h, points, factor);
    if (image.coefficient != 0.)
      image.leading->add_sum(rows, image.viewpoint(target), points, factor * image.coefficient);
  }
}

void LayeredKernel::add_complete(Rows &rows, const Target &target, const Source &source,
                                 Reaction reaction) const {
  if (are_apart(target.point.channel, source.panel.channel))
    return;
  if (target.point.layer == source.layer) {
    const Complex z = target.position - source.panel.start();
    if (is_near(target.position, source, reaction.to_rounding))
      direct(target, source).integrate(rows, target, source, 1);
    else
      direct(target, source).add_sum(rows, target, {source.points, z}, 1);
  }
  if (green && reaction.kind != Reaction::none)
    ReactionQuadrature(*this, rows, target, source).integrate(reaction);
}

} // namespace layerwave::internal
