#pragma once

#include <complex>
#include <stdexcept>

/// Time-harmonic scattering in 2-D layered media. The time factor is exp(-iωt) and y points up.
namespace layerwave {

/// The scalar of every field, density and material constant.
using Complex = std::complex<double>;

/// Thrown, in every build type, for input that is invalid or beyond a documented limit.
class InputError : public std::invalid_argument {
public:
  using std::invalid_argument::invalid_argument;
};

/// Thrown in place of a result that would have fewer digits than the tolerance asks for.
class AccuracyError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

} // namespace layerwave
