#pragma once

#include <layerwave/types.h>

#include <optional>
#include <string_view>

namespace layerwave::io {

class Parameters;

/// A finite decimal number and nothing else, or no value.
std::optional<double> plain_number(std::string_view text);

/// A finite number, or a formula such as 2*pi/0.6. Throws InputError.
double parse_real(std::string_view text, const Parameters *parameters = nullptr);

/// The same, or 4+0.1i, 4 + 0.1j, (4,0.1), 2*pi*(1.5+0.1i). Throws InputError.
Complex parse_complex(std::string_view text, const Parameters *parameters = nullptr);

} // namespace layerwave::io
