#pragma once

#include "bem/element.h"

namespace layerwave::internal {

/// The two panels of each arm that are nearest to a corner: the inner ones, and then the outer.
/// Splitting the inner ones gives a finer zone, and so on.
struct Zone {
  std::size_t n_arms() const { return starts_at_corner.size(); }
  /// For Maxwell's equations each side that ends at the corner is two arms in a row, one for each
  /// channel.
  std::size_t n_channels() const { return elements.back().panel.channel + 1; }
  std::size_t n_sides() const { return n_arms() / n_channels(); }
  /// The place of an arm in the zone's mirror image, whose sides are in reverse order.
  std::size_t mirrored(std::size_t arm) const {
    return (n_sides() - 1 - arm / n_channels()) * n_channels() + arm % n_channels();
  }
  /// The first unknown of an element; their number for i = elements.size().
  std::size_t offset(std::size_t i) const;
  /// Twice the length of the longest inner element.
  double radius() const;
  const Position &vertex() const {
    return starts_at_corner[0] ? elements[0].panel.start() : elements[0].panel.end();
  }
  /// The two parts of each inner element. A flux is scaled with the length, as Element::is_flux
  /// says.
  Zone finer() const;
  /// The factor of a flux's scale on one of the two parts. A power of two adds no rounding.
  double shrinking(bool is_outer) const { return is_outer ? 2 : grading; }
  /// Where an inner element is split, in its parameter.
  static double cut(double ratio, bool starts) { return (starts ? 1 : -1) * (2 / ratio - 1); }

  std::vector<Element> elements;
  std::vector<bool> starts_at_corner;
  /// How many times as long an inner element is as that of the finer zone: 2, 4 or 8.
  double grading = 2;
};

/// The cheapest reaction that leaves something smooth within that radius of a point at that height.
Reaction sufficient_reaction(const Kernel &kernel, double height, double radius);

/// For each region of a zone, the cheapest kernel that differs from the Green's function by
/// something smooth there. Z changes by just that smooth part.
class ZoneKernels {
public:
  ZoneKernels() = default;
  /// A level that is repeated without end needs its integrals `to_rounding`: a constant never
  /// fades, and would add up their errors.
  ZoneKernels(const Zone &zone, const std::vector<Region> &regions, bool to_rounding = false);

  /// Whether the zone's equations stay the same when its two arms are exchanged.
  bool is_symmetric(const Zone &zone) const;

  /// What the unknowns of `sources` give in the equations of `targets`, from so many points on
  /// each. If both are parts of `symmetric` zones, half of it is integrated.
  Dense matrix(std::span<const Element> targets, std::span<const Element> sources, bool symmetric,
               unsigned int n_points = n_nodes) const;
  Dense matrix(const Zone &zone, unsigned int n_points = n_nodes) const {
    return matrix(zone.elements, zone.elements, is_symmetric(zone), n_points);
  }

  /// Adds what a region's kernel here lacks of the reaction `wanted`, between two elements of the
  /// zone that it was chosen for.
  void add_rest(DenseView block, const Element &target, const Element &source, unsigned int region,
                Reaction wanted = {}) const;
  /// matrix(zone) less that of `sufficient`, which are the zone's own kernels.
  Dense excess(const Zone &zone, const ZoneKernels &sufficient) const;

  bool has_reaction() const;
  Reaction reaction(unsigned int region) const;
  bool operator==(const ZoneKernels &) const = default;

private:
  struct Choice {
    unsigned int region;
    const Kernel *kernel;
    Reaction reaction;
    /// The points on each panel that resolve what an image leaves, or zero if point sums will not
    /// do.
    unsigned int n_rest_points = 0;

    bool operator==(const Choice &other) const {
      return region == other.region && kernel == other.kernel && reaction == other.reaction;
    }
  };
  std::vector<Choice> choices;
};

} // namespace layerwave::internal
