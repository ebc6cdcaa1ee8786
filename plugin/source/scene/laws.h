#pragma once

#include "problem/frequency.h"

#include <string_view>

namespace layerwave::io {

/// A complex number, or a formula in the frequency. Throws InputError.
Law parse_law(std::string_view text);

} // namespace layerwave::io
