#pragma once

#include "medium/maxwell.h"

#include <layerwave/modes.h>

#include <functional>
#include <optional>

namespace layerwave::internal {

using WaveSample = PlaneWave::Sample;
/// A field that threads may share.
using Wave = std::function<WaveSample(const LayeredPoint &)>;

inline Complex normal_derivative(const WaveSample &sample, Complex normal) {
  return sample.gradient[0] * normal.real() + sample.gradient[1] * normal.imag();
}

/// The vector along which a dipole differentiates G at its source; none for a point source.
using Moment = std::optional<ComplexVector>;

/// What a source reads of a field: its value, or its derivative along the moment.
inline Complex reading(const WaveSample &sample, const Moment &moment) {
  return moment ? sample.gradient[0] * (*moment)[0] + sample.gradient[1] * (*moment)[1]
                : sample.value;
}
inline Moment conjugate(const Moment &moment) {
  return moment ? Moment({std::conj((*moment)[0]), std::conj((*moment)[1])}) : std::nullopt;
}

/// a + factor × b.
inline WaveSample sum(const WaveSample &a, Complex factor, const WaveSample &b) {
  return {a.value + factor * b.value,
          {a.gradient[0] + factor * b.gradient[0], a.gradient[1] + factor * b.gradient[1]}};
}

/// A wave that knows no layers, made to take its side of an interface from the point's layer.
Wave layered_wave(const Medium &medium, Wave wave);

/// A scalar wave exp(iλx) u(y) of one polarisation, as an adjoint WaveView has it.
Wave adjoint_wave(const Medium &medium, unsigned int polarisation, Wave wave, Complex lambda);

/// u(y) exp(iβx), with β that of the mode times `direction`.
Wave guided_wave(const Mode &mode, double direction);

} // namespace layerwave::internal
