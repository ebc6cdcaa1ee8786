#include "medium/wave.h"

namespace layerwave::internal {

Wave layered_wave(const Medium &medium, Wave wave) {
  return [medium, wave = std::move(wave)](LayeredPoint point) {
    const double top = medium.top(point.layer);
    // Half a unit in the last place would do, but a height of zero has none.
    if (point.layer > 0 && point.y >= top)
      point.y = top - (epsilon * std::max(std::abs(top), 1e-3 * std::abs(point.x)) + 1e-100);
    return wave(point);
  };
}

Wave adjoint_wave(const Medium &medium, unsigned int polarisation, Wave wave, Complex lambda) {
  if (Maxwell::of(medium) == nullptr)
    return wave;
  const auto owner = std::make_shared<Medium>(medium);
  return [owner, view = WaveView(*owner, polarisation, lambda, true),
          wave = std::move(wave)](const LayeredPoint &point) {
    const auto [value, gradient] = wave(point);
    return view(value, gradient[1], point);
  };
}

Wave guided_wave(const Mode &mode, double direction) {
  return [mode, direction](const LayeredPoint &point) {
    const Complex rate = imaginary_unit * direction * mode.propagation_constant();
    const Complex phase = std::exp(rate * point.x), value = phase * mode.value(point.y);
    return WaveSample{value, {rate * value, phase * mode.derivative(point.y)}};
  };
}

} // namespace layerwave::internal
