#include "io/table_writer.h"

#include <algorithm>
#include <charconv>
#include <cmath>

namespace layerwave::io {
namespace {
constexpr std::size_t buffer_size = 1 << 18, longest_cell = 32;
}

TableWriter::TableWriter(OutputFiles::File &file, std::string_view header)
    : destination(file), n_columns(std::ranges::count(header, ',') + 1), buffer(buffer_size) {
  file.write(std::string(header) + '\n');
}

TableWriter &TableWriter::operator<<(double value) {
  if (used + longest_cell > buffer_size)
    flush();
  char *const first = &buffer[used];
  char *last =
      std::to_chars(first, first + longest_cell, std::isnan(value) ? std::abs(value) : value,
                    std::chars_format::general, 17)
          .ptr;
  if (++column == n_columns)
    column = 0;
  *last++ = column == 0 ? '\n' : ',';
  used += last - first;
  return *this;
}

void TableWriter::flush() {
  destination.write({buffer.data(), used});
  used = 0;
}

} // namespace layerwave::io
