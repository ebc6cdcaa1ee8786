#include "output/plots.h"

#include "base/message.h"
#include "output/colour_map.h"

#include <cmath>
#include <numeric>

namespace layerwave::io {
namespace {

using Line = std::vector<Coordinates>;

// Lengths are in pixels. A box of pixels has its `bottom` at the upper edge, as in Axes.
constexpr double left_margin = 76, edge = 10, line_width = 1.6;
constexpr std::size_t max_curves = 2 * palette.size(); // each colour solid, then dashed

// The least and greatest of some finite values; empty at first.
struct Range {
  void include(double value) {
    if (std::isfinite(value)) {
      low = std::min(low, value);
      high = std::max(high, value);
    }
  }
  double magnitude() const { return std::max({-low, high, 0.}); }

  double low = internal::infinity, high = -internal::infinity;
};

// Such as 0.25, 1500 or 2e-7.
std::string short_number(double value) {
  const bool is_plain = value == 0 || (std::abs(value) >= 1e-4 && std::abs(value) < 1e5);
  std::string text = message(std::setprecision(13), is_plain ? std::defaultfloat : std::scientific,
                             value + 0.); // not -0
  if (const std::size_t e = text.find('e'); e != std::string::npos)
    text = text.substr(0, text.find_last_not_of("0.", e - 1) + 1) + 'e' +
           std::to_string(std::stoi(text.substr(e + 1)));
  return text;
}

// The power of 1000 to take out of numbers up to `magnitude`; 1 if they are short as they are.
double common_factor(double magnitude) {
  if (magnitude == 0 || (magnitude >= 0.01 && magnitude < 1e5))
    return 1;
  constexpr double least_exponent = -306; // of a normal double
  return std::pow(10, std::max(3 * std::floor(std::log10(magnitude) / 3), least_exponent));
}

// An axis. Its coordinate is log10(value), or else (value - offset) / factor, with the offset and
// the factor chosen to give the ticks short labels.
struct Scale {
  // Reaches beyond each end of the range by the share `padding` of it.
  static Scale linear(Range range, double padding = 0) {
    // Values that agree to 12 digits count as constant: ticks between them would show rounding.
    // Those whose labels would agree to 4, leading zeros included, get an offset, which keeps
    // labels to 8 characters.
    constexpr double constant_spread = 1e-12, offset_spread = 1e-4;
    if (range.low > range.high)
      range = {0, 1};
    const double spread = range.high - range.low, magnitude = range.magnitude();
    const bool is_constant = spread <= constant_spread * magnitude;
    Scale scale;
    if (!is_constant && spread < offset_spread * std::max(magnitude, common_factor(magnitude))) {
      const double step = std::pow(10, std::ceil(std::log10(spread)));
      scale.offset = step * std::round(range.low / step);
      range = {range.low - scale.offset, range.high - scale.offset};
    }
    scale.factor = common_factor(range.magnitude());
    scale.low = range.low / scale.factor;
    scale.high = range.high / scale.factor;
    const double margin = !is_constant    ? padding * (scale.high - scale.low)
                          : magnitude > 0 ? 0.1 * std::abs(scale.low)
                                          : 1;
    scale.low -= margin;
    scale.high += margin;
    return scale;
  }

  static Scale logarithmic(const Range &range) {
    return {.low = std::log10(range.low), .high = std::log10(range.high), .is_logarithmic = true};
  }

  double coordinate(double value) const {
    return is_logarithmic ? std::log10(value) : (value - offset) / factor;
  }
  // From 0 at the low end to 1 at the high end.
  double share_at(double place) const { return (place - low) / (high - low); }
  double share(double value) const { return share_at(coordinate(value)); }

  // What follows the axis's name, such as " − 1.55  (× 1e-6)".
  std::string note() const {
    std::string text;
    if (offset != 0)
      text = (offset > 0 ? " − " : " + ") + short_number(std::abs(offset));
    return factor == 1 ? text : text + "  (× " + short_number(factor) + ")";
  }

  // About n ticks, at coordinates.
  std::vector<Tick> marks(double n) const {
    if (!is_logarithmic)
      return ticks(low, high, n);
    // Over few decades, every digit has a tick, and 1, 2 and 5 may have labels.
    const double decades = high - low;
    const int stride = std::ceil(decades / (1.5 * n));
    std::vector<Tick> found;
    for (int power = std::floor(low); power <= high + 1e-9; ++power)
      for (int digit = 1; digit <= (decades <= n ? 9 : 1); ++digit) {
        const double place = power + std::log10(digit);
        const bool has_label = digit == 1 || (2 * decades <= n && (digit == 2 || digit == 5));
        if (power % stride == 0 && place >= low - 1e-9 && place <= high + 1e-9)
          found.push_back({place, has_label ? short_number(digit * std::pow(10, power)) : ""});
      }
    return found;
  }

  double low = 0, high = 1, offset = 0, factor = 1;
  bool is_logarithmic = false;
};

// The indices of the finite values, by ascending value.
std::vector<std::size_t> ascending(const std::vector<double> &values) {
  std::vector<std::size_t> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::erase_if(order, [&](std::size_t i) { return !std::isfinite(values[i]); });
  std::ranges::stable_sort(order, {}, [&](std::size_t i) { return values[i]; });
  return order;
}

// The finite values, ascending, each once.
std::vector<double> distinct(std::vector<double> values) {
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
  return values;
}

// Logarithmic if the values span a wide ratio and lie more evenly on such an axis.
Scale abscissa(const std::vector<double> &values) {
  constexpr double wide_ratio = 7;
  const std::vector<double> x = distinct(values);
  const Range range = x.empty() ? Range{} : Range{x.front(), x.back()};
  const Scale linear = Scale::linear(range);
  if (x.size() < 3 || range.low <= 0 || range.high <= wide_ratio * range.low)
    return linear;
  const auto unevenness = [&](const Scale &scale) {
    double sum = 0;
    for (std::size_t i = 0; i < x.size(); ++i)
      sum += std::abs(scale.share(x[i]) - i / (x.size() - 1.));
    return sum;
  };
  const Scale logarithmic = Scale::logarithmic(range);
  return unevenness(logarithmic) < unevenness(linear) ? logarithmic : linear;
}

void draw_frame(Canvas &canvas, const Box &box) {
  const double left = box.left - 0.5, right = box.right + 0.5, upper = box.bottom - 0.5,
               lower = box.top + 0.5;
  canvas.stroke(Line{{left, upper}, {right, upper}, {right, lower}, {left, lower}, {left, upper}},
                black);
}

// The name with the scale's note, which is never cut.
std::string caption(const Canvas &canvas, const std::string &name, const Scale &scale,
                    double width) {
  const std::string note = scale.note();
  return canvas.shortened(name, width - canvas.text_width(note)) + note;
}

// Ticks below the box, and grid lines in it.
void draw_x_ticks(Canvas &canvas, const Box &box, const Scale &scale) {
  for (const Tick &tick : scale.marks(box.width() / 90)) {
    const double x = box.left + box.width() * scale.share_at(tick.value);
    canvas.stroke({x, box.top}, {x, box.top + (tick.label.empty() ? 3 : 6)}, black);
    if (!tick.label.empty())
      canvas.stroke({x, box.bottom}, {x, box.top}, light_grey);
    canvas.text({x, box.top + 15}, tick.label);
  }
}

void draw_x_name(Canvas &canvas, const Box &box, const Scale &scale, const std::string &name) {
  canvas.text({box.center().real(), box.top + 36}, caption(canvas, name, scale, box.width()));
}

// Ticks and grid lines likewise, with the name above the box.
void draw_y_axis(Canvas &canvas, const Box &box, const Scale &scale, const std::string &name,
                 bool is_downward = false) {
  for (const Tick &tick : scale.marks(box.height() / 50)) {
    const double along = box.height() * scale.share_at(tick.value),
                 y = is_downward ? box.bottom + along : box.top - along;
    canvas.stroke({box.left - 6, y}, {box.left - 1, y}, black);
    canvas.stroke({box.left, y}, {box.right, y}, light_grey);
    canvas.text({box.left - 9, y}, tick.label, Canvas::right);
  }
  canvas.text({box.left, box.bottom - 14}, caption(canvas, name, scale, box.width() - 40),
              Canvas::left);
}

// Of the points in each column of pixels, keeps the first, the last, the highest and the lowest.
// They cover the same pixels as all would, so a narrow resonance keeps its height.
Line thinned(const Line &line) {
  Line kept;
  for (auto first = line.begin(); first != line.end();) {
    const double column = std::floor((*first)[0]);
    const auto end = std::find_if(first + 1, line.end(),
                                  [&](const Coordinates &p) { return std::floor(p[0]) != column; });
    const auto [highest, lowest] = std::minmax_element(
        first, end, [](const Coordinates &p, const Coordinates &q) { return p[1] < q[1]; });
    for (const auto point : {first, std::min(highest, lowest), std::max(highest, lowest), end - 1})
      if (kept.empty() || kept.back() != *point)
        kept.push_back(*point);
    first = end;
  }
  return kept;
}

// A stretch of a curve between gaps, from left to right.
void draw_stretch(Canvas &canvas, const Line &points, const Colour &colour, bool is_dashed) {
  constexpr double dot_radius = 2.5;
  const Line line = thinned(points);
  Box extent;
  for (const auto &[x, y] : line)
    extent.include({x, y});
  if (extent.size() < dot_radius) { // too short to show as a line
    Line dot;
    for (int n = 0; n < 8; ++n) {
      const Complex z = extent.center() + std::polar(dot_radius, n * internal::pi / 4);
      dot.push_back({z.real(), z.imag()});
    }
    canvas.fill({dot}, colour);
    return;
  }
  canvas.stroke(line, colour, line_width, is_dashed);
  if (!is_dashed)
    return;
  // The tip of a narrow peak may fall between two dashes, so such peaks are solid.
  constexpr double narrow = 4;
  for (std::size_t i = 1; i + 1 < line.size(); ++i)
    if (line[i + 1][0] - line[i - 1][0] < narrow &&
        (line[i][1] - line[i - 1][1]) * (line[i][1] - line[i + 1][1]) > 1)
      canvas.stroke(std::span(line).subspan(i - 1, 3), colour, line_width);
}

// To the right of the box, in a strip of the given width.
void draw_legend(Canvas &canvas, const Box &box, const std::vector<Series> &curves, double width) {
  constexpr double spacing = 17, gap = 14, sample = 26, indent = gap + sample + 6;
  double y = box.bottom + 8;
  for (std::size_t n = 0; n < std::min(curves.size(), max_curves); ++n, y += spacing) {
    canvas.stroke(Line{{box.right + gap, y}, {box.right + gap + sample, y}},
                  palette[n % palette.size()], 2, n >= palette.size());
    canvas.text({box.right + indent, y}, canvas.shortened(curves[n].name, width - indent - edge),
                Canvas::left);
  }
  if (curves.size() > max_curves)
    canvas.text({box.right + gap, y}, message(curves.size() - max_curves, " more not shown"),
                Canvas::left);
}

bool has_legend(const Plot &plot) {
  return plot.curves.size() > 1 || (plot.curves.size() == 1 && !plot.curves[0].name.empty());
}

// The width that the legends need, within a limit beyond which names are shortened.
double legend_width(std::span<const Plot> plots) {
  constexpr double without_legend = 40, beside_name = 58, for_note = 180, limit = 320;
  const Canvas ruler(1, 1);
  double width = without_legend;
  for (const Plot &plot : plots) {
    for (std::size_t n = 0; has_legend(plot) && n < std::min(plot.curves.size(), max_curves); ++n)
      width = std::max(width,
                       beside_name + ruler.text_width(ruler.shortened(plot.curves[n].name, limit)));
    if (plot.curves.size() > max_curves)
      width = std::max(width, for_note);
  }
  return std::ceil(std::min(width, limit));
}

double value_at(const std::vector<double> &values, std::size_t i) {
  return i < values.size() && std::isfinite(values[i]) ? values[i] : NAN;
}

// One axis of a map. Each value has a cell that reaches halfway to its neighbours.
struct Cells {
  Cells(const std::vector<double> &values, int n_pixels) : in_pixel(n_pixels) {
    const std::vector<double> centres = distinct(values);
    const std::size_t n = centres.size();
    if (n == 0)
      return;
    Range range{centres.front(), centres.back()};
    if (n > 1) {
      range.include(centres[0] - (centres[1] - centres[0]) / 2);
      range.include(centres[n - 1] + (centres[n - 1] - centres[n - 2]) / 2);
    }
    scale = Scale::linear(range);
    const auto place = [&](std::size_t k) { return n_pixels * scale.share(centres[k]); };
    for (const std::size_t i : ascending(values)) {
      const std::size_t k = std::ranges::lower_bound(centres, values[i]) - centres.begin();
      const double from = k == 0 ? 0 : (place(k - 1) + place(k)) / 2,
                   to = k == n - 1 ? n_pixels : (place(k) + place(k + 1)) / 2;
      // A cell narrower than a pixel still takes one.
      const int first = std::clamp<int>(std::lround(from), 0, n_pixels - 1),
                end = std::clamp<int>(std::lround(to), first + 1, n_pixels);
      for (int pixel = first; pixel < end; ++pixel)
        in_pixel[pixel].push_back(i);
    }
  }

  Scale scale;
  // The indices of the values whose cells take each pixel, from the low end of the axis.
  std::vector<std::vector<std::size_t>> in_pixel;
};

// The share of the colour bar for a value, given as a fraction of the largest modulus.
double share_with_gain(double fraction) {
  return (1 + std::copysign(std::sqrt(std::abs(fraction)), fraction)) / 2;
}

// Zero, and those of ±1, ±2 and ±5 times a power of ten that lie far enough apart on a bar with
// the gain from -limit to limit. The ticks' values are shares of the bar.
std::vector<Tick> ticks_with_gain(double limit, double height) {
  const double least_gap = 26 / height;
  std::vector<Tick> found{{0.5, "0"}};
  double last = internal::infinity;
  const int highest_power = std::floor(std::log10(limit));
  for (int power = highest_power; power >= highest_power - 2; --power)
    for (const int digit : {5, 2, 1}) {
      const double value = digit * std::pow(10, power), share = share_with_gain(value / limit);
      if (share > 1 + 1e-9 || last - share < least_gap || share - 0.5 < least_gap)
        continue;
      found.push_back({share, short_number(value)});
      found.push_back({1 - share, short_number(-value)});
      last = share;
    }
  return found;
}

void draw_colour_bar(Canvas &canvas, const Box &bar, const Scale &scale, bool is_signed) {
  canvas.paint(bar, [&](int, int y) {
    return colour_at(1 - (y + 0.5) / bar.height(), is_signed ? diverging : sequential);
  });
  draw_frame(canvas, bar);
  for (const Tick &tick :
       is_signed ? ticks_with_gain(scale.high, bar.height()) : scale.marks(bar.height() / 60)) {
    const double y = bar.top - bar.height() * (is_signed ? tick.value : scale.share_at(tick.value));
    canvas.stroke({bar.right, y}, {bar.right + 5, y}, black);
    canvas.text({bar.right + 8, y}, tick.label, Canvas::left);
  }
}

} // namespace

std::string curves_picture(const std::string &title, const PlotAxis &x,
                           const std::vector<Plot> &plots) {
  // A plot is as high as a full legend. Cairo's limit of 32,767 pixels bounds their number.
  constexpr double plot_width = 640, plot_height = 230, pitch = plot_height + 58, first_top = 58;
  constexpr std::size_t max_plots = 100;
  const std::vector<Plot> blank(1);
  const std::span<const Plot> shown =
      plots.empty() ? std::span(blank) : std::span(plots).first(std::min(plots.size(), max_plots));
  const double legend = legend_width(shown), width = left_margin + plot_width + legend;
  Canvas canvas(width, first_top + pitch * shown.size());
  const std::string omission =
      plots.size() > max_plots ? message(" (", plots.size() - max_plots, " plots not shown)") : "";
  canvas.text({width / 2, 16}, canvas.shortened(title + omission, width - 2 * edge));

  const Scale x_scale = abscissa(x.values);
  const std::vector<std::size_t> order = ascending(x.values);
  for (std::size_t p = 0; p < shown.size(); ++p) {
    const std::vector<Series> &curves = shown[p].curves;
    const std::size_t n_curves = std::min(curves.size(), max_curves);
    Range range;
    for (std::size_t n = 0; n < n_curves; ++n)
      for (const std::size_t i : order)
        range.include(value_at(curves[n].values, i));
    const Scale y_scale = Scale::linear(range, 0.05);

    const double top = first_top + pitch * p;
    const Box box(left_margin, left_margin + plot_width, top, top + plot_height);
    draw_x_ticks(canvas, box, x_scale);
    draw_y_axis(canvas, box, y_scale, shown[p].name);
    draw_frame(canvas, box);
    if (p + 1 == shown.size())
      draw_x_name(canvas, box, x_scale, x.name);
    if (has_legend(shown[p]))
      draw_legend(canvas, box, curves, legend);
    if (range.low > range.high)
      canvas.text({box.center().real(), box.center().imag()}, "no values", Canvas::centre, grey);

    for (std::size_t n = 0; n < n_curves; ++n) {
      Line stretch;
      for (std::size_t k = 0; k <= order.size(); ++k)
        if (const double y = k < order.size() ? value_at(curves[n].values, order[k]) : NAN;
            !std::isnan(y))
          stretch.push_back({box.left + plot_width * x_scale.share(x.values[order[k]]),
                             box.top - plot_height * y_scale.share(y)});
        else if (!stretch.empty()) {
          draw_stretch(canvas, stretch, palette[n % palette.size()], n >= palette.size());
          stretch.clear();
        }
    }
  }
  return canvas.png();
}

std::string map_picture(const std::string &title, const PlotAxis &x, const PlotAxis &y,
                        const std::vector<double> &values, bool is_signed) {
  // Encoding takes most of the time, in proportion to the area.
  constexpr int width = 720, height = 500, n_columns = 540, n_rows = 390;
  const Box box(left_margin, left_margin + n_columns, 58, 58 + n_rows),
      bar(box.right + 16, box.right + 32, box.bottom, box.top);
  const Cells columns(x.values, n_columns), rows(y.values, n_rows);

  Range range;
  double mean = 0, count = 0;
  for (const double value : values)
    if (std::isfinite(value)) {
      range.include(value);
      ++count;
      mean += value / count - mean / count;
    }
  const Scale scale =
      Scale::linear(is_signed ? Range{-range.magnitude(), range.magnitude()} : range);

  // Where cells share a pixel, it shows the value farthest from the background, so that a narrow
  // echo or resonance stays visible.
  const double background = is_signed ? 0 : mean;
  const auto colour = [&](int column, int row) {
    double shown = NAN;
    for (const std::size_t i : columns.in_pixel[column])
      for (const std::size_t j : rows.in_pixel[is_signed ? row : n_rows - 1 - row])
        if (const double value = value_at(values, i * y.values.size() + j);
            std::isnan(shown) || std::abs(value - background) > std::abs(shown - background))
          shown = value;
    return is_signed ? colour_at(share_with_gain(scale.coordinate(shown) / scale.high), diverging)
                     : colour_at(scale.share(shown), sequential);
  };

  Canvas canvas(width, height);
  canvas.text({width / 2., 16}, canvas.shortened(title, width - 2 * edge));
  draw_x_ticks(canvas, box, columns.scale);
  draw_x_name(canvas, box, columns.scale, x.name);
  draw_y_axis(canvas, box, rows.scale, y.name, is_signed);
  Colour last{};
  canvas.paint(box, [&](int column, int row) {
    if (column == 0 || columns.in_pixel[column] != columns.in_pixel[column - 1])
      last = colour(column, row);
    return last;
  });
  draw_frame(canvas, box);
  draw_colour_bar(canvas, bar, scale, is_signed);
  // An offset makes the note too long to stand above the bar.
  if (scale.offset != 0)
    canvas.text({width - edge, height - 9}, "colour: value" + scale.note(), Canvas::right);
  else
    canvas.text({width - edge, box.bottom - 16}, scale.note(), Canvas::right);
  return canvas.png();
}

} // namespace layerwave::io
