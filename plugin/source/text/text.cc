#include "text/text.h"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <fstream>
#include <memory>
#include <numeric>
#include <optional>
#include <utility>

namespace layerwave::io {
namespace {

using namespace std::string_view_literals;

/// Empty unless all the bytes are text in that encoding.
std::optional<std::string> convert(std::string bytes, const char *encoding) {
  const std::unique_ptr<void, decltype(&iconv_close)> converter(iconv_open("UTF-8", encoding),
                                                                iconv_close);
  // No byte of these encodings gives more than three.
  std::string text(3 * bytes.size(), 0);
  char *in = bytes.data(), *out = text.data();
  std::size_t n_in = bytes.size(), n_out = text.size();
  if (iconv(converter.get(), &in, &n_in, &out, &n_out) == std::size_t(-1))
    return {};
  text.resize(text.size() - n_out);
  return text;
}

/// The encodings that files were read in by the releases.
std::string to_utf8(const std::string &bytes) {
  // Without a mark, UTF-16 shows in the zero halves of its first characters.
  const bool has_zero_halves = bytes.size() >= 4 && (bytes[0] == 0) == (bytes[2] == 0) &&
                               (bytes[1] == 0) == (bytes[3] == 0) &&
                               (bytes[0] == 0) != (bytes[1] == 0);
  const char *wide = bytes.starts_with("\xff\xfe\0\0"sv) || bytes.starts_with("\0\0\xfe\xff"sv)
                         ? "UTF-32"
                     : bytes.starts_with("\xff\xfe") || bytes.starts_with("\xfe\xff") ? "UTF-16"
                     : has_zero_halves ? (bytes[0] == 0 ? "UTF-16BE" : "UTF-16LE")
                                       : nullptr;
  // Only comments and names can differ between code pages, so no number depends on that guess.
  // Windows-1252 leaves five bytes undefined, and Latin-1 none.
  for (const char *encoding :
       wide ? std::vector{wide} : std::vector{"UTF-8", "WINDOWS-1252", "LATIN1"})
    if (std::optional<std::string> text = convert(bytes, encoding))
      return std::move(*text);
  throw InputError(message("the file starts as ", wide, " but is damaged or cut short"));
}

std::string with_plain_characters(std::string_view text) {
  static constexpr auto replacements =
      std::to_array<std::array<std::string_view, 2>>({{"\r\n", "\n"},
                                                      {"\r", "\n"},
                                                      {"\ufeff", ""},
                                                      {"\u200b", ""},
                                                      {"\x1a", ""},
                                                      {"\u2212", "-"},
                                                      {"\u2013", "-"},
                                                      {"\u2010", "-"},
                                                      {"\u2011", "-"},
                                                      {"\u00a0", " "},
                                                      {"\u2009", " "},
                                                      {"\u202f", " "},
                                                      {"\u201c", "\""},
                                                      {"\u201d", "\""},
                                                      {"\u03c0", "pi"}});
  std::string plain;
  plain.reserve(text.size());
  while (!text.empty()) {
    const auto *found = text[0] >= ' ' && text[0] <= '~'
                            ? replacements.end()
                            : std::ranges::find_if(replacements, [text](const auto &pair) {
                                return text.starts_with(pair[0]);
                              });
    if (found == replacements.end())
      plain += text[0];
    else
      plain += (*found)[1];
    text.remove_prefix(found == replacements.end() ? 1 : (*found)[0].size());
  }
  return plain;
}

// Insertions, deletions, substitutions and swaps of neighbours.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> older, previous, row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    older = std::exchange(previous, row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] =
          std::min({previous[j] + 1, row[j - 1] + 1, previous[j - 1] + (a[i - 1] != b[j - 1])});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        row[j] = std::min(row[j], older[j - 2] + 1);
    }
  }
  return row.back();
}

} // namespace

std::string decode(std::string bytes) {
  // Large tables are plain ASCII, and pass through without a copy.
  unsigned char unusual = 0;
  for (const unsigned char byte : bytes)
    unusual |= (byte >= 0x80) | (byte == 0) | (byte == '\r') | (byte == 0x1a);
  if (!unusual)
    return bytes;
  if (bytes.starts_with("PK\3\4") || bytes.starts_with("\xd0\xcf\x11\xe0"))
    throw InputError("this is a spreadsheet or an archive, not text; save it as CSV or plain text");
  std::string text = with_plain_characters(to_utf8(bytes));
  if (text.find('\0') != std::string::npos)
    throw InputError("this is a binary file; save it as text");
  return text;
}

std::string read_text(const std::filesystem::path &path, std::size_t max_bytes) {
  std::string bytes = read_bytes(path, max_bytes);
  return at(path.string(), [&] { return decode(std::move(bytes)); });
}

std::string read_bytes(const std::filesystem::path &path, std::size_t max_bytes,
                       std::string_view binary_mark) {
  return at(path.string(), [&] {
    std::error_code unknown;
    if (std::filesystem::is_directory(path, unknown))
      throw InputError("this is a folder, not a file");
    std::ifstream file(path, std::ios::binary);
    if (!file)
      throw InputError(message("cannot open the file: ", std::strerror(errno)));
    const std::uintmax_t size = std::filesystem::file_size(path, unknown);
    std::string bytes;
    // A pipe has no size, and is read in steps.
    for (std::size_t step = unknown ? 1 << 16 : size + 1; file; step = 1 << 20) {
      const std::size_t start = bytes.size();
      if (start + step > max_bytes + 1)
        throw InputError(message("the file is beyond the limit of ", max_bytes >> 20, " MiB"));
      bytes.resize(start + step);
      file.read(&bytes[start], step);
      bytes.resize(start + file.gcount());
      if ((binary_mark.empty() || !bytes.starts_with(binary_mark)) &&
          bytes.find("\0\0\0\0\0\0\0\0"sv, start) != std::string::npos)
        throw InputError("this is a binary file; save it as text");
    }
    if (file.bad())
      throw InputError(message("cannot read the file: ", std::strerror(errno)));
    return bytes;
  });
}

std::string_view trim(std::string_view text) {
  const auto is_blank = [](char c) { return c == ' ' || (c >= '\t' && c <= '\r'); };
  while (!text.empty() && is_blank(text.front()))
    text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back()))
    text.remove_suffix(1);
  return text;
}

std::string_view take_line(std::string_view &text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(text.size(), line.size() + 1));
  return line;
}

std::string fold(std::string_view name) {
  std::string folded;
  for (const char c : trim(name))
    if (c != ' ' && c != '\t' && c != '-' && c != '_')
      folded += c >= 'A' && c <= 'Z' ? char(c - 'A' + 'a') : c;
    else if (!folded.ends_with(' '))
      folded += ' ';
  return folded;
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  std::size_t start = 0;
  int depth = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    depth += (text[i] == '(') - (text[i] == ')');
    if (text[i] == separator && depth == 0) {
      parts.push_back(trim(text.substr(start, i - start)));
      start = i + 1;
    }
  }
  parts.push_back(trim(text.substr(start)));
  return parts;
}

std::string quote(std::string_view text) {
  std::size_t length = std::min<std::size_t>(text.size(), 60);
  while (length > 0 && length < text.size() && (text[length] & 0xc0) == 0x80)
    --length; // not inside a character
  std::string shown(text.substr(0, length));
  std::ranges::replace_if(
      shown, [](unsigned char c) { return c < ' ' || c == 0x7f; }, ' ');
  return "'" + shown + (length < text.size() ? "...'" : "'");
}

std::string suggestion(std::string_view word, std::span<const std::string_view> known) {
  const std::string folded = fold(word.substr(0, 100));
  std::size_t least = 2 + folded.size() / 4;
  std::string best;
  for (const std::string_view candidate : known)
    if (const std::size_t distance = edit_distance(folded, fold(candidate));
        distance < least && distance < candidate.size()) {
      least = distance;
      best = "; did you mean " + quote(candidate) + "?";
    }
  return best;
}

std::string alternatives(std::span<const std::string_view> words) {
  std::string list;
  for (std::size_t i = 0; i < words.size(); ++i)
    list.append(i == 0 ? "" : i + 1 < words.size() ? ", " : " or ").append(words[i]);
  return list;
}

} // namespace layerwave::io
