#include "text/table_reader.h"

#include "base/memory.h"
#include "text/number.h"
#include "text/text.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <optional>

namespace layerwave::io {
namespace {

constexpr std::size_t max_title_lines = 100, max_columns = 10000;
constexpr std::size_t npos = std::string_view::npos;

// Removes one record from `text`. A space as the delimiter stands for any run of blanks.
std::vector<std::string_view> take_record(std::string_view &text, char delimiter) {
  const std::string_view blanks = delimiter == '\t' ? " " : " \t";
  const std::array<char, 3> stops{delimiter, '\n', delimiter == ' ' ? '\t' : '\n'};
  const auto skip_blanks = [&] {
    text.remove_prefix(std::min(text.size(), text.find_first_not_of(blanks)));
  };
  std::vector<std::string_view> fields;
  for (skip_blanks();; skip_blanks()) {
    if (fields.size() > max_columns)
      throw InputError(message("a row may have at most ", max_columns, " columns"));
    std::size_t end = 0;
    if (text.starts_with('"')) {
      do // a doubled quote stands for itself
        end = text.find('"', end + 1);
      while (end != npos && text.substr(++end).starts_with('"'));
      if (end == npos)
        throw InputError("a quotation mark is never closed");
    } else if (text.starts_with('(') && delimiter == ',') {
      end = text.find_first_of(")\n"); // (4,0.1) as C++ streams write it
    }
    end = std::min(text.size(), text.find_first_of({stops.data(), stops.size()}, end));
    std::string_view field = trim(text.substr(0, end));
    if (field.size() >= 2 && field.front() == field.back() && (field[0] == '"' || field[0] == '\''))
      field = trim(field.substr(1, field.size() - 2));
    const bool is_last = end == text.size() || text[end] == '\n';
    if (delimiter != ' ' || end > 0)
      fields.push_back(field);
    text.remove_prefix(std::min(text.size(), end + 1));
    if (is_last)
      return fields;
  }
}

// Where a field of the file goes in a row of the table.
struct Destination {
  std::string name;
  std::size_t slot = npos;
  bool is_complex = false;
};

struct Header {
  char delimiter = ',';
  std::vector<std::string> names;
  std::size_t line = 0, n_matches = 0;
  std::string_view body;
};

std::size_t count_matches(const std::vector<std::string> &names,
                          const std::vector<ColumnRequest> &requests) {
  return std::ranges::count_if(requests, [&](const ColumnRequest &request) {
    const std::string name = fold(request.name);
    return std::ranges::count(names, name) + std::ranges::count(names, name + " re") > 0;
  });
}

// The line and the delimiter that give the most of the wanted names. What stands above is a title.
Header find_header(std::string_view text, const std::vector<ColumnRequest> &requests) {
  Header best;
  for (std::size_t number = 1; number <= max_title_lines && !text.empty(); ++number) {
    std::string_view line = take_line(text);
    if (line.starts_with('#') || line.starts_with('%')) // as NumPy and Octave write a header
      line.remove_prefix(1);
    for (const char delimiter : {',', ';', '\t', '|', ' '}) {
      Header header{delimiter, {}, number, 0, text};
      try {
        std::string_view record = line;
        for (const std::string_view field : take_record(record, delimiter))
          header.names.push_back(fold(field));
      } catch (const InputError &) {
        continue; // a title need not be a valid record
      }
      if (std::ranges::all_of(header.names,
                              [](const auto &f) { return plain_number(f).has_value(); }) &&
          !header.names.empty())
        return best; // the data have begun
      header.n_matches = count_matches(header.names, requests);
      // Of equals the later wins, since a title may mention the columns too.
      if (header.n_matches > best.n_matches ||
          (header.n_matches > 0 && header.n_matches == best.n_matches && number > best.line))
        best = std::move(header);
    }
  }
  return best;
}

class Columns {
public:
  Columns(const Header &given, const std::vector<ColumnRequest> &requests)
      : destinations(given.names.size()), header(given) {
    for (const ColumnRequest &request : requests)
      for (const char *suffix : {"", "_re", "_im"})
        has_optional |= request.is_optional && find(message(request.name, suffix)) != npos;
    for (const ColumnRequest &request : requests) {
      const std::string name(request.name);
      if (request.is_optional && !has_optional) {
        refuse_near_miss(request.is_complex ? name + "_re" : name);
      } else if (!request.is_complex) {
        assign(name, false);
      } else if (find(name) == npos) {
        assign(name + "_re", false);
        assign(name + "_im", false);
      } else if (find(name + "_re") == npos && find(name + "_im") == npos) {
        assign(name, true);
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
  std::size_t find(const std::string &name) const {
    const auto found = std::ranges::find(header.names, fold(name));
    return found == header.names.end() ? npos : found - header.names.begin();
  }

  void assign(const std::string &name, bool is_complex) {
    if (find(name) == npos) {
      refuse_near_miss(name);
      throw InputError("the header has no column " + quote(name));
    }
    if (std::ranges::count(header.names, fold(name)) > 1)
      throw InputError("the header has the column " + quote(name) + " twice");
    destinations[find(name)] = {name, width, is_complex};
    width += is_complex ? 2 : 1;
  }

  // A misspelt optional column would otherwise be dropped in silence, as an extra one.
  void refuse_near_miss(std::string_view name) const {
    const std::string wanted = fold(name);
    for (const std::string &given : header.names) {
      const bool is_misspelt = name.size() > 4 &&
                               given.ends_with(fold(name.substr(name.size() - 2))) &&
                               !suggestion(given, {&name, 1}).empty();
      // A one-letter symbol with a remark or a unit after it, as in "k (loss)".
      const bool is_annotated =
          name.size() == 1 && given.starts_with(wanted) && given.find_first_of(" ([") == 1;
      if (is_misspelt || is_annotated)
        throw InputError("the header has no column " + quote(name) + "; is " + quote(given) +
                         " meant to be it?");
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

Table::Table(std::string_view text, std::string file, const std::vector<ColumnRequest> &requests)
    : name(std::move(file)) {
  Header header = find_header(text, requests);
  if (header.n_matches == 0) {
    std::string wanted;
    for (const ColumnRequest &request : requests)
      if (!request.is_optional)
        wanted += request.is_complex ? message(",", request.name, "_re,", request.name, "_im")
                                     : message(",", request.name);
    throw InputError(name +
                     ":1: " + (trim(text).empty() ? "the file is empty" : "no header found") +
                     "; the table must start with a line such as " + wanted.substr(1));
  }
  while (header.names.back().empty())
    header.names.pop_back();
  const Columns columns =
      at(message(name, ":", header.line), [&] { return Columns(header, requests); });
  width = columns.width;
  has_optional = columns.has_optional;

  text = header.body;
  // A row takes at least two characters for each column, which bounds the guess on blank lines.
  lines.reserve(
      std::min<std::size_t>(std::ranges::count(text, '\n'), text.size() / 2 / header.names.size()) +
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
      try {
        is_data = take_row(text, header.delimiter, columns.destinations, cells, line, row.data());
      } catch (const InputError &error) {
        throw InputError(message(name, ":", line, ": ", error.what()));
      }
      line += std::count(start.data(), text.data(), '\n');
    }
    if (is_data) {
      numbers.insert(numbers.end(), row.begin(), row.end());
      lines.push_back(first_line);
    }
  }
  cells.finish(name);
}

Table Table::read(const std::filesystem::path &path, const std::vector<ColumnRequest> &requests) {
  // The numbers, the plan and the results take several times the memory of the text.
  return {read_text(path, std::size_t(internal::physical_memory() / 8)), path.string(), requests};
}

std::string Table::place(std::size_t index) const {
  return message(name, ":", lines.at(index));
}

} // namespace layerwave::io
