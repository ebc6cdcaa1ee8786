#pragma once

#include "problem/frequency.h"

#include <string_view>

namespace layerwave::io {

/// Whether a material's text is the name of a file: it is quoted, has an ending, or is no plain
/// number while there is a file at `path`.
bool names_file(std::string_view text, const std::filesystem::path &path);

/// A complex number, or a formula in the frequency. Throws InputError.
Law parse_law(std::string_view text);

} // namespace layerwave::io
