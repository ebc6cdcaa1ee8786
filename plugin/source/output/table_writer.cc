#include "output/table_writer.h"

#include "text/text.h"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstring>

namespace layerwave::io {
namespace {

constexpr std::size_t buffer_size = 1 << 18, longest_cell = 48;
constexpr int n_digits = 17;
constexpr std::uint64_t digits_end = 100'000'000'000'000'000;

__extension__ using Wide = unsigned __int128;

// 5^27 is the last that fits.
constexpr auto powers_of_five = [] {
  std::array<std::uint64_t, 28> powers{1};
  for (std::size_t k = 1; k < powers.size(); ++k)
    powers[k] = 5 * powers[k - 1];
  return powers;
}();

// mantissa × 2^binary × 10^decimal, exactly rounded to the nearest, or even, integer.
std::uint64_t scaled(std::uint64_t mantissa, int binary, int decimal) {
  const Wide product = Wide(mantissa) * powers_of_five[decimal];
  const int shift = -binary - decimal;
  return (product + (Wide(1) << (shift - 1)) - 1 + (product >> shift & 1)) >> shift;
}

// printf's %.17g. Between 1e-10 and 1e14 one 128-bit product gives the same characters as
// std::to_chars in a third of its time, which shows beside a fast sum.
char *format(char *out, double value) {
  const double size = std::abs(value);
  if (!(size >= 1e-10 && size < 1e14))
    return std::to_chars(out, out + longest_cell, std::isnan(value) ? size : value,
                         std::chars_format::general, n_digits)
        .ptr;
  const auto bits = std::bit_cast<std::uint64_t>(size);
  const std::uint64_t mantissa = (bits & ((1ULL << 52) - 1)) | 1ULL << 52;
  const int binary = int(bits >> 52) - 1075;
  // 1233/4096 is log10(2); this is the decimal exponent or one less.
  int exponent = (binary + 52) * 1233 >> 12;
  std::uint64_t whole = scaled(mantissa, binary, n_digits - 1 - exponent);
  if (whole >= digits_end)
    whole = scaled(mantissa, binary, n_digits - 1 - ++exponent);
  std::array<char, n_digits> digits;
  std::to_chars(digits.data(), digits.data() + n_digits, whole);

  *out = '-';
  out += value < 0;
  const bool is_scientific = exponent < -4;
  if (exponent < 0 && !is_scientific) {
    std::memcpy(out, "0.000", 6);
    out = std::ranges::copy(digits, out + 1 - exponent).out;
  } else {
    const int before_point = is_scientific ? 1 : exponent + 1;
    std::ranges::copy(digits, out + 1);
    for (int n = 0; n < before_point; ++n)
      out[n] = digits[n];
    out[before_point] = '.';
    out += n_digits + 1;
  }
  while (out[-1] == '0')
    --out;
  out -= out[-1] == '.';
  if (is_scientific)
    for (const int c : {int('e'), int('-'), '0' + -exponent / 10, '0' + -exponent % 10})
      *out++ = char(c);
  return out;
}

} // namespace

TableWriter::TableWriter(OutputFiles::File &file, std::string_view header)
    : destination(&file), n_columns(std::ranges::count(header, ',') + 1), buffer(buffer_size) {
  file.write(std::string(header) + '\n');
}

TableWriter::TableWriter(ResultTable &rows, std::string_view header) : kept(&rows), n_columns(0) {
  for (const std::string_view name : split(header, ','))
    rows.columns.emplace_back(name);
}

TableWriter &TableWriter::operator<<(double value) {
  if (kept != nullptr) {
    kept->cells.push_back(value);
    return *this;
  }
  if (used + longest_cell > buffer_size)
    flush();
  char *const first = &buffer[used];
  char *last = format(first, value);
  if (++column == n_columns)
    column = 0;
  *last++ = column == 0 ? '\n' : ',';
  used += last - first;
  return *this;
}

TableWriter &TableWriter::word(std::string_view letters) {
  if (kept != nullptr) {
    kept->word_column = kept->columns[kept->cells.size() % kept->columns.size()];
    kept->words.emplace_back(letters);
    return *this << double(NAN);
  }
  if (used + letters.size() + 1 > buffer_size)
    flush();
  used = std::ranges::copy(letters, &buffer[used]).out - buffer.data();
  buffer[used++] = ',';
  ++column;
  return *this;
}

void TableWriter::flush() {
  if (destination != nullptr)
    destination->write({buffer.data(), used});
  used = 0;
}

} // namespace layerwave::io
