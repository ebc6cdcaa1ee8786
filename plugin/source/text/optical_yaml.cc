// The YAML files of the refractiveindex.info database.
#include "text/dispersion_formula.h"
#include "text/number.h"
#include "text/optical_data.h"
#include "text/text.h"

#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <sstream>

namespace layerwave::io {
namespace {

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

// Reads the list DATA, whose entries give n, k or both. The rest of the file is description.
class YamlReader {
public:
  YamlReader(std::string_view yaml, OpticalData &result) : text(yaml), out(result) {}

  void read() {
    check_markup(text, out.name);
    try {
      const YAML::Node root = load();
      read_entries(root);
      read_reference(root);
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
    OpticalData::Rows n_beside_k;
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
      const bool repeats_n = gives_n && !gives_k && has_n();
      if (repeats_n || (gives_k && !out.k_rows.empty()))
        refuse(entry,
               message("a second entry gives ", repeats_n ? "n" : "k", "; keep only one of them"));
      if (type.starts_with("formula"))
        read_formula(entry, type.back() - '0');
      else if (gives_n && gives_k)
        read_rows(entry, {&n_beside_k, &out.k_rows}, "the wavelength, n and k");
      else if (gives_n)
        read_rows(entry, {&out.n_rows}, "the wavelength and n");
      else
        read_rows(entry, {&out.k_rows}, "the wavelength and k");
    }
    // Beside a formula, the table's n only samples it.
    if (!n_beside_k.empty() && !out.n_rows.empty())
      refuse(entries, "two tables give n; keep only one of them");
    if (!has_n())
      out.n_rows = std::move(n_beside_k);
    if (has_n())
      return;
    OpticalData::Rows rows = out.k_rows;
    if (rows.empty() && nonlinear)
      read_rows(*nonlinear, {&rows}, "the wavelength and n2");
    std::ranges::sort(rows);
    throw InputError(message(out.name, ": the file has no n, only ",
                             out.k_rows.empty() ? "the nonlinear index n2 " : "k ",
                             out.describe(rows.front()[0], rows.back()[0]),
                             "; choose a file that gives n as well"));
  }

  // Catalogues of glass give n over that of air, which is 1.00027 in the visible. Only older
  // files of the database say so.
  void read_reference(const YAML::Node &root) {
    const YAML::Node specs = root["SPECS"];
    for (const char *key : {"n_absolute", "n_is_absolute"})
      if (specs && specs.IsMap() && !specs[key].as<bool>(true))
        out.warnings.push_back(out.name + ": its n is relative to air, and is taken as it is; " +
                               "in vacuum it would be larger by the share 3e-4");
  }

  bool has_n() const { return out.formula != 0 || !out.n_rows.empty(); }

  void read_formula(const YAML::Node &entry, int number) {
    out.formula = number;
    const YAML::Node list = member(entry, {"coefficients"});
    out.coefficients = numbers(list);
    if (const std::size_t n = out.coefficients.size(); ends_within_term(number, out.coefficients))
      out.warnings.push_back(message(place(list.Mark()), ": formula ", number,
                                     " ends within a term", ", so its coefficient C", n + 1,
                                     " is taken as 0; check the file against its source"));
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
  void read_rows(const YAML::Node &entry, const std::vector<OpticalData::Rows *> &tables,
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
      at([&](Subject) { return place(data.Mark(), is_block ? line : 0); },
         [&] {
           const std::vector<double> values = read_numbers(row);
           if (values.size() != tables.size() + 1)
             throw InputError(
                 message("the row ", quote(row), " must hold ", columns,
                         is_block ? "" : "; put one row on each line under 'data: |'"));
           if (values[0] <= 0)
             throw InputError(message("a wavelength must be positive, not ", values[0]));
           for (std::size_t j = 0; j < tables.size(); ++j)
             tables[j]->push_back({values[0], values[j + 1]});
         });
    }
    if (tables[0]->empty())
      refuse(data, message("the table has no rows; put ", columns, " on lines under 'data: |'"));
  }

  std::string text;
  OpticalData &out;
};

} // namespace

OpticalData read_optical_yaml(std::string_view text, const std::string &file) {
  OpticalData data{file, find_unit("um", Measure::length)};
  YamlReader(text, data).read();
  return data;
}

} // namespace layerwave::io
