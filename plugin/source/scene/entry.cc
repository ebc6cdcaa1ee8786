#include "scene/section.h"
#include "text/number.h"

#include <algorithm>
#include <cctype>
#include <cmath>

namespace layerwave::io {
namespace {

constexpr std::size_t max_items = 1000000;

std::string_view without(std::string_view text, char open, char close) {
  return text.size() >= 2 && text.front() == open && text.back() == close
             ? trim(text.substr(1, text.size() - 2))
             : text;
}

std::vector<std::string_view> items(std::string_view text, char separator) {
  std::vector<std::string_view> parts = split(text, separator);
  if (parts.size() > 1 && parts.back().empty())
    parts.pop_back();
  if (parts.size() > max_items)
    throw InputError(message("a list may have at most ", max_items, " items"));
  return parts;
}

// In "22,5, 45" the commas are not all alike, and the tight one may be a decimal mark.
std::vector<std::string_view> list_items(std::string_view text) {
  text = without(text, '[', ']');
  if (text.find(';') != std::string::npos)
    throw InputError("commas separate the items of a list, and decimals take a point");
  auto parts = items(text, ',');
  const auto is_digit = [](unsigned char c) { return std::isdigit(c) != 0; };
  bool tight = false, spaced = false;
  for (std::size_t i = 1; i < parts.size(); ++i) {
    if (parts[i - 1].empty() || parts[i].empty())
      continue;
    const bool touch = parts[i].data() == &parts[i - 1].back() + 2;
    spaced |= !touch;
    tight |= touch && is_digit(parts[i - 1].back()) && is_digit(parts[i].front());
  }
  if (tight && spaced && text.find('.') == std::string::npos)
    throw InputError(quote(text) + " is ambiguous: decimals take a point, and the items of a "
                                   "list a comma and a space");
  return parts;
}

void append_range(std::vector<double> &values, const std::vector<std::string_view> &parts,
                  const Parameters *parameters) {
  if (parts.size() != 3)
    throw InputError("a range is written start:step:stop");
  const double start = parse_real(parts[0], parameters), step = parse_real(parts[1], parameters);
  // The slack keeps the end of a range such as 0:0.1:0.3, whose steps do not add up exactly.
  const double n_steps = std::floor((parse_real(parts[2], parameters) - start) / step + 1e-9);
  if (!(n_steps >= 0))
    throw InputError("the step of a range must lead from its start to its stop");
  if (n_steps + values.size() >= max_items)
    throw InputError(message("a list may have at most ", max_items, " items"));
  for (int i = 0; i <= n_steps; ++i)
    values.push_back(start + i * step);
}

bool is_range(std::string_view item) {
  return item.find(':') != std::string::npos && item.find('?') == std::string::npos;
}

/// A number, or all those of a range.
void append_item(std::vector<double> &values, std::string_view item, const Parameters *parameters) {
  if (is_range(item))
    append_range(values, split(item, ':'), parameters);
  else
    values.push_back(parse_real(item, parameters));
}

std::vector<std::string_view> coordinates_of(std::string_view text, bool may_have_z = false) {
  auto parts = split(without(text, '[', ']'), ',');
  if (parts.size() == 1)
    parts = split(without(text, '(', ')'), ',');
  if (parts.size() == 3 && may_have_z)
    list_items(text);
  else if (parts.size() != 2)
    throw InputError(
        message(may_have_z ? "two or three numbers with commas" : "two numbers with a comma",
                " between them are expected, not ", quote(text),
                "; semicolons separate points, and decimals take a point"));
  return parts;
}

std::vector<std::pair<Coordinates, std::optional<double>>>
points_of(std::string_view text, bool may_have_z, const Parameters *parameters) {
  std::vector<std::pair<Coordinates, std::optional<double>>> values;
  for (const std::string_view item : items(text, ';')) {
    const std::vector<std::string_view> parts = coordinates_of(item, may_have_z);
    std::array<std::vector<double>, 3> axes;
    for (std::size_t axis = 0; axis < 3; ++axis)
      append_item(axes[axis], axis < parts.size() ? parts[axis] : "0", parameters);
    if (double(values.size()) + double(axes[0].size() * axes[1].size()) * double(axes[2].size()) >
        max_items)
      throw InputError(message("a list may have at most ", max_items, " items"));
    for (const double z : axes[2])
      for (const double y : axes[1])
        for (const double x : axes[0])
          values.emplace_back(Coordinates{x, y},
                              parts.size() == 3 ? std::optional(z) : std::nullopt);
  }
  return values;
}

} // namespace

void Entry::fail(const std::string &cause) const {
  throw InputError(place + ": " + cause);
}

double Entry::real() const {
  return at(place, [&] { return parse_real(text, parameters); });
}

double Entry::positive() const {
  const double value = real();
  if (value <= 0)
    fail(message("must be positive, not ", value));
  return value;
}

int Entry::integer(int smallest, int largest) const {
  const double value = real();
  if (value < smallest || value > largest || value != std::floor(value))
    fail(message("must be a whole number from ", smallest, " to ", largest, ", not ", value));
  return int(value);
}

std::vector<double> Entry::reals() const {
  return at(place, [&] {
    std::vector<double> values;
    for (const std::string_view item : list_items(text))
      append_item(values, item, parameters);
    return values;
  });
}

bool Entry::is_list() const {
  return text.starts_with('[') || is_range(text) || split(text, ',').size() > 1;
}

std::vector<Entry> Entry::parts(const std::vector<std::string_view> &texts) const {
  std::vector<Entry> values;
  for (const std::string_view item : texts)
    values.emplace_back(key, item, place, folder).parameters = parameters;
  return values;
}

std::vector<Entry> Entry::list() const {
  return parts(at(place, [&] { return list_items(text); }));
}

Coordinates Entry::point() const {
  return at(place, [&] {
    const auto both = coordinates_of(text);
    return Coordinates{parse_real(both[0], parameters), parse_real(both[1], parameters)};
  });
}

std::vector<Entry> Entry::groups() const {
  return parts(at(place, [&] { return items(text, ';'); }));
}

Complex Entry::complex() const {
  return at(place, [&] { return parse_complex(text, parameters); });
}

std::vector<Coordinates> Entry::points() const {
  std::vector<Coordinates> values;
  for (const auto &[point, z] : at(place, [&] { return points_of(text, false, parameters); }))
    values.push_back(point);
  return values;
}

std::vector<std::pair<Coordinates, std::optional<double>>> Entry::points_in_space() const {
  return at(place, [&] { return points_of(text, true, parameters); });
}

unsigned int Entry::choice(const std::vector<std::string_view> &choices) const {
  const auto found = std::ranges::find(choices, fold(without(text, '"', '"')), fold);
  if (found == choices.end())
    fail("must be " + alternatives(choices) + ", not " + quote(text) + suggestion(text, choices));
  return found - choices.begin();
}

bool Entry::boolean() const {
  return choice({"false", "true", "no", "yes"}) % 2 == 1;
}

std::filesystem::path Entry::path() const {
  std::string name(without(text, '"', '"'));
  std::ranges::replace(name, '\\', '/');
  return folder / name;
}

} // namespace layerwave::io
