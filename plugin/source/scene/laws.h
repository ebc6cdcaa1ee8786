#pragma once

#include "problem/frequency.h"

#include <string_view>

namespace layerwave::io {

/// Whether a material's text is the name of a file: it is quoted, has an ending, or is no plain
/// number while there is a file at `path`.
bool names_file(std::string_view text, const std::filesystem::path &path);

class Parameters;
/// Law::formula() with the present values of those parameters.
Law law_of_formula(const std::string &text, const Parameters *parameters);

/// The n, or the ε = n², of a file of optical constants with that decoded text. Throws InputError.
Law law_of_file(std::string text, const std::string &name, bool is_squared);

} // namespace layerwave::io
