#include "output/colour_map.h"
#include "output/plots.h"

#include <gtest/gtest.h>

#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>

namespace layerwave::io {
namespace {

using namespace std::string_literals;
using Values = std::vector<double>;

// The box around the pixels of a colour, among the first `n_columns` of a PNG.
Box extent_of(const Colour &colour, const std::string &png, int n_columns) {
  std::string_view rest = png;
  const auto read = [](void *source, unsigned char *data, unsigned int size) {
    auto &bytes = *static_cast<std::string_view *>(source);
    bytes.remove_prefix(bytes.copy(reinterpret_cast<char *>(data), size));
    return CAIRO_STATUS_SUCCESS;
  };
  cairo_surface_t *image = cairo_image_surface_create_from_png_stream(read, &rest);
  EXPECT_EQ(cairo_surface_status(image), CAIRO_STATUS_SUCCESS);
  Box extent;
  for (int y = 0; y < cairo_image_surface_get_height(image); ++y)
    for (int x = 0; x < std::min(n_columns, cairo_image_surface_get_width(image)); ++x) {
      std::uint32_t pixel = 0;
      std::memcpy(&pixel,
                  cairo_image_surface_get_data(image) + y * cairo_image_surface_get_stride(image) +
                      4 * x,
                  4);
      double distance = 0;
      for (int c = 0; c < 3; ++c)
        distance += std::abs((pixel >> (16 - 8 * c) & 255) / 255. - colour[c]);
      if (distance < 0.02)
        extent.include(Complex(x, y));
    }
  cairo_surface_destroy(image);
  return extent;
}

// These leave out the legend and the colour bar.
Box curve_extent(const Values &x, const Values &y) {
  return extent_of(palette[0], curves_picture("", {"", x}, {{"", {{"", y}}}}), 720);
}
Box map_extent(const Colour &colour, const Values &x, const Values &y, const Values &values,
               bool is_signed) {
  return extent_of(colour, map_picture("", {"", x}, {"", y}, values, is_signed), 620);
}

Values integers(std::size_t n) {
  Values values(n);
  for (std::size_t i = 0; i < n; ++i)
    values[i] = i;
  return values;
}

TEST(Plots, IgnoreTheOrderOfTheAxes) {
  EXPECT_EQ(curves_picture("", {"", {1, 2, 4}}, {{"", {{"", {5, 7, 6}}}}}),
            curves_picture("", {"", {4, 1, 2}}, {{"", {{"", {6, 5, 7}}}}}));
  EXPECT_EQ(map_picture("", {"", {1, 2}}, {"", {1, 2}}, {1, 2, 3, 4}, false),
            map_picture("", {"", {2, 1}}, {"", {2, 1}}, {4, 3, 2, 1}, false));
}

TEST(Plots, KeepNarrowLines) {
  const Values x = integers(100000);
  Values y(x.size());
  y[50078] = 1;
  EXPECT_GT(curve_extent(x, y).height(), 150);
  EXPECT_GT(map_extent(sequential.back(), x, {0}, y, false).height(), 300);
  EXPECT_GT(map_extent(diverging.back(), {0}, x, y, true).width(), 300);
}

TEST(Plots, PlaceAnIsolatedPointOnTheAxisThatSuits) {
  const Values y{NAN, 1, NAN};
  const double middle = curve_extent({0, 1, 2}, y).center().real();
  EXPECT_NEAR(curve_extent({1, 10, 100}, y).center().real(), middle, 1);
  EXPECT_NEAR(curve_extent({1, 50, 99}, y).center().real(), middle, 1);
  EXPECT_LT(curve_extent({1, 2.2, 5}, y).center().real(), middle - 100);
}

TEST(Plots, RunTimeDownwardInARadargram) {
  EXPECT_LT(map_extent(diverging.back(), {0}, {0, 1}, {1, -1}, true).top, 260);
  EXPECT_GT(map_extent(sequential.back(), {0}, {0, 1}, {1, -1}, false).bottom, 240);
  // A quarter of the largest value lies halfway from zero to the end of the colour bar.
  EXPECT_GT(map_extent(colour_at(0.75, diverging), {0}, {0, 1}, {-4, 1}, true).height(), 150);
}

TEST(Plots, TakeDegenerateValues) {
  constexpr double huge = std::numeric_limits<double>::max(),
                   tiny = std::numeric_limits<double>::denorm_min();
  const std::vector<Values> lists{
      {}, {0}, {3, 3}, {NAN, INFINITY}, {-huge, huge}, {0, tiny}, {tiny, 1, huge}, {1, 1 + 1e-11}};
  for (const Values &x : lists)
    for (const Values &y : lists) {
      EXPECT_NO_THROW(curves_picture("", {"", x}, {{"", {{"", y}}}}));
      EXPECT_NO_THROW(map_picture("", {"", x}, {"", x}, y, x.size() % 2 == 0));
    }
  EXPECT_NO_THROW(curves_picture("", {}, {}));
}

TEST(Plots, TakeAnyBytesAsNames) {
  for (const std::string &name :
       {"\xff\xc3"s, "a\0\n"s, "\xed\xa0\x80"s, "\xef\xbf\xbf\xef\xb7\x90"s,
        "\xf4\x90\x80\x80\xc0\x80"s, std::string(100000, 'W')}) {
    EXPECT_NO_THROW(curves_picture(name, {name, {1}}, {{name, {{name, {1}}}}}));
    EXPECT_NO_THROW(map_picture(name, {name, {1}}, {name, {1}}, {1}, true));
  }
}

} // namespace
} // namespace layerwave::io
