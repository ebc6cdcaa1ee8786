#include "field_view.h"

#include "launch.h"
#include "quantities.h"

#include "problem/limits.h"
#include "sweep/response.h"

namespace layerwave::app {

std::vector<dealii::Point<2>> points_of(const io::Grid &grid) {
  std::vector<dealii::Point<2>> points(grid.n_points());
  for (std::size_t i = 0; i < points.size(); ++i)
    points[i] = {grid.point(i)[0], grid.point(i)[1]};
  return points;
}

void FieldView::check(const Scene &single, const Launch &launch) {
  const internal::SceneFile &file = *single.file;
  const internal::Box extent = file.locating(single, [&] {
    internal::Box box = internal::check_extent(single);
    // A window that is four times as wide as high has a quarter of the square's samples.
    internal::check_memory(single, launch.ranks().memory() * launch.ranks().size(),
                           std::pow(file.picture.resolution.value_or(0), 2) / 4);
    return box;
  });
  if (const std::optional<internal::Box> &window = file.picture.window)
    io::at(file.name + ": Picture window",
           [&] { internal::check_extent(single.medium(), extent.merged(*window)); });
}

FieldView::FieldView(Scene single, ScatteringSolution solved, std::vector<std::string> &warnings)
    : scene(std::move(single)), solution(std::move(solved)), grid(scene) {
  if (scene.file->picture.resolution == 0U)
    return;
  internal::attempt("picture of the field", warnings, [&] {
    const std::string &quantity = scene.file->picture.quantity;
    samples = solution.fields(points_of(grid),
                              scene.vector_fields || !(quantity.empty() || quantity == "level"));
  });
  internal::attempt("polar plot", warnings, [&] {
    for (int i = -360; i < 360; ++i)
      if (const double degrees = (i + 0.5) / 2; solution.has_far_field(degrees))
        pattern_angles.push_back(degrees);
    if (!pattern_angles.empty() && has_sources(scene))
      pattern = solution.total_far_field(pattern_angles);
    else if (!pattern_angles.empty() && !scene.obstacles.empty())
      pattern = solution.far_field(pattern_angles);
  });
}

} // namespace layerwave::app
