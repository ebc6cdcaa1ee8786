#include "geometry/box_tree.h"

#include <numeric>

namespace layerwave::internal {

BoxTree::BoxTree(const std::vector<Box> &boxes, double repeat)
    : period(repeat), places(boxes.size()), bounds(2 * boxes.size()) {
  std::iota(places.begin(), places.end(), 0);
  if (!boxes.empty())
    build(boxes, 0, 0, boxes.size());
}

Box BoxTree::build(const std::vector<Box> &boxes, std::size_t node, std::size_t begin,
                   std::size_t end) {
  if (end - begin == 1)
    return bounds[node] = boxes[places[begin]];
  Box centers;
  for (std::size_t i = begin; i < end; ++i)
    centers.include(boxes[places[i]].center());
  const bool wide = centers.width() >= centers.height();
  const auto key = [&](unsigned int i) {
    const Complex center = boxes[i].center();
    return std::pair(wide ? center.real() : center.imag(), i);
  };
  const std::size_t middle = (begin + end) / 2;
  std::nth_element(places.begin() + begin, places.begin() + middle, places.begin() + end,
                   [&](unsigned int a, unsigned int b) { return key(a) < key(b); });
  const Box first = build(boxes, node + 1, begin, middle);
  return bounds[node] = first.merged(build(boxes, node + 2 * (middle - begin), middle, end));
}

void BoxTree::collect(const Box &box, std::size_t node, std::size_t begin, std::size_t end,
                      std::vector<unsigned int> &found) const {
  if (!bounds[node].meets(box))
    return;
  if (end - begin == 1) {
    found.push_back(places[begin]);
    return;
  }
  const std::size_t middle = (begin + end) / 2;
  collect(box, node + 1, begin, middle, found);
  collect(box, node + 2 * (middle - begin), middle, end, found);
}

std::vector<unsigned int> BoxTree::meeting(const Box &box) const {
  std::vector<unsigned int> found;
  if (places.empty())
    return found;
  if (period == 0)
    collect(box, 0, 0, places.size(), found);
  else
    for (long m = std::lround(std::floor((box.left - bounds[0].right) / period));
         m * period <= box.right - bounds[0].left; ++m)
      collect({box.left - m * period, box.right - m * period, box.bottom, box.top}, 0, 0,
              places.size(), found);
  std::sort(found.begin(), found.end());
  found.erase(std::unique(found.begin(), found.end()), found.end());
  return found;
}

} // namespace layerwave::internal
