#pragma once

#include "output/output_files.h"

#include <vector>

namespace layerwave::io {

/// A table in memory.
struct ResultTable {
  std::size_t n_rows() const { return cells.size() / columns.size(); }

  std::string name;
  std::vector<std::string> columns = {};
  /// By rows. That of a word is NaN.
  std::vector<double> cells = {};
  /// If a column has words: its name, and those of all rows.
  std::string word_column = {};
  std::vector<std::string> words = {};
};

/// Writes CSV rows of numbers with 17 digits, which read back to the same bits.
class TableWriter {
public:
  /// `header` holds the names with commas between them.
  TableWriter(OutputFiles::File &file, std::string_view header);
  TableWriter(ResultTable &rows, std::string_view header);

  /// The next cell; the row ends when it has as many as the header. NaN is written as nan.
  TableWriter &operator<<(double value);
  /// A cell of a few letters, which is not the row's last.
  TableWriter &word(std::string_view letters);
  /// The next two cells.
  TableWriter &operator<<(Complex value) { return *this << value.real() << value.imag(); }

  /// Must follow the last cell.
  void flush();

private:
  /// One of the two.
  OutputFiles::File *destination = nullptr;
  ResultTable *kept = nullptr;
  std::size_t n_columns, column = 0, used = 0;
  std::vector<char> buffer;
};

} // namespace layerwave::io
