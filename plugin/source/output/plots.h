#pragma once

#include <string>
#include <vector>

namespace layerwave::io {

struct Series {
  std::string name;
  /// One for each x. A NaN, an infinity or a missing value is a gap.
  std::vector<double> values;
};

struct Plot {
  /// The quantity on the y-axis, shown as the heading.
  std::string name;
  std::vector<Series> curves;
};

struct PlotAxis {
  std::string name;
  /// In any order, at any spacing, and perhaps repeated.
  std::vector<double> values;
};

/// A PNG of plots above one another, over one x-axis. The axis is logarithmic if its values are
/// positive, span more than a factor of 7 and are spaced about geometrically. A plot shows its
/// first 12 curves, and says how many it leaves out.
std::string curves_picture(const std::string &title, const PlotAxis &x,
                           const std::vector<Plot> &plots);

/// A PNG of values[i * y.values.size() + j] at (x[i], y[j]) in colour, with a colour bar. A NaN is
/// grey. With `is_signed` it is a radargram: y runs downward, and the colour follows
/// sign(v) sqrt(|v| / max |v|), which keeps weak echoes visible.
std::string map_picture(const std::string &title, const PlotAxis &x, const PlotAxis &y,
                        const std::vector<double> &values, bool is_signed);

} // namespace layerwave::io
