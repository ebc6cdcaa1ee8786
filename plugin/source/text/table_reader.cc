#include "text/table_reader.h"

#include "base/memory.h"
#include "text/number.h"
#include "text/text.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <optional>
#include <utility>

namespace layerwave::io {
namespace {

constexpr std::size_t npos = std::string_view::npos;

// Where a field of the file goes in a row of the table.
struct Destination {
  std::string name;
  std::size_t slot = npos;
  bool is_complex = false;
  std::optional<Unit> unit = {};
};

class Columns {
public:
  Columns(const Header &given, const std::vector<ColumnRequest> &requests)
      : destinations(given.headings.size()), header(given) {
    for (const ColumnRequest &request : requests)
      has_optional |= request.is_optional && (header.column(request) || has_part(request.name));
    for (const ColumnRequest &request : requests) {
      const std::string name(request.name);
      if (request.is_optional && !has_optional) {
        refuse_near_miss(request.is_complex ? name + "_re" : name);
      } else if (request.is_complex && !header.column(request)) {
        assign({name + "_re"});
        assign({name + "_im"});
      } else if (!request.is_complex || !has_part(name)) {
        assign(request);
      } else {
        throw InputError(message("give the column ", name, " or the pair ", name, "_re, ", name,
                                 "_im, not both"));
      }
    }
  }

  std::vector<Destination> destinations;
  std::size_t width = 0;
  bool has_optional = false;

private:
  bool has_part(std::string_view name) const {
    return header.column({message(name, "_re")}) || header.column({message(name, "_im")});
  }

  void assign(const ColumnRequest &request) {
    const std::optional<Header::Column> column = header.column(request);
    if (!column || destinations[column->index].slot != npos) {
      refuse_near_miss(request.name);
      throw InputError("the header has no column " + quote(request.name));
    }
    destinations[column->index] = {std::string(request.name), width, request.is_complex,
                                   column->unit};
    width += request.is_complex ? 2 : 1;
  }

  // A misspelt optional column would otherwise be dropped in silence, as an extra one.
  void refuse_near_miss(std::string_view name) const {
    for (const std::string &heading : header.headings) {
      const std::string given = plain(heading);
      const bool is_misspelt = name.size() > 4 &&
                               given.ends_with(fold(name.substr(name.size() - 2))) &&
                               !suggestion(given, {&name, 1}).empty();
      // A one-letter symbol with a suffix, as in "k_Ag".
      if (is_misspelt || (name.size() == 1 && given.starts_with(fold(name) + ' ')))
        throw InputError("the header has no column " + quote(name) + "; is " + quote(heading) +
                         " meant to be it? Then rename it");
    }
  }

  const Header &header;
};

// Reads fields, and keeps track of what commas and points have meant so far.
class Cells {
public:
  explicit Cells(char separator) : delimiter(separator) {}

  Complex read(std::string_view field, bool is_complex, std::size_t line) {
    std::string text(field);
    if (text.find('.') != npos && with_point.line == 0)
      with_point = {text, line};
    if (const std::size_t comma = text.find(','); comma != npos && !text.starts_with('(')) {
      if (with_comma.line == 0)
        with_comma = {text, line};
      const std::size_t first_digit = text.find_first_not_of("+-");
      commas_may_group &= text.size() == comma + 4 && comma > first_digit &&
                          comma <= first_digit + 3 && text[first_digit] != '0' &&
                          text.find_first_of("eE") == npos;
      std::ranges::replace(text, ',', '.');
    }
    if (with_point.line != 0 && with_comma.line != 0)
      throw InputError(
          message(quote(with_comma.text), " in line ", with_comma.line, " and ",
                  quote(with_point.text), " in line ", with_point.line,
                  " leave the decimal mark ambiguous; use one mark and no digit groups"));
    if (const auto value = plain_number(text))
      return *value;
    if (text.starts_with('(') && plain_number(std::string_view(text).substr(1, text.size() - 2)))
      throw InputError(quote(field) + " may be an accountant's negative number; use a minus sign");
    // Arithmetic would turn a date such as 2024-01-02 or 1/2 into a number.
    const std::string letters = fold(text);
    if (!text.empty() && letters.find_first_of(is_complex ? "ij(" : "i") == npos &&
        letters != "nan")
      throw InputError(quote(field) + " is not a finite number");
    return is_complex ? parse_complex(text) : parse_real(text);
  }

  void finish(const std::string &file) const {
    if (with_comma.line != 0 && commas_may_group && delimiter != ';')
      throw InputError(message(file, ":", with_comma.line, ": the comma in ",
                               quote(with_comma.text),
                               " may mark decimals or thousands; write a decimal point"));
  }

  void note_point(std::string_view line, std::size_t number) {
    if (with_point.line == 0 && line.find('.') != npos)
      with_point = {std::string(line), number};
  }
  bool has_commas() const { return with_comma.line != 0; }

private:
  struct Example {
    std::string text;
    std::size_t line = 0;
  };
  char delimiter;
  Example with_point, with_comma;
  bool commas_may_group = true;
};

// The common row, of plain numbers alone, in one pass. Any other is left in `text`.
bool take_plain_row(std::string_view &text, char delimiter,
                    const std::vector<Destination> &destinations, double *row) {
  const char *next = text.data(), *const end = next + text.size();
  for (const Destination &destination : destinations) {
    double value = 0;
    const auto [stop, error] = std::from_chars(next, end, value);
    if (error != std::errc() || !std::isfinite(value) || stop == end ||
        *stop != (&destination == &destinations.back() ? '\n' : delimiter))
      return false;
    if (destination.slot != npos)
      row[destination.slot] = value;
    next = stop + 1;
  }
  text.remove_prefix(next - text.data());
  return true;
}

// False for a comment or a row without content.
bool take_row(std::string_view &text, char delimiter, const std::vector<Destination> &destinations,
              Cells &cells, std::size_t line, double *row) {
  if (text.starts_with('#') && !text.starts_with("#N/A") && !text.starts_with("#NUM!") &&
      !text.starts_with("#REF!") && !text.starts_with("#DIV/") && !text.starts_with("#VALUE!") &&
      !text.starts_with("#NAME?")) { // a spreadsheet's errors are not comments
    take_line(text);
    return false;
  }
  std::vector<std::string_view> fields = take_record(text, delimiter);
  if (std::ranges::all_of(fields, &std::string_view::empty))
    return false;
  while (fields.size() > destinations.size() && fields.back().empty())
    fields.pop_back();
  if (fields.size() != destinations.size())
    throw InputError(message("the row has ", fields.size(), " fields, the header ",
                             destinations.size(),
                             delimiter == ',' && fields.size() > destinations.size()
                                 ? "; decimal commas need semicolons between the columns"
                                 : ""));
  for (std::size_t j = 0; j < fields.size(); ++j)
    if (const Destination &destination = destinations[j]; destination.slot != npos) {
      const Complex value =
          at(destination.name, [&] { return cells.read(fields[j], destination.is_complex, line); });
      row[destination.slot] = value.real();
      if (destination.is_complex)
        row[destination.slot + 1] = value.imag();
    }
  return true;
}

} // namespace

Table::Table(const Header &header, std::string file, const std::vector<ColumnRequest> &requests)
    : name(std::move(file)) {
  const Columns columns =
      at(message(name, ":", header.line), [&] { return Columns(header, requests); });
  width = columns.width;
  has_optional = columns.has_optional;
  units.resize(width);
  for (const Destination &destination : columns.destinations)
    if (destination.slot != npos)
      units[destination.slot] = destination.unit;

  std::string_view text = header.body;
  // A row takes at least two characters for each column, which bounds the guess on blank lines.
  lines.reserve(std::min<std::size_t>(std::ranges::count(text, '\n'),
                                      text.size() / 2 / header.headings.size()) +
                1);
  numbers.reserve(lines.capacity() * width);
  Cells cells(header.delimiter);
  std::vector<double> row(width);
  for (std::size_t line = header.line + 1; !text.empty();) {
    const std::string_view start = text;
    const std::size_t first_line = line;
    std::ranges::fill(row, 0);
    bool is_data = true;
    if (!cells.has_commas() &&
        take_plain_row(text, header.delimiter, columns.destinations, row.data())) {
      cells.note_point(start.substr(0, start.size() - text.size() - 1), line++);
    } else {
      is_data = at([&](Subject) { return message(name, ":", line); },
                   [&] {
                     return take_row(text, header.delimiter, columns.destinations, cells, line,
                                     row.data());
                   });
      line += std::count(start.data(), text.data(), '\n');
    }
    if (is_data) {
      numbers.insert(numbers.end(), row.begin(), row.end());
      lines.push_back(first_line);
    }
  }
  cells.finish(name);
}

Table Table::parse(std::string_view text, const std::string &file,
                   const std::vector<ColumnRequest> &requests, double length_unit) {
  const Header header = Header::find(text, requests);
  if (header.headings.empty()) {
    std::string wanted;
    for (const ColumnRequest &request : requests)
      if (!request.is_optional)
        wanted += request.is_complex ? message(",", request.name, "_re,", request.name, "_im")
                                     : message(",", request.name);
    throw InputError(file +
                     ":1: " + (trim(text).empty() ? "the file is empty" : "no header found") +
                     "; the table must start with a line such as " + wanted.substr(1));
  }
  Table table(header, file, requests);
  at(message(file, ":", header.line), [&] {
    std::vector<bool> has_unit;
    for (const ColumnRequest &request : requests)
      if (const auto column = header.column(request); column && request.measure == Measure::length)
        has_unit.push_back(column->unit.has_value());
    if (std::ranges::adjacent_find(has_unit, std::not_equal_to()) != has_unit.end())
      throw InputError("only some of the coordinates name a unit; name it for all, or for none");
    table.convert_units(length_unit);
  });
  return table;
}

Table Table::read(const std::filesystem::path &path, const std::vector<ColumnRequest> &requests,
                  double length_unit) {
  // The numbers, the plan and the results take several times the memory of the text.
  return parse(read_text(path, std::size_t(internal::physical_memory() / 8)), path.string(),
               requests, length_unit);
}

void Table::convert_units(double length_unit) {
  for (std::size_t slot = 0; slot < width; ++slot)
    if (const std::optional<Unit> unit = std::exchange(units[slot], {})) {
      const bool is_length = unit->dimension == Unit::length;
      if (is_length && length_unit == 0)
        throw InputError(
            message("the table is in ", unit->symbol, ", so the scene needs a Length unit"));
      const int exponent =
          unit->exponent - (is_length ? int(std::lround(std::log10(length_unit))) : 0);
      for (std::size_t i = slot; i < numbers.size(); i += width)
        numbers[i] = times_power_of_ten(numbers[i], exponent);
    }
}

std::string Table::place(std::size_t index) const {
  return message(name, ":", lines.at(index));
}

} // namespace layerwave::io
