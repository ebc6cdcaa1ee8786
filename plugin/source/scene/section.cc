#include "scene/section.h"

#include <algorithm>
#include <map>

namespace layerwave::io {
namespace {

constexpr std::size_t max_sections = 100000, max_name_length = 200;
constexpr std::size_t max_includes = 1000, max_include_depth = 20;

// Splits off the first word, folded.
std::string take_word(std::string_view &text) {
  const std::string_view word = text.substr(0, text.find_first_of(" \t"));
  text = trim(text.substr(word.size()));
  return fold(word);
}

// Keys compare without their spaces, and in either spelling of English.
std::string canonical(std::string_view key) {
  std::string folded = fold(key);
  std::erase(folded, ' ');
  return folded.starts_with("centre") ? "center" + folded.substr(6)
         : folded == "polarization"   ? "polarisation"
                                      : folded;
}

class Parser {
public:
  Parser(const std::vector<SectionSyntax> &rules, std::vector<std::filesystem::path> &others)
      : syntax(rules), included(others) {}

  void parse(std::string_view text, const std::filesystem::path &path) {
    if ((n_bytes += text.size()) > max_parameter_bytes)
      throw InputError(message("a scene with all that it includes may have at most ",
                               max_parameter_bytes >> 20, " MiB"));
    files.push_back({path, included.size(), 0, open});
    for (std::size_t number = 1; !text.empty();) {
      files.back().line = number;
      std::string statement;
      for (bool goes_on = true; goes_on && !text.empty(); ++number) {
        std::string_view part = take_line(text);
        part = trim(part.substr(0, part.find('#')));
        goes_on = part.ends_with('\\');
        statement += part.substr(0, part.size() - goes_on);
      }
      if (!trim(statement).empty())
        at(here(), [&] { read(trim(statement)); });
    }
    if (open != files.back().outer)
      throw InputError(sections[current].place + ": the subsection has no 'end'");
    files.pop_back();
  }

  std::vector<Section> sections{1};

private:
  /// A file that is being read.
  struct File {
    std::filesystem::path path;
    /// Tells one inclusion of a file from another.
    std::size_t serial, line;
    /// The subsection in which it is included, and which it may not end.
    const SectionSyntax *outer;
  };

  std::string here() const { return message(files.back().path.string(), ":", files.back().line); }

  void read(std::string_view statement) {
    std::string_view rest = statement;
    const std::string word = take_word(rest);
    static constexpr std::array<std::string_view, 4> words{"set", "subsection", "end", "include"};
    if (word == "set")
      set(rest);
    else if (word == "subsection")
      begin(rest);
    else if (word == "include")
      include(rest);
    else if (word == "end" && rest.empty() && open != files.back().outer)
      open = nullptr;
    else if (word == "end" && rest.empty())
      throw InputError("this 'end' closes no subsection");
    else
      throw InputError(
          "expected 'set Key = value', 'subsection Name', 'end' or 'include FILE', not " +
          quote(statement) + (word == "end" ? "" : suggestion(word, words)));
  }

  void include(std::string_view name) {
    if (name.empty())
      throw InputError("'include' needs the name of a file");
    const std::filesystem::path path = Entry("", name, "", files.back().path.parent_path()).path();
    std::error_code absent;
    for (const File &file : files)
      if (std::filesystem::equivalent(file.path, path, absent))
        throw InputError(quote(name) + " includes itself");
    if (files.size() > max_include_depth || included.size() >= max_includes)
      throw InputError(message("a scene may include at most ", max_includes, " files, nested ",
                               max_include_depth, " deep"));
    included.push_back(path);
    parse(read_text(path, max_parameter_bytes), path);
  }

  void begin(std::string_view title) {
    if (open)
      throw InputError("subsections do not nest; the one before, " + sections[current].kind +
                       ", has no 'end'");
    std::string_view name = title;
    const std::string first_word = take_word(name);
    std::vector<std::string_view> kinds;
    for (const SectionSyntax &rule : std::span(syntax).subspan(1)) {
      kinds.push_back(rule.kind);
      if (canonical(rule.kind) == (rule.is_named ? first_word : canonical(title)))
        open = &rule;
    }
    if (!open) {
      std::string hint = suggestion(title, kinds);
      hint = hint.empty() ? suggestion(first_word, kinds) : hint;
      throw InputError("unknown subsection " + quote(title) +
                       (hint.empty() ? "; a scene has " + alternatives(kinds) : hint));
    }
    if (sections.size() > max_sections || name.size() > max_name_length)
      throw InputError(message("the limits are ", max_sections, " subsections and ",
                               max_name_length, " bytes in a name"));
    const auto [known, is_new] =
        places.emplace(message(open->kind, '\n', open->is_named ? name : ""), sections.size());
    current = known->second;
    if (!is_new)
      return;
    Section &section = sections.emplace_back();
    section.kind = open->kind;
    section.name = open->is_named ? name : "";
    const std::string label =
        section.name.empty() ? section.kind : message(section.kind, " ", quote(name));
    section.place = here() + ": " + label;
  }

  void set(std::string_view assignment) {
    const std::size_t equals = assignment.find('=');
    if (equals == std::string::npos)
      throw InputError("'=' is missing in " + quote(assignment));
    const std::string_view key = trim(assignment.substr(0, equals));
    const SectionSyntax &rule = open ? *open : syntax[0];
    const auto known = std::ranges::find(rule.keys, canonical(key), canonical);
    if (known == rule.keys.end() && !rule.keys.empty())
      throw InputError("unknown key " + quote(key) + hint_for(key, rule));
    const std::string_view name = rule.keys.empty() ? key : *known;
    const std::size_t index = open ? current : 0;
    std::vector<Entry> &entries = sections[index].entries;
    if (name.size() > max_name_length || entries.size() > Parameters::max_count)
      throw InputError(message("the limits are ", Parameters::max_count, " parameters and ",
                               max_name_length, " bytes in a name"));
    const auto [earlier, is_new] = first_lines.emplace(
        message(files.back().serial, ' ', index, ' ', fold(name)), files.back().line);
    if (!is_new)
      throw InputError(
          message("the key ", quote(name), " is given twice, first in line ", earlier->second));
    std::erase_if(entries,
                  [folded = fold(name)](const Entry &entry) { return fold(entry.key) == folded; });
    if (const std::string_view value = trim(assignment.substr(equals + 1)); !value.empty())
      entries.emplace_back(name, value, message(here(), ": ", name),
                           files.back().path.parent_path());
  }

  std::string hint_for(std::string_view key, const SectionSyntax &rule) const {
    if (std::string hint = suggestion(key, rule.keys); !hint.empty())
      return hint;
    for (const SectionSyntax &other : syntax)
      if (std::ranges::count(other.keys, canonical(key), canonical) > 0)
        return other.kind.empty() ? "; it belongs outside the subsections"
                                  : message("; it belongs in the subsection ", other.kind);
    return "; 'layerwave template' shows every key";
  }

  const std::vector<SectionSyntax> &syntax;
  std::vector<std::filesystem::path> &included;
  std::vector<File> files;
  std::size_t n_bytes = 0;
  /// The open subsection's rules, or null, and its place in `sections`.
  const SectionSyntax *open = nullptr;
  std::size_t current = 0;
  /// Of each subsection in `sections`; and the line of each key of each file.
  std::map<std::string, std::size_t> places, first_lines;
};

} // namespace

const Entry *Section::find(std::string_view key) const {
  const auto found = std::ranges::find(entries, key, &Entry::key);
  if (found == entries.end())
    return nullptr;
  used.emplace_back(key);
  return &*found;
}

const Entry &Section::get(std::string_view key) const {
  const Entry *entry = find(key);
  if (!entry)
    throw InputError(place + ": the key " + quote(key) + " is missing");
  return *entry;
}

const Entry *Section::find_one_of(const std::vector<std::string_view> &keys) const {
  const Entry *chosen = nullptr;
  for (const std::string_view key : keys)
    if (const Entry *entry = find(key)) {
      if (chosen)
        entry->fail("give this or " + quote(chosen->key) + ", not both");
      chosen = entry;
    }
  return chosen;
}

void Section::refuse_unused() const {
  for (const Entry &entry : entries)
    if (std::ranges::count(used, entry.key) == 0)
      entry.fail("has no effect beside the other keys of this subsection; remove it, or set the "
                 "key that it depends on");
}

std::vector<Section> parse_sections(std::string_view text, const std::filesystem::path &file,
                                    const std::vector<SectionSyntax> &syntax,
                                    std::vector<std::filesystem::path> &included) {
  Parser parser(syntax, included);
  parser.sections[0].place = file.string();
  parser.parse(text, file);
  return std::move(parser.sections);
}

} // namespace layerwave::io
