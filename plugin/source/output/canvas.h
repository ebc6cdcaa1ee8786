#pragma once

#include "base/box.h"
#include "text/text.h"

#include <cairo.h>

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

namespace layerwave::io {

using internal::Box;

/// Red, green and blue, from 0 to 1.
using Colour = std::array<double, 3>;

inline constexpr Colour black{0.1, 0.1, 0.1}, grey{0.55, 0.55, 0.55}, light_grey{0.87, 0.87, 0.87};
/// For curves; people with any common kind of colour vision can tell them apart.
inline constexpr std::array<Colour, 6> palette{{{0, 0.45, 0.7},
                                                {0.84, 0.37, 0},
                                                {0, 0.62, 0.45},
                                                {0.8, 0.47, 0.65},
                                                {0.9, 0.62, 0},
                                                {0.34, 0.71, 0.91}}};

/// A white picture. Positions are in pixels from the upper left corner.
class Canvas {
public:
  enum Alignment { left, centre, right };

  Canvas(int width, int height);

  void stroke(std::span<const Coordinates> line, const Colour &colour, double width = 1,
              bool dashed = false);
  void stroke(const Coordinates &from, const Coordinates &to, const Colour &colour,
              bool dashed = false);
  /// A loop inside another is a hole.
  void fill(const std::vector<std::vector<Coordinates>> &loops, const Colour &colour);
  /// Takes away what the present sheet has there.
  void erase(const std::vector<std::vector<Coordinates>> &loops);
  /// Draws on a transparent sheet, and lays that over the picture.
  void overlay(const std::function<void()> &draw);
  /// Sets each pixel of a box with whole-numbered sides to colour(x, y), where x and y count from
  /// the box's upper left corner. The calls go row by row, from left to right.
  void paint(const Box &box, const std::function<Colour(int, int)> &colour);
  /// One line of text, centred vertically on `where`. Any bytes will do: control characters show as
  /// spaces, and what is not UTF-8 as U+FFFD.
  void text(const Coordinates &where, const std::string &words, Alignment alignment = centre,
            const Colour &colour = black);
  double text_width(const std::string &words) const;
  /// The words, with an ellipsis for their middle if they are wider than `width`.
  std::string shortened(const std::string &words, double width) const;
  /// Confines the lines and fills that follow to a box, until unclip().
  void clip(const Box &box);
  void unclip();

  /// The bytes of a PNG file.
  std::string png() const;

private:
  void add_path(std::span<const Coordinates> line);

  std::unique_ptr<cairo_surface_t, void (*)(cairo_surface_t *)> surface;
  std::unique_ptr<cairo_t, void (*)(cairo_t *)> context;
};

/// Maps a window of data, with y up, onto a box of pixels.
struct Axes {
  Box data, box;

  Coordinates operator()(const Coordinates &point) const;
  std::vector<Coordinates> operator()(std::vector<Coordinates> line) const;
  /// The frame with its ticks. With `y_is_exponent`, the tick at -3 reads 1e-3.
  void draw(Canvas &canvas, const std::string &x_name, const std::string &y_name,
            bool y_is_exponent = false) const;
};

struct Tick {
  double value;
  std::string label;
};
/// About `n` round numbers between `low` and `high`.
std::vector<Tick> ticks(double low, double high, double n);

} // namespace layerwave::io
