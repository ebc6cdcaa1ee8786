#pragma once

#include "base/fingerprint.h"
#include "text/table_header.h"

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace layerwave::io {

/// The wanted columns of a CSV file, as people save them: any order, letter case and delimiter,
/// extra columns, quotes, titles, comments, blank rows and decimal commas.
class Table {
public:
  /// The rows below a header, in its units. Throws InputError, naming `file` and the line, for what
  /// is malformed or ambiguous.
  Table(const Header &header, std::string file, const std::vector<ColumnRequest> &requests);

  /// Finds the header, and converts times to seconds and lengths to the scene's unit. That is
  /// `length_unit` metres, a power of ten, or zero if the scene names none.
  static Table parse(std::string_view text, const std::string &file,
                     const std::vector<ColumnRequest> &requests, double length_unit = 0);
  static Table read(const std::filesystem::path &path, const std::vector<ColumnRequest> &requests,
                    double length_unit = 0);

  std::size_t n_rows() const { return lines.size(); }
  bool has_optional_columns() const { return has_optional; }
  /// The numbers of a row, in the order of the requests; a complex column gives two.
  const double *row(std::size_t index) const { return &numbers[index * width]; }
  internal::Fingerprint fingerprint() const { return internal::Fingerprint(width, numbers); }
  /// "file:line", for messages.
  std::string place(std::size_t index) const;

private:
  void convert_units(double length_unit);

  std::string name;
  /// For each number of a row.
  std::vector<std::optional<Unit>> units;
  std::size_t width = 0;
  bool has_optional = false;
  std::vector<double> numbers;
  std::vector<std::size_t> lines;
};

} // namespace layerwave::io
