#pragma once

#include "base/message.h"

#include <layerwave/types.h>

#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

/// Scene files, tables and pictures.
namespace layerwave::io {

using internal::at;
using internal::message;

/// A point or an offset.
using Coordinates = std::array<double, 2>;

/// Turns a file's bytes into UTF-8 with \n line ends, ASCII minus signs, spaces and quotes, and
/// "pi" for π. Knows UTF-8, UTF-16 and UTF-32; any other text is taken as Windows-1252.
/// Throws InputError for binary data.
std::string decode(std::string bytes);

/// The bytes of a file. Throws InputError, naming it, if it is unreadable or beyond `max_bytes`;
/// and if it is plainly binary, unless it starts with `binary_mark`.
std::string read_bytes(const std::filesystem::path &path, std::size_t max_bytes,
                       std::string_view binary_mark = {});

/// The same, decoded.
std::string read_text(const std::filesystem::path &path, std::size_t max_bytes);

std::string_view trim(std::string_view text);

/// Removes the first line from `text` and returns it without its \n.
std::string_view take_line(std::string_view &text);

/// Lower case, with each run of spaces, hyphens and underscores as one space: how names compare.
std::string fold(std::string_view name);

inline bool is_letter(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}
inline bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

/// The trimmed parts between those separators that stand outside parentheses.
std::vector<std::string_view> split(std::string_view text, char separator);

/// The text in quotes, shortened and without control characters, for a one-line message.
std::string quote(std::string_view text);

/// "; did you mean 'x'?" if `word` is a few slips of the finger from one of `known`, else "".
std::string suggestion(std::string_view word, std::span<const std::string_view> known);

/// "a, b or c".
std::string alternatives(std::span<const std::string_view> words);

} // namespace layerwave::io
