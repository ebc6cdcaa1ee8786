// Finds the header of a table, and tells which heading names which column in which unit.
#pragma once

#include "text/units.h"

#include <vector>

namespace layerwave::io {

/// A column that a reader wants.
struct ColumnRequest {
  std::string_view name;
  /// If it has one, its heading may name a unit, as in `x (um)`, `x [um]`, `x/um` or `x in um`.
  /// Otherwise it may have a remark in brackets.
  Measure measure = Measure::none;
  /// A complex column v is the pair v_re, v_im, or one column v of numbers such as 4+0.1i.
  bool is_complex = false;
  /// The optional columns come all together or not at all.
  bool is_optional = false;
  /// What else it may be called, as plain() gives it: best first, with commas between them.
  std::string_view other_names = {};
};

/// Folded, with each run of brackets, commas, slashes and spaces as one space.
std::string plain(std::string_view heading);

/// Removes one record from `text`. A space as the delimiter stands for any run of blanks.
std::vector<std::string_view> take_record(std::string_view &text, char delimiter);

struct Header {
  /// The line and the delimiter that give the most of the wanted names; without headings if none
  /// gives any. What stands above it is a title. `text` starts in that line of its file.
  static Header find(std::string_view text, const std::vector<ColumnRequest> &requests,
                     std::size_t first_line = 1);

  struct Column {
    std::size_t index;
    std::optional<Unit> unit = {};
  };
  /// Throws InputError if two headings fit alike, or if the unit is not known.
  std::optional<Column> column(const ColumnRequest &request) const;

  char delimiter = ',';
  std::vector<std::string> headings = {};
  std::size_t line = 0;
  /// The text below it.
  std::string_view body = {};
};

} // namespace layerwave::io
