#pragma once

#include "derivative/change.h"

namespace layerwave::internal {

/// What some local changes do to the edges of one geometry, and to any part of them.
class MovingSides {
public:
  /// The three must outlive this.
  MovingSides(const Scene &scene, const Geometry &graph, const std::vector<const Change *> &list);

  /// The velocity that one change gives to the points of a panel.
  struct Velocity {
    Complex operator()(const Position &point) const;

    std::size_t change;
    const Change::Motion *motion;
    /// The panel of the outline that carries it, with its place there; and from the one to the
    /// other.
    const Panel *carrier;
    std::size_t copy, place;
    Complex offset;
  };
  /// One for each change that moves it.
  std::vector<Velocity> velocities(const Panel &panel) const;

  /// The change of the material in a region; null if there is none.
  const Change::Refill *refill(std::size_t change, unsigned int region) const;

  /// For each change, whether the integrals of stress.h hold for it in a layout of this geometry.
  std::vector<bool> are_served(const Layout &layout) const;

  const std::vector<const Change *> &changes;

private:
  struct Carrier {
    const Panel *panel;
    unsigned int obstacle;
    std::size_t copy, place;
    Complex offset;
  };
  void check_reliefs(std::vector<bool> &served) const;
  void check_refills(const Layout &layout, std::vector<bool> &served) const;

  const Scene &drawing;
  const Geometry &geometry;
  /// The panels of the copies of all obstacles that move.
  std::vector<Carrier> carriers;
  BoxTree tree;
  /// For each obstacle, the changes that move it.
  std::map<unsigned int, std::vector<std::pair<std::size_t, const Change::Motion *>>> motions;
};

} // namespace layerwave::internal
