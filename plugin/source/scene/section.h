#pragma once

#include "text/parameters.h"
#include "text/text.h"

#include <optional>

namespace layerwave::io {

/// One "set Key = value" line. Every reading throws InputError with the file, the line and the key.
class Entry {
public:
  Entry(std::string_view spelling, std::string_view content, std::string location,
        std::filesystem::path home)
      : key(spelling), text(content), place(std::move(location)), folder(std::move(home)) {}

  double real() const;
  double positive() const;
  int integer(int smallest, int largest) const;
  unsigned int count(unsigned int smallest, unsigned int largest) const {
    return integer(int(smallest), int(largest));
  }
  /// An item start:step:stop stands for the whole range.
  std::vector<double> reals() const;
  /// Whether it is a list or a range, be that of one number.
  bool is_list() const;
  /// The items of a list, each as an entry with this key and place.
  std::vector<Entry> list() const;
  /// The same for the parts between semicolons.
  std::vector<Entry> groups() const;
  Complex complex() const;
  Coordinates point() const;
  /// Either coordinate may be a range; if both are, x varies fastest.
  std::vector<Coordinates> points() const;
  /// The same, where a point may also have a z, which varies slowest.
  std::vector<std::pair<Coordinates, std::optional<double>>> points_in_space() const;
  /// The index of the value among `choices`.
  unsigned int choice(const std::vector<std::string_view> &choices) const;
  bool boolean() const;
  /// The value as a path, taken from the folder of the entry's file if it is relative.
  std::filesystem::path path() const;

  [[noreturn]] void fail(const std::string &cause) const;

  std::string key, text;
  /// "file:line: Key".
  std::string place;
  std::filesystem::path folder;
  /// Those that its formulas may use.
  const Parameters *parameters = nullptr;

private:
  std::vector<Entry> parts(const std::vector<std::string_view> &texts) const;
};

/// A subsection of a parameter file, or its top level.
class Section {
public:
  /// The entry, which is thereby marked as used; null if it is absent or empty.
  const Entry *find(std::string_view key) const;
  /// The same, but an absent entry is an error.
  const Entry &get(std::string_view key) const;
  /// The one of `keys` that is set, if any; two are an error.
  const Entry *find_one_of(const std::vector<std::string_view> &keys) const;
  /// Throws for an entry that nothing has read, since its author expects an effect.
  void refuse_unused() const;

  /// "Obstacle" and "pipe" for "subsection Obstacle pipe".
  std::string kind, name;
  /// "file:line: Obstacle 'pipe'".
  std::string place;
  std::vector<Entry> entries;

private:
  mutable std::vector<std::string> used;
};

/// What a kind of subsection may hold. The top level has the empty kind.
struct SectionSyntax {
  std::string_view kind;
  /// Without any, the user names them.
  std::vector<std::string_view> keys;
  /// Whether it has a name, and is another subsection under each.
  bool is_named = false;
};

/// The most bytes of a parameter file, with all that it includes.
inline constexpr std::size_t max_parameter_bytes = 16 << 20;

/// Reads deal.II's parameter syntax, without regard to letter case; the top level comes first.
/// A subsection may be reopened. A key may be set again only by another file, and the later value
/// then holds. Errors name the file and the line. The included files are appended to `included`.
std::vector<Section> parse_sections(std::string_view text, const std::filesystem::path &file,
                                    const std::vector<SectionSyntax> &syntax,
                                    std::vector<std::filesystem::path> &included);

} // namespace layerwave::io
