#include "text/table_header.h"

#include "text/number.h"
#include "text/text.h"

#include <algorithm>

namespace layerwave::io {
namespace {

constexpr std::size_t max_title_lines = 1000, max_columns = 10000;

/// What follows `name` in a heading, if the heading starts with that word.
std::optional<std::string> after_name(std::string_view heading, std::string_view name) {
  const std::string words = plain(heading) + ' ', start = plain(name) + ' ';
  if (!words.starts_with(start))
    return {};
  const std::string_view rest = trim(std::string_view(words).substr(start.size()));
  return std::string(rest.substr(rest.starts_with("in ") ? 3 : 0));
}

/// Whether a heading is `name` with a unit or a remark. One in brackets counts as a unit even if it
/// is unknown, so that the error can name it.
bool is_annotated(std::string_view heading, std::string_view name, Measure measure) {
  const std::size_t bracket = heading.find_first_of("([");
  const bool has_brackets =
      bracket != std::string::npos && plain(heading.substr(0, bracket)) == plain(name);
  const std::string rest = after_name(heading, name).value_or("");
  // A number in a remark may be a factor, as in k (1e-6), or an inverse unit.
  return measure == Measure::none ? has_brackets && std::ranges::none_of(rest, is_digit)
                                  : has_brackets || find_unit(rest, measure).has_value();
}

struct Match {
  std::size_t index;
  /// Empty if there is none.
  std::string unit;
};

/// The headings that fit best: by the name before its others, and exactly before annotated.
std::vector<Match> best_matches(const Header &header, const ColumnRequest &request) {
  std::vector<Match> matches;
  const std::string names =
      message(request.name, request.other_names.empty() ? "" : ",", request.other_names);
  for (const std::string_view name : split(names, ','))
    for (const bool is_exact : {true, false}) {
      for (std::size_t i = 0; i < header.headings.size(); ++i)
        if (const std::string &heading = header.headings[i];
            is_exact ? plain(heading) == plain(name) : is_annotated(heading, name, request.measure))
          matches.push_back(
              {i, request.measure == Measure::none ? "" : after_name(heading, name).value_or("")});
      if (!matches.empty())
        return matches;
    }
  // A spectrum's axis often goes by its unit alone.
  for (std::size_t i = 0; i < header.headings.size() && request.measure == Measure::spectral; ++i)
    if (const std::string word = plain(header.headings[i]);
        word.size() > 1 && find_unit(word, request.measure))
      return {{i, word}};
  return {};
}

std::size_t count_matches(const Header &header, const std::vector<ColumnRequest> &requests) {
  return std::ranges::count_if(requests, [&](const ColumnRequest &request) {
    return !best_matches(header, request).empty() ||
           (request.is_complex && !best_matches(header, {message(request.name, " re")}).empty());
  });
}

/// Without quotes, `Wavelength (nm)` between blanks and `Wavelength, nm` between commas fall apart.
/// This mends such headings, as long as there are more of them than the first row has fields.
void rejoin_units(Header &header) {
  std::vector<std::string_view> row;
  for (std::string_view text = header.body;
       !text.empty() && (row.empty() || !plain_number(row[0]));)
    if (std::string_view line = take_line(text); line.find('"') == std::string::npos)
      row = take_record(line, header.delimiter);
  std::vector<std::string> &headings = header.headings;
  for (std::size_t i = 1; i < headings.size() && headings.size() > row.size();) {
    const std::string word = plain(headings[i]);
    if (headings[i].starts_with('(') || headings[i].starts_with('[') || word == "in" ||
        find_unit(word, Measure::spectral) || find_unit(word, Measure::time)) {
      headings[i - 1] += ' ' + headings[i];
      headings.erase(headings.begin() + i);
    } else
      ++i;
  }
}

} // namespace

std::string plain(std::string_view heading) {
  std::string text(heading);
  std::ranges::replace_if(
      text, [](char c) { return std::string_view("()[],/").find(c) != std::string::npos; }, ' ');
  return fold(text);
}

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
      while (end != std::string::npos && text.substr(++end).starts_with('"'));
      if (end == std::string::npos)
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

Header Header::find(std::string_view text, const std::vector<ColumnRequest> &requests,
                    std::size_t first_line) {
  Header best;
  std::size_t most = 0;
  bool has_data = false;
  for (std::size_t number = first_line;
       number < first_line + max_title_lines && !text.empty() && !has_data; ++number) {
    std::string_view line = take_line(text);
    // As NumPy, Octave and IDL write a header. A semicolon may also end an empty heading.
    if (line.starts_with('#') || line.starts_with('%') ||
        (line.starts_with(';') && line.find(';', 1) == std::string::npos))
      line.remove_prefix(1);
    for (const char delimiter : {',', ';', '\t', '|', ' '}) {
      Header header{delimiter, {}, number, text};
      try {
        std::string_view record = line;
        for (const std::string_view field : take_record(record, delimiter))
          header.headings.emplace_back(field);
      } catch (const InputError &) {
        continue; // a title need not be a valid record
      }
      has_data = !header.headings.empty() && std::ranges::all_of(header.headings, [](auto &field) {
        return plain_number(field).has_value();
      });
      if (has_data)
        break;
      // Of equals the later wins, since a title may mention the columns too.
      if (const std::size_t n = count_matches(header, requests);
          n > most || (n > 0 && n == most && number > best.line)) {
        most = n;
        best = std::move(header);
      }
    }
  }
  while (!best.headings.empty() && best.headings.back().empty())
    best.headings.pop_back();
  rejoin_units(best);
  return best;
}

std::optional<Header::Column> Header::column(const ColumnRequest &request) const {
  const std::vector<Match> matches = best_matches(*this, request);
  if (matches.empty())
    return {};
  const auto &[index, word] = matches[0];
  // One quantity in two units is no contradiction.
  if (matches.size() > 1 && matches[1].unit == word)
    throw InputError("the header has the column " + quote(request.name) + " twice; keep one");
  const std::optional<Unit> unit = find_unit(word, request.measure);
  if (!word.empty() && !unit)
    throw InputError(message("the unit in ", quote(headings[index]), " is not ",
                             known_units(request.measure), "; convert the column to one of these"));
  return Column{index, unit};
}

} // namespace layerwave::io
