#include "output/canvas.h"

#include "base/message.h"
#include <boost/locale/encoding_utf.hpp>

#include <cmath>
#include <cstdint>
#include <cstring>

namespace layerwave::io {
namespace {

// Cairo draws nothing more once it has met invalid UTF-8 or one of Unicode's noncharacters.
std::u32string printable(const std::string &bytes) {
  std::u32string characters;
  for (auto next = bytes.begin(); next != bytes.end();) {
    const auto start = next;
    const char32_t c = boost::locale::utf::utf_traits<char>::decode(next, bytes.end());
    const bool is_invalid = c > 0x10ffff, is_control = c < 0x20 || (c >= 0x7f && c < 0xa0),
               is_noncharacter = (c & 0xfffe) == 0xfffe || (c >= 0xfdd0 && c <= 0xfdef);
    if (is_invalid)
      next = start + 1;
    characters += is_invalid || is_noncharacter ? U'\ufffd' : is_control ? U' ' : c;
  }
  return characters;
}

std::string utf8(const std::u32string &characters) {
  return boost::locale::conv::utf_to_utf<char>(characters);
}

} // namespace

Canvas::Canvas(int width, int height)
    : surface(cairo_image_surface_create(CAIRO_FORMAT_RGB24, width, height), cairo_surface_destroy),
      context(cairo_create(surface.get()), cairo_destroy) {
  if (cairo_status(context.get()) != CAIRO_STATUS_SUCCESS)
    throw std::bad_alloc();
  cairo_set_source_rgb(context.get(), 1, 1, 1);
  cairo_paint(context.get());
  cairo_select_font_face(context.get(), "DejaVu Sans", CAIRO_FONT_SLANT_NORMAL,
                         CAIRO_FONT_WEIGHT_NORMAL);
  cairo_set_font_size(context.get(), 13);
  cairo_font_options_t *options = cairo_font_options_create();
  cairo_font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
  cairo_set_font_options(context.get(), options);
  cairo_font_options_destroy(options);
  cairo_set_line_join(context.get(), CAIRO_LINE_JOIN_ROUND);
  cairo_set_fill_rule(context.get(), CAIRO_FILL_RULE_EVEN_ODD);
}

void Canvas::add_path(std::span<const Coordinates> line) {
  constexpr double reach = 1e6; // Cairo's fixed-point coordinates wrap around at 8e6
  cairo_new_sub_path(context.get());
  for (const auto &[x, y] : line)
    if (std::isfinite(x) && std::isfinite(y))
      cairo_line_to(context.get(), std::clamp(x, -reach, reach), std::clamp(y, -reach, reach));
    else
      cairo_new_sub_path(context.get());
}

void Canvas::stroke(std::span<const Coordinates> line, const Colour &colour, double width,
                    bool dashed) {
  constexpr std::array<double, 2> dashes{6, 4};
  add_path(line);
  cairo_set_source_rgb(context.get(), colour[0], colour[1], colour[2]);
  cairo_set_line_width(context.get(), width);
  cairo_set_dash(context.get(), dashes.data(), dashed ? 2 : 0, 0);
  cairo_stroke(context.get());
}

void Canvas::stroke(const Coordinates &from, const Coordinates &to, const Colour &colour,
                    bool dashed) {
  // Through the middle of pixels, so that a thin straight line is sharp.
  const auto snap = [](const Coordinates &p) {
    return Coordinates{std::floor(p[0]) + 0.5, std::floor(p[1]) + 0.5};
  };
  stroke(std::array{snap(from), snap(to)}, colour, 1, dashed);
}

void Canvas::fill(const std::vector<std::vector<Coordinates>> &loops, const Colour &colour) {
  for (const auto &loop : loops)
    add_path(loop);
  cairo_set_source_rgb(context.get(), colour[0], colour[1], colour[2]);
  cairo_fill(context.get());
}

void Canvas::erase(const std::vector<std::vector<Coordinates>> &loops) {
  cairo_set_operator(context.get(), CAIRO_OPERATOR_CLEAR);
  fill(loops, black);
  cairo_set_operator(context.get(), CAIRO_OPERATOR_OVER);
}

void Canvas::overlay(const std::function<void()> &draw) {
  cairo_push_group(context.get());
  draw();
  cairo_pop_group_to_source(context.get());
  cairo_paint(context.get());
}

void Canvas::paint(const Box &box, const std::function<Colour(int, int)> &colour) {
  cairo_surface_flush(surface.get());
  unsigned char *const data = cairo_image_surface_get_data(surface.get());
  const int stride = cairo_image_surface_get_stride(surface.get()), x0 = box.left, y0 = box.bottom,
            x1 = std::min<int>(box.right, cairo_image_surface_get_width(surface.get())),
            y1 = std::min<int>(box.top, cairo_image_surface_get_height(surface.get()));
  for (int y = std::max(y0, 0); y < y1; ++y)
    for (int x = std::max(x0, 0); x < x1; ++x) {
      std::uint32_t pixel = 0;
      for (const double channel : colour(x - x0, y - y0))
        pixel = pixel << 8 | static_cast<std::uint32_t>(std::lround(255 * channel));
      std::memcpy(data + y * stride + x * sizeof pixel, &pixel, sizeof pixel);
    }
  cairo_surface_mark_dirty(surface.get());
}

void Canvas::text(const Coordinates &where, const std::string &words, Alignment alignment,
                  const Colour &colour) {
  cairo_move_to(context.get(), std::round(where[0] - text_width(words) * int(alignment) / 2),
                std::round(where[1] + 5));
  cairo_set_source_rgb(context.get(), colour[0], colour[1], colour[2]);
  cairo_show_text(context.get(), utf8(printable(words)).c_str());
  cairo_new_path(context.get());
}

double Canvas::text_width(const std::string &words) const {
  cairo_text_extents_t extents;
  cairo_text_extents(context.get(), utf8(printable(words)).c_str(), &extents);
  return extents.x_advance;
}

std::string Canvas::shortened(const std::string &words, double width) const {
  constexpr std::size_t max_characters = 300; // more than fit across any picture
  const std::u32string all = printable(words);
  if (all.size() <= max_characters && text_width(words) <= width)
    return words;
  // Names often differ only in their ends, so both ends stay.
  for (std::size_t n = std::min(all.size(), max_characters) / 2; n > 0; --n)
    if (std::string ends = utf8(all.substr(0, n) + U'…' + all.substr(all.size() - n));
        text_width(ends) <= width)
      return ends;
  return "…";
}

void Canvas::clip(const Box &box) {
  cairo_rectangle(context.get(), box.left, box.bottom, box.width(), box.height());
  cairo_clip(context.get());
}

void Canvas::unclip() {
  cairo_reset_clip(context.get());
}

std::string Canvas::png() const {
  std::ostringstream bytes;
  const auto append = [](void *stream, const unsigned char *data, unsigned int size) {
    return static_cast<std::ostream *>(stream)->write(reinterpret_cast<const char *>(data), size)
               ? CAIRO_STATUS_SUCCESS
               : CAIRO_STATUS_NO_MEMORY;
  };
  cairo_status_t status = cairo_status(context.get());
  if (status == CAIRO_STATUS_SUCCESS)
    status = cairo_surface_write_to_png_stream(surface.get(), append,
                                               static_cast<std::ostream *>(&bytes));
  if (status != CAIRO_STATUS_SUCCESS)
    throw std::runtime_error(std::string("cannot draw a picture: ") +
                             cairo_status_to_string(status));
  return bytes.str();
}

Coordinates Axes::operator()(const Coordinates &point) const {
  return {box.left + box.width() * (point[0] - data.left) / data.width(),
          box.top - box.height() * (point[1] - data.bottom) / data.height()};
}

std::vector<Coordinates> Axes::operator()(std::vector<Coordinates> line) const {
  for (Coordinates &point : line)
    point = (*this)(point);
  return line;
}

void Axes::draw(Canvas &canvas, const std::string &x_name, const std::string &y_name,
                bool y_is_exponent) const {
  const double left = box.left - 1, right = box.right, top = box.bottom - 1, bottom = box.top;
  for (const double x : {left, right})
    canvas.stroke({x, top}, {x, bottom}, black);
  for (const double y : {top, bottom})
    canvas.stroke({left, y}, {right, y}, black);
  for (const Tick &tick : ticks(data.left, data.right, box.width() / 100)) {
    const double x = (*this)(Coordinates{tick.value, 0})[0];
    canvas.stroke({x, bottom}, {x, bottom + 5}, black);
    canvas.text({x, bottom + 15}, tick.label);
  }
  for (const Tick &tick : ticks(data.bottom, data.top, box.height() / 60)) {
    const double y = (*this)(Coordinates{0, tick.value})[1];
    canvas.stroke({left - 5, y}, {left, y}, black);
    canvas.text({left - 8, y}, (y_is_exponent ? "1e" : "") + tick.label, Canvas::right);
  }
  canvas.text({(left + right) / 2, bottom + 34}, x_name);
  canvas.text({left - 8, top - 16}, y_name, Canvas::right);
}

std::vector<Tick> ticks(double low, double high, double n) {
  const double rough = (high - low) / std::max(n, 2.),
               decade = std::pow(10, std::floor(std::log10(rough)));
  const double step = decade * (rough < 1.5 * decade   ? 1
                                : rough < 3.5 * decade ? 2
                                : rough < 7.5 * decade ? 5
                                                       : 10);
  std::vector<Tick> found;
  const double first = std::ceil(low / step - 1e-9);
  for (int i = 0; i < 100 && (first + i) * step <= high + 1e-9 * step; ++i)
    found.push_back({(first + i) * step, message((first + i) * step + 0.)}); // not -0
  return found;
}

} // namespace layerwave::io
