#include "text/optical_constants.h"

#include "text/number.h"
#include "text/table_reader.h"
#include "text/text.h"

#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <sstream>

namespace layerwave::io {
namespace {

using Row = std::array<double, 2>;

// Wavelengths this close, relatively, are the same: a change of unit rounds by a few 1e-16.
constexpr double slack = 1e-12;

// In lower case, from the last point on.
std::string ending(std::string_view name) {
  name = trim(name);
  if (name.size() >= 2 && name.starts_with('"') && name.ends_with('"'))
    name = trim(name.substr(1, name.size() - 2));
  return fold(name.substr(std::min(name.size(), name.rfind('.'))));
}

double checked_wavelength(double wavelength) {
  if (wavelength <= 0)
    throw InputError(message("a wavelength must be positive, not ", wavelength));
  return wavelength;
}

// Sorts the rows, and replaces those of one wavelength by their mean.
void merge_rows(std::vector<Row> &rows) {
  std::ranges::sort(rows);
  std::vector<Row> merged;
  double count = 0;
  for (const Row &row : rows)
    if (merged.empty() || merged.back()[0] != row[0]) {
      merged.push_back(row);
      count = 1;
    } else {
      merged.back()[1] = std::lerp(merged.back()[1], row[1], 1 / ++count);
    }
  rows = std::move(merged);
}

double on_chord(const Row &a, const Row &b, double wavelength) {
  return std::lerp(a[1], b[1], (wavelength - a[0]) / (b[0] - a[0]));
}

// The first row at or beyond the wavelength, or else the last.
std::size_t row_above(const std::vector<Row> &rows, double wavelength) {
  return std::lower_bound(rows.begin(), rows.end() - 1, wavelength,
                          [](const Row &row, double value) { return row[0] < value; }) -
         rows.begin();
}

// For a wavelength within the table.
double interpolate(const std::vector<Row> &rows, double wavelength) {
  const std::size_t j = row_above(rows, wavelength);
  return j == 0 ? rows[0][1] : on_chord(rows[j - 1], rows[j], wavelength);
}

// The ends of the stretch around the wavelength on which the interpolant is negative.
std::array<double, 2> negative_stretch(const std::vector<Row> &rows, double wavelength) {
  const auto zero = [](const Row &a, const Row &b) {
    return std::lerp(a[0], b[0], a[1] / (a[1] - b[1]));
  };
  std::size_t first = row_above(rows, wavelength);
  if (rows[first][1] >= 0)
    --first;
  std::size_t last = first;
  while (first > 0 && rows[first - 1][1] < 0)
    --first;
  while (last + 1 < rows.size() && rows[last + 1][1] < 0)
    ++last;
  return {first == 0 ? rows[first][0] : zero(rows[first - 1], rows[first]),
          last + 1 == rows.size() ? rows[last][0] : zero(rows[last], rows[last + 1])};
}

// n by the dispersion formulas of refractiveindex.info, at the wavelength L in micrometres, and NaN
// where n² is negative. The coefficients C₁, C₂, ... are zero where absent, and the sums run over
// even i. A term whose factor is zero is left out, since files pad formula 4 with zeros, which give
// 0/0 at 1 µm.
double dispersion_formula(int formula, const std::vector<double> &coefficients, double l) {
  const auto c = [&](std::size_t i) { return i <= coefficients.size() ? coefficients[i - 1] : 0; };
  const auto term = [&](std::size_t i, double shape) { return c(i) == 0 ? 0 : c(i) * shape; };
  const auto sum = [&](std::size_t first, const auto &shape) {
    double total = 0;
    for (std::size_t i = first; i <= coefficients.size(); i += 2)
      total += term(i, shape(c(i + 1)));
    return total;
  };
  const auto power = [l](double exponent) { return std::pow(l, exponent); };
  const double l2 = l * l;
  switch (formula) {
  case 1: // Sellmeier: n² - 1 = C₁ + Σ Cᵢ L²/(L² - Cᵢ₊₁²)
    return std::sqrt(1 + c(1) + sum(2, [l2](double pole) { return l2 / (l2 - pole * pole); }));
  case 2: // the same with the poles given as squares
    return std::sqrt(1 + c(1) + sum(2, [l2](double pole) { return l2 / (l2 - pole); }));
  case 3: // n² = C₁ + Σ Cᵢ L^Cᵢ₊₁
    return std::sqrt(c(1) + sum(2, power));
  case 4: // two resonances, and powers from i = 10 on
    return std::sqrt(c(1) + term(2, power(c(3)) / (l2 - std::pow(c(4), c(5)))) +
                     term(6, power(c(7)) / (l2 - std::pow(c(8), c(9)))) + sum(10, power));
  case 5: // Cauchy: n = C₁ + Σ Cᵢ L^Cᵢ₊₁
    return c(1) + sum(2, power);
  case 6: // gases: n - 1 = C₁ + Σ Cᵢ/(Cᵢ₊₁ - 1/L²)
    return 1 + c(1) + sum(2, [l2](double pole) { return 1 / (pole - 1 / l2); });
  case 7: { // Herzberger, whose pole lies at 0.028 µm² for every material
    const double resonance = 1 / (l2 - 0.028);
    return c(1) + term(2, resonance) + term(3, resonance * resonance) +
           l2 * (c(4) + l2 * (c(5) + l2 * c(6)));
  }
  case 8: { // Lorentz-Lorenz: the ratio is (n² - 1)/(n² + 2)
    const double ratio = c(1) + term(2, l2 / (l2 - c(3))) + c(4) * l2;
    return std::sqrt((1 + 2 * ratio) / (1 - ratio));
  }
  default: { // 9: a pole, and a damped resonance at C₅
    const double offset = l - c(5);
    return std::sqrt(c(1) + term(2, 1 / (l2 - c(3))) + term(4, offset / (offset * offset + c(6))));
  }
  }
}

// The numbers between blanks.
std::vector<double> read_numbers(std::string_view text) {
  std::vector<double> numbers;
  for (text = trim(text); !text.empty();) {
    const std::string_view word = text.substr(0, text.find_first_of(" \t\n"));
    const auto value = plain_number(word);
    if (!value)
      throw InputError(quote(word) + " is not a finite number; write decimals with a point, and "
                                     "spaces between the numbers");
    numbers.push_back(*value);
    text = trim(text.substr(word.size()));
  }
  return numbers;
}

// Follows the events of a document to bound its depth, before yaml-cpp builds it by recursion.
class DepthCheck : public YAML::EventHandler {
public:
  void OnDocumentStart(const YAML::Mark &mark) override { start = mark; }
  void OnDocumentEnd() override {}
  void OnNull(const YAML::Mark &, YAML::anchor_t) override {}
  void OnAlias(const YAML::Mark &, YAML::anchor_t) override {}
  void OnScalar(const YAML::Mark &, const std::string &, YAML::anchor_t,
                const std::string &) override {}
  void OnSequenceStart(const YAML::Mark &mark, const std::string &, YAML::anchor_t,
                       YAML::EmitterStyle::value) override {
    descend(mark);
  }
  void OnMapStart(const YAML::Mark &mark, const std::string &, YAML::anchor_t,
                  YAML::EmitterStyle::value) override {
    descend(mark);
  }
  void OnSequenceEnd() override { --depth; }
  void OnMapEnd() override { --depth; }

  YAML::Mark start;

private:
  void descend(const YAML::Mark &mark) {
    constexpr int max_depth = 50; // far more than any description of a material
    if (++depth > max_depth)
      throw YAML::ParserException(mark, message("lists may nest at most ", max_depth, " deep"));
  }

  int depth = 0;
};

// YAML::Load alone would drop in silence whatever follows the first document. An alias shares the
// node of its anchor, so aliases of aliases take no more memory than their text.
YAML::Node load_document(const std::string &text) {
  std::istringstream stream(text);
  YAML::Parser parser(stream);
  DepthCheck check;
  if (parser.HandleNextDocument(check) && parser.HandleNextDocument(check))
    throw YAML::ParserException(check.start, "more text follows the end of the document");
  return YAML::Load(text);
}

// Each of these marks may cost yaml-cpp a kilobyte, and it reads far ahead of its events. A file of
// the database has few, since its rows are one block of text.
void check_markup(std::string_view text, const std::string &file) {
  constexpr std::size_t max_marks = 50000;
  std::size_t marks = 0;
  for (std::size_t i = 0; i < text.size(); ++i)
    marks += std::string_view("[]{},:?&*!\"'").find(text[i]) != std::string::npos ||
             (text[i] == '-' && trim(text.substr(i + 1, 1)).empty());
  if (marks > max_marks)
    throw InputError(message(file, ": the file has more than ", max_marks,
                             " commas, brackets and other marks of YAML; write the rows under "
                             "'data: |', with spaces between the numbers"));
}

} // namespace

// Reads the list DATA, whose entries give n, k or both. The rest of the file is description.
class OpticalConstants::YamlReader {
public:
  YamlReader(std::string_view yaml, OpticalConstants &result) : text(yaml), out(result) {}

  void read() {
    check_markup(text, out.name);
    try {
      read_entries(load());
    } catch (const YAML::Exception &error) {
      throw InputError(message(place(error.mark), ": this is not valid YAML (", quote(error.msg),
                               text.find("\n\t") != std::string::npos
                                   ? "); indent with spaces, not tabs"
                                   : "); check the indentation and the quotation marks"));
    }
  }

private:
  // decode() straightens typographic quotes, which breaks a quoted title among the references.
  // These stand before DATA, so a file that fails is read again with blank lines in their place.
  YAML::Node load() {
    try {
      return load_document(text);
    } catch (const YAML::Exception &) {
      const std::size_t start = text.find("\nDATA:");
      if (start == std::string::npos || text.rfind("DATA:", start) != std::string::npos)
        throw;
      text.replace(0, start, std::count(text.begin(), text.begin() + start, '\n'), '\n');
      return load_document(text);
    }
  }

  std::string place(const YAML::Mark &mark, int lines_below = 0) const {
    return message(out.name, ":", std::max(mark.line, 0) + 1 + lines_below);
  }

  [[noreturn]] void refuse(const YAML::Node &node, const std::string &cause) const {
    throw InputError(place(node.Mark()) + ": " + cause);
  }

  // The value under one of the keys, which are spellings of the same thing.
  YAML::Node member(const YAML::Node &map, std::initializer_list<std::string_view> keys) const {
    std::optional<YAML::Node> found;
    if (map.IsMap())
      for (const auto &pair : map) {
        const std::string &key = pair.first.Scalar();
        // YAML takes a row that has lost its indentation for a key.
        if (plain_number(std::string_view(key).substr(0, key.find_first_of(" \t"))))
          refuse(pair.first, "indent the row " + quote(key) + " like the others under 'data: |'");
        if (std::ranges::count(keys, fold(key), fold) == 0)
          continue;
        if (found)
          refuse(pair.first, quote(key) + " is given twice; each entry of DATA starts with a dash");
        found.emplace(pair.second);
      }
    if (!found || found->IsNull())
      refuse(map, quote(*keys.begin()) + " is missing or empty; a file of refractiveindex.info has "
                                         "a list DATA, each entry with a type and with its data, "
                                         "or its wavelength_range and coefficients");
    return *found;
  }

  std::vector<double> numbers(const YAML::Node &node) const {
    if (!node.IsScalar() || trim(node.Scalar()).empty())
      refuse(node, "numbers are expected, with spaces between them and no brackets");
    return at(place(node.Mark()), [&] { return read_numbers(node.Scalar()); });
  }

  void read_entries(const YAML::Node &root) {
    static constexpr auto types = std::to_array<std::string_view>(
        {"tabulated nk", "tabulated n", "tabulated k", "tabulated n2", "formula 1", "formula 2",
         "formula 3", "formula 4", "formula 5", "formula 6", "formula 7", "formula 8",
         "formula 9"});
    // Three entries say all there is to say. The limit bounds the work on aliases of a large one.
    constexpr std::size_t max_entries = 20;
    const YAML::Node entries = member(root, {"DATA"});
    if (!entries.IsSequence() || entries.size() == 0 || entries.size() > max_entries)
      refuse(entries, message("DATA must be a list of 1 to ", max_entries,
                              " entries, each starting with '- type:'"));
    std::optional<YAML::Node> nonlinear;
    for (const YAML::Node &entry : entries) {
      const YAML::Node type_node = member(entry, {"type"});
      const std::string type = fold(type_node.Scalar());
      if (std::ranges::count(types, type) == 0)
        refuse(type_node, "the type " + quote(type_node.Scalar()) +
                              " is not tabulated nk, n or k, or formula 1 to 9" +
                              (type.starts_with("formula ") ? "" : suggestion(type, types)));
      if (type == "tabulated n2") {
        nonlinear.emplace(entry);
        continue;
      }
      const bool gives_n = type != "tabulated k", gives_k = type.ends_with('k');
      if ((gives_n && has_n()) || (gives_k && !out.k_rows.empty()))
        refuse(entry, message("a second entry gives ", gives_n && has_n() ? "n" : "k",
                              "; keep only one of them"));
      if (type.starts_with("formula"))
        read_formula(entry, type.back() - '0');
      else if (gives_n && gives_k)
        read_rows(entry, {&out.n_rows, &out.k_rows}, "the wavelength, n and k");
      else if (gives_n)
        read_rows(entry, {&out.n_rows}, "the wavelength and n");
      else
        read_rows(entry, {&out.k_rows}, "the wavelength and k");
    }
    if (has_n())
      return;
    std::vector<Row> rows = out.k_rows;
    if (rows.empty())
      read_rows(*nonlinear, {&rows}, "the wavelength and n2");
    throw InputError(message(out.name, ": the file has no n, only ",
                             out.k_rows.empty() ? "the nonlinear index n2 " : "k ",
                             out.describe(rows.front()[0], rows.back()[0]),
                             "; choose a file that gives n as well"));
  }

  bool has_n() const { return out.formula != 0 || !out.n_rows.empty(); }

  void read_formula(const YAML::Node &entry, int number) {
    out.formula = number;
    const YAML::Node list = member(entry, {"coefficients"});
    out.coefficients = numbers(list);
    while (!out.coefficients.empty() && out.coefficients.back() == 0)
      out.coefficients.pop_back();
    // Formulas 1 to 6 are sums of any length, here bounded far beyond any published fit.
    const std::size_t most = number == 8 ? 4 : number >= 7 ? 6 : 100;
    if (out.coefficients.size() > most)
      refuse(list, message("formula ", number, " takes at most ", most, " coefficients, not ",
                           out.coefficients.size()));
    const YAML::Node range = member(entry, {"wavelength_range", "range"});
    const std::vector<double> ends = numbers(range);
    if (ends.size() != 2 || ends[0] <= 0 || ends[0] > ends[1])
      refuse(range, "the range must be two positive wavelengths, the shorter first, not " +
                        quote(range.Scalar()));
    out.shortest = ends[0];
    out.longest = ends[1];
  }

  // Each column after the wavelength goes to one of the tables.
  void read_rows(const YAML::Node &entry, const std::vector<std::vector<Row> *> &tables,
                 const char *columns) const {
    const YAML::Node data = member(entry, {"data"});
    // Only a literal block keeps the lines of the file; it starts below its mark.
    const auto position = std::size_t(data.Mark().pos);
    const bool is_block = position < text.size() && text[position] == '|';
    std::string_view rest = data.Scalar();
    for (int line = 1; !rest.empty(); ++line) {
      const std::string_view row = trim(take_line(rest));
      if (row.empty())
        continue;
      try {
        const std::vector<double> values = read_numbers(row);
        if (values.size() != tables.size() + 1)
          throw InputError(message("the row ", quote(row), " must hold ", columns,
                                   is_block ? "" : "; put one row on each line under 'data: |'"));
        for (std::size_t j = 0; j < tables.size(); ++j)
          tables[j]->push_back({checked_wavelength(values[0]), values[j + 1]});
      } catch (const InputError &error) {
        throw InputError(place(data.Mark(), is_block ? line : 0) + ": " + error.what());
      }
    }
    if (tables[0]->empty())
      refuse(data, message("the table has no rows; put ", columns, " on lines under 'data: |'"));
    for (std::vector<Row> *table : tables)
      merge_rows(*table);
  }

  std::string text;
  OpticalConstants &out;
};

bool OpticalConstants::is_file_name(std::string_view text) {
  const std::string kind = ending(text);
  return kind == ".yml" || kind == ".yaml" || kind == ".csv";
}

OpticalConstants::OpticalConstants(std::string_view text, std::string file)
    : name(std::move(file)), is_yaml(ending(name) != ".csv") {
  if (!is_file_name(name))
    throw InputError(name + ": a file of optical constants must end in .yml, .yaml or .csv");
  if (is_yaml)
    YamlReader(text, *this).read();
  else
    read_csv(text);
  find_range_and_kinks();
}

OpticalConstants OpticalConstants::read(const std::filesystem::path &path) {
  return {read_text(path, max_bytes), path.string()};
}

void OpticalConstants::read_csv(std::string_view text) {
  const Table table(text, name, {{"wavelength"}, {"n"}, {"k", false, true}});
  if (table.n_rows() == 0)
    throw InputError(name + ": the table has no rows; put the wavelength, n and perhaps k on "
                            "lines under the header");
  // Under another name k would be dropped as an extra column, and the material lose its loss.
  if (!table.has_optional_columns())
    for (const char *other : {"kappa", "κ", "extinction", "extinction coefficient"})
      if (Table(text, name, {{"wavelength"}, {"n"}, {other, false, true}}).has_optional_columns())
        throw InputError(message(name, ": the header has no column 'k'; rename ", quote(other),
                                 " if that is the imaginary part of the index"));
  for (std::size_t i = 0; i < table.n_rows(); ++i) {
    const double *row = table.row(i);
    if (row[0] <= 0)
      at(table.place(i), [&] { return checked_wavelength(row[0]); });
    n_rows.push_back({row[0], row[1]});
    if (table.has_optional_columns())
      k_rows.push_back({row[0], row[2]});
  }
  merge_rows(n_rows);
  merge_rows(k_rows);
}

void OpticalConstants::find_range_and_kinks() {
  if (formula == 0) {
    shortest = n_rows.front()[0];
    longest = n_rows.back()[0];
  }
  if (!k_rows.empty()) {
    const double from = k_rows.front()[0], to = k_rows.back()[0];
    if (from > longest || to < shortest)
      throw InputError(message(name, ": n is given ", describe(shortest, longest), " and k ",
                               describe(from, to), "; choose a file in which they overlap"));
    shortest = std::max(shortest, from);
    longest = std::min(longest, to);
  }
  // A row on the chord of its neighbours, to within their rounding, is no kink.
  constexpr double rounding = 16 * std::numeric_limits<double>::epsilon();
  for (const std::vector<Row> *rows : {&n_rows, &k_rows})
    for (std::size_t j = 1; j + 1 < rows->size(); ++j) {
      const Row &before = (*rows)[j - 1], &row = (*rows)[j], &after = (*rows)[j + 1];
      if (row[0] > shortest && row[0] < longest &&
          std::abs(row[1] - on_chord(before, after, row[0])) >
              rounding * std::max(std::abs(before[1]), std::abs(after[1])))
        kinks.push_back(row[0]);
    }
  std::ranges::sort(kinks);
  kinks.erase(std::unique(kinks.begin(), kinks.end()), kinks.end());
}

std::string OpticalConstants::describe(double from, double to) const {
  return from == to ? message("at ", from, unit()) : message("from ", from, " to ", to, unit());
}

Complex OpticalConstants::index(double wavelength) const {
  if (!(wavelength / shortest >= 1 - slack && wavelength / longest <= 1 + slack))
    throw InputError(message(name, ": the wavelength ", wavelength, unit(),
                             " is outside the file's data, which are given ",
                             describe(shortest, longest),
                             "; keep to that range or choose another file"));
  wavelength = std::clamp(wavelength, shortest, longest);

  const double n = formula == 0 ? interpolate(n_rows, wavelength)
                                : dispersion_formula(formula, coefficients, wavelength);
  if (formula != 0 && !(std::isfinite(n) && n > 0))
    throw InputError(message(name, ": formula ", formula, " gives no finite, positive n ",
                             describe(wavelength, wavelength),
                             "; check its coefficients, or keep away from its poles"));

  double k = k_rows.empty() ? 0 : interpolate(k_rows, wavelength);
  if (k < 0) {
    // A rounded wavelength may fall just inside the stretch when its end, where k is 0, is meant.
    const auto k_near = [&](double factor) {
      return interpolate(k_rows, std::clamp(wavelength * factor, shortest, longest));
    };
    const auto [from, to] = negative_stretch(k_rows, wavelength);
    if (k_near(1 - slack) < 0 && k_near(1 + slack) < 0)
      throw InputError(message(name, ": k is negative ", describe(from, to),
                               ", which means gain at the wavelength ", wavelength,
                               "; keep out of that range, or correct k: loss is positive"));
    k = 0;
  }
  if (n < 0 || (n == 0 && k == 0))
    throw InputError(message(name, ": n is ", n, " ", describe(wavelength, wavelength),
                             "; correct the table, or keep to where n is positive"));
  return {n, k};
}

std::size_t OpticalConstants::piece(double wavelength) const {
  return std::ranges::upper_bound(kinks, wavelength) - kinks.begin();
}

internal::Fingerprint OpticalConstants::fingerprint() const {
  return internal::Fingerprint(is_yaml, formula, coefficients, n_rows, k_rows, shortest, longest);
}

} // namespace layerwave::io
