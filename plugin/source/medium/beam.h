#pragma once

#include "medium/maxwell.h"
#include "medium/spectrum.h"
#include "simd/wave_kernels.h"

#include <map>
#include <mutex>

namespace layerwave::internal {

/// The field of a Gaussian beam in the medium without obstacles: the sum of the plane waves toward
/// θ + φ that head into the stack, with the amplitudes kw/(2√π) exp(-(kw sin φ/2)²) cos φ dφ at the
/// focus. Along the waist w it is then about exp(-s²/w²). Threads may share it.
class Beam {
public:
  /// Throws InputError as PlaneWave does, and for a waist or a focus that is not finite.
  /// With `is_damped` the frequency is complex, and so is k in the amplitudes. Those are odd in k,
  /// and so would begin long before any pulse; the factor erf(kw/2) makes them even.
  ///
  /// For Maxwell's equations both Ez and Hz have that shape, with the values of a plane wave along
  /// its axis that has the Jones vector.
  Beam(const Medium &stack, double degrees, double waist, Complex focus, bool is_damped = false,
       const Jones &jones = {});

  PlaneWave::Sample operator()(const LayeredPoint &point) const;

  /// ∫ u exp(-iλx) dx at the height y, of the part that comes in from that half-space.
  Complex incoming(Complex lambda, Side from, double y) const;
  /// What it brings to the stack. NaN if a lossy half-space makes that infinite.
  double power() const;
  /// The x-wavenumbers of its outermost waves, and of its axis between them.
  std::array<double, 3> band() const;
  /// Where its axis meets the height y.
  double axis_at(double y) const { return center.real() + (y - center.imag()) / std::tan(heading); }
  double degrees() const { return heading / pi * 180; }
  Side origin() const { return heading > 0 ? bottom : top; }

private:
  /// The angles φ between two at which the response has a square root, in a variable s that makes
  /// those smooth; and a part of its range [0, 1].
  struct Sector {
    double from, to, begin, end;
  };
  struct Term {
    Complex weight;
    PlaneWave wave;
    WaveView view;
  };
  /// For each angle, one for each polarisation.
  using Terms = std::vector<Term>;

  /// The terms in one layer and channel, as waves that leave one of its boundaries, or the focus.
  struct Fan {
    Waves waves;
    /// For the value and the two parts of the gradient.
    std::array<SplitArray, 3> amplitudes;
    /// Their h is `direction` × (y - `height`).
    double height = 0, direction = 1;
  };
  struct Fans {
    std::array<Fan, 2> both;
    /// Those that nearly graze, whose two waves would cancel.
    Terms others;
  };
  struct Rule {
    Terms terms;
    std::map<std::pair<unsigned int, unsigned int>, Fans> by_place = {};
  };

  Complex amplitude(Complex sine, Complex cosine) const;
  /// U and V of the incoming plane wave that has the beam's Ez and Hz; 1 for a scalar beam.
  std::array<Complex, 2> polarisations(Complex lambda, Complex y_wavenumber) const;
  void add_terms(Terms &terms, const Sector &sector) const;
  static PlaneWave::Sample sum_of(std::span<const Term> terms, const LayeredPoint &point);
  void add_resolved(const Sector &sector, int depth);
  /// For points within 2^octave radians of the focus and its images.
  const Fans &fans_within(int octave, const LayeredPoint &point) const;
  Fans fans_of(const Terms &terms, LayeredPoint point) const;

  Medium medium;
  /// The range of φ.
  double heading, low = 0, high = 0;
  Complex center, k, width, roll_off = 1;
  /// The Ez and the Hz at the focus.
  std::array<Complex, 2> axial{};
  bool is_of_pulse;
  std::vector<Sector> sectors;
  mutable std::mutex mutex;
  mutable std::map<int, Rule> rules;
};

} // namespace layerwave::internal
