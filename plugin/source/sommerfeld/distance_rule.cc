#include "sommerfeld/distance_rule.h"

namespace layerwave::internal {

Rule build_rule(const Contour &contour, double start, Distance distance, Lazy<Rule> &short_range) {
  const double far = std::ldexp(1, distance.octave);
  const double length = distance.length(contour.medium);
  Rule rule;
  if (distance.direction == Direction::coincident) {
    integrate_path(contour, contour.deformed_path(0, start, 0),
                   {0, 0, 0, 3 * stack_depth(contour.medium), 2, 1 / start}, rule);
    for (Rule::Node &node : rule.mirrored)
      node.weight = -node.weight;
    return rule;
  }
  // The steepest descent of exp(iλΔx - λh) is along atan(|Δx|/h), which spans 45° to 90°, 7° to 45°
  // and 0° to 14° in the three classes. Each ray is an empirical choice within its span, and stays
  // below sector_angle.
  const double near = std::ldexp(far, -distance.n_octaves);
  const auto [reach, degrees] =
      distance.direction == Direction::any ? std::pair(Reach{0, far, 0, far, 2, length, near}, 45)
      : distance.direction == Direction::self ? std::pair(Reach{0, 0, near, far, 2, length}, 8)
      : distance.direction == Direction::east
          ? std::pair(Reach{far / 2, far, 0, far, 2, length}, 62)
      : distance.direction == Direction::north_east
          ? std::pair(Reach{far / 8, far, far / 2, far, 2, length}, 35)
          : std::pair(Reach{0, far / 8, far / 2, far, 2, length}, 8);
  // Rays that start beside a singularity need many nodes. At short range a longer contour costs
  // few.
  const auto with_room = [&](double least) {
    return std::max(start, start == 0 && least * far < 16 ? 3 * least : least);
  };
  const double breakpoint = with_room(contour.breakpoint(reach.min_x));
  // Within one radian at the breakpoint, the medium alone decides the panels.
  if (const double radian = 1 / contour.breakpoint(0);
      far <= radian && breakpoint == with_room(contour.breakpoint(0)) &&
      distance.direction != Direction::self)
    rule = short_range.get([&] {
      Rule shared;
      integrate_deformed(contour, start, breakpoint, {0, radian, 0, radian, 2, radian},
                         contour.tolerance, shared);
      return shared;
    });
  else
    integrate_deformed(contour, start, breakpoint, reach, contour.tolerance, rule);
  integrate_rays(contour, breakpoint, degrees * pi / 180, reach, rule);
  return rule;
}

} // namespace layerwave::internal
