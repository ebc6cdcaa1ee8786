#pragma once

#include "base/buffer.h"
#include "base/numbers.h"

#include <vector>

// The inner loops of the FMM and of the Sommerfeld integrals. They are written with Highway, which
// compiles each *_kernels.cc once for every instruction set and chooses among them at run time.
//
//   pair_kernels.h        H₀ between all points of two lists (S2T), from the fits of hankel_fit.cc
//   expansion_kernels.h   Bessel series at points (S2M, L2T)
//   matrix_kernels.h      one translation matrix times many expansions (M2M, M2L, L2L)
//   wave_kernels.h        sums of exp(iλx - γh), and interpolation in λ
//   simd-inl.h            the complex arithmetic and the exponential that they share
//
// This file has their data: complex lists with the real and imaginary parts apart, so that a
// product needs no shuffling of lanes.
namespace layerwave::internal {

/// The most doubles that a vector kernel takes at once.
inline constexpr std::size_t max_lanes = 8;

constexpr std::size_t padded(std::size_t n) {
  return (n + max_lanes - 1) / max_lanes * max_lanes;
}

/// A list of complex numbers, padded with zeros to whole vectors.
struct SplitArray {
  Buffer<double> real, imag;
  std::size_t size = 0;

  void reserve(std::size_t n) {
    real.reserve(padded(n));
    imag.reserve(padded(n));
  }
  void push_back(Complex z) {
    if (size == real.size()) {
      real.resize(size + max_lanes);
      imag.resize(size + max_lanes);
    }
    real[size] = z.real();
    imag[size++] = z.imag();
  }
  Complex operator[](std::size_t i) const { return {real[i], imag[i]}; }
};

/// A view of several complex lists of one length: the charges and dipoles of each vector, say.
struct Channels {
  double *data = nullptr;
  std::size_t stride = 0;
  unsigned int count = 0;

  double *real(unsigned int channel) const { return data + 2 * channel * stride; }
  double *imag(unsigned int channel) const { return real(channel) + stride; }
  Complex get(unsigned int channel, std::size_t i) const {
    return {real(channel)[i], imag(channel)[i]};
  }
  void set(unsigned int channel, std::size_t i, Complex z) const {
    real(channel)[i] = z.real();
    imag(channel)[i] = z.imag();
  }
  /// The same lists from entry `first` on.
  Channels from(std::size_t first) const { return {data + first, stride, count}; }
};

/// Storage for Channels that only grows, so that repeated use allocates nothing.
class ChannelStorage {
public:
  /// The contents are unspecified.
  Channels view(unsigned int count, std::size_t length) {
    // An odd number of cache lines keeps the channels out of each other's cache sets.
    const std::size_t stride = padded(length) | max_lanes;
    if (data.size() < 2 * count * stride)
      data.resize(2 * count * stride);
    return {data.data(), stride, count};
  }
  Channels zeros(unsigned int count, std::size_t length) {
    const Channels channels = view(count, length);
    std::fill_n(channels.data, 2 * count * channels.stride, 0.);
    return channels;
  }
  std::size_t bytes() const { return data.capacity() * sizeof(double); }

private:
  Buffer<double> data;
};

} // namespace layerwave::internal
