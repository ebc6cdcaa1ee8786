#pragma once

#include <complex>
#include <stdexcept>

/// Time-harmonic scattering in 2-D layered media. The time factor is exp(-iωt) and y points up.
namespace layerwave {

/// The scalar of every field, density and material constant.
using Complex = std::complex<double>;

/// The part of a problem that an error is about.
struct Subject {
  /// `power` is the power budget of a wave, and `line` a line for a flux.
  enum Kind { none, medium, obstacle, wave, probe, power, port, line };

  /// Which sort of part.
  Kind kind = none;
  /// Its place in the list of its kind.
  std::size_t index = 0;
};

/// Thrown, in every build type, for input that is invalid or beyond a documented limit.
class InputError : public std::invalid_argument {
public:
  using std::invalid_argument::invalid_argument;
  /// With its subject.
  InputError(const std::string &text, Subject about) : invalid_argument(text), subject(about) {}

  /// What is at fault, where that is known.
  Subject subject;
};

/// Thrown in place of a result that would have fewer digits than the tolerance asks for.
class AccuracyError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
  /// With its subject.
  AccuracyError(const std::string &text, Subject about) : runtime_error(text), subject(about) {}

  /// What stands in the way, where that is known.
  Subject subject;
};

} // namespace layerwave
