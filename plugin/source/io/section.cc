#include "io/section.h"

#include <algorithm>
#include <map>

namespace layerwave::io {
namespace {

constexpr std::size_t max_sections = 100000, max_name_length = 200;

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
  return folded == "centre" ? "center" : folded == "polarization" ? "polarisation" : folded;
}

class Parser {
public:
  Parser(const std::string &name, const std::vector<SectionSyntax> &rules)
      : file(name), syntax(rules), sections(1) {
    sections[0].place = file;
  }

  std::vector<Section> parse(std::string_view text) {
    for (std::size_t number = 1; !text.empty();) {
      line = number;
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
    if (open)
      throw InputError(sections.back().place + ": the subsection has no 'end'");
    return std::move(sections);
  }

private:
  std::string here() const { return message(file, ":", line); }

  void read(std::string_view statement) {
    std::string_view rest = statement;
    const std::string word = take_word(rest);
    static constexpr std::array<std::string_view, 3> words{"set", "subsection", "end"};
    if (word == "set")
      set(rest);
    else if (word == "subsection")
      begin(rest);
    else if (word == "end" && rest.empty() && open)
      open = nullptr;
    else if (word == "end" && rest.empty())
      throw InputError("this 'end' closes no subsection");
    else
      throw InputError("expected 'set Key = value', 'subsection Name' or 'end', not " +
                       quote(statement) + (word == "end" ? "" : suggestion(word, words)));
  }

  void begin(std::string_view title) {
    if (open)
      throw InputError("subsections do not nest; the one before, " + sections.back().kind +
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
    Section &section = sections.emplace_back();
    section.kind = open->kind;
    section.name = open->is_named ? name : "";
    const std::string label =
        section.name.empty() ? section.kind : message(section.kind, " ", quote(name));
    section.place = here() + ": " + label;
    remember(section.kind + '\n' + section.name, "the subsection " + label);
  }

  void set(std::string_view assignment) {
    const std::size_t equals = assignment.find('=');
    if (equals == std::string::npos)
      throw InputError("'=' is missing in " + quote(assignment));
    const std::string_view key = trim(assignment.substr(0, equals));
    const SectionSyntax &rule = open ? *open : syntax[0];
    const auto known = std::ranges::find(rule.keys, canonical(key), canonical);
    if (known == rule.keys.end())
      throw InputError("unknown key " + quote(key) + hint_for(key, rule));
    const std::size_t index = open ? sections.size() - 1 : 0;
    remember(message(index, *known), "the key " + quote(*known));
    if (const std::string_view value = trim(assignment.substr(equals + 1)); !value.empty())
      sections[index].entries.emplace_back(*known, value, message(here(), ": ", *known));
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

  void remember(const std::string &identity, const std::string &label) {
    if (const auto [earlier, is_new] = first_lines.emplace(identity, line); !is_new)
      throw InputError(message(label, " is given twice, first in line ", earlier->second));
  }

  const std::string &file;
  const std::vector<SectionSyntax> &syntax;
  std::vector<Section> sections;
  const SectionSyntax *open = nullptr;
  std::size_t line = 0;
  std::map<std::string, std::size_t> first_lines;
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

std::vector<Section> parse_sections(std::string_view text, const std::string &file,
                                    const std::vector<SectionSyntax> &syntax) {
  return Parser(file, syntax).parse(text);
}

} // namespace layerwave::io
