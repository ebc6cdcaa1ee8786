#pragma once

#include "medium/wave.h"

#include <optional>
#include <variant>

#include <map>

namespace layerwave::internal {

/// What an IncidentWave was made from.
struct Illumination {
  struct Plane {
    double degrees;
  };
  struct Point {
    Complex position;
    /// The direction of a dipole.
    std::optional<double> degrees = {};
    /// In its place, the moment of an electric dipole.
    std::optional<std::array<Complex, 3>> electric = {};
    /// Whether that is the moment of a magnetic one.
    bool is_magnetic = false;

    bool is_dipole() const { return degrees || (electric && (*electric)[2] == 0.); }
  };
  struct Focused {
    double degrees, waist;
    Complex focus;
  };
  struct Guided {
    unsigned int mode;
    bool rightward;
    /// In place of the number; and the x at which that mode has the amplitude 1.
    std::optional<Complex> effective_index = {};
    double origin = 0;
  };

  /// What a search for poles, or a reverse solve, drives the obstacles with: the incident field of
  /// each region, and the places where those are singular.
  struct Probing {
    std::map<unsigned int, Wave> incidents;
    std::vector<Complex> sources;
    long double bloch = 0;
    /// That of its fields, beyond the kz of the solver's own layout.
    Complex kz = 0;
    /// Background::noise.
    double noise = 0;
  };

  std::variant<Plane, Point, Guided, Focused, Wave, Probing> kind;
  /// Whether it is a part of a pulse, at a complex frequency.
  bool is_damped = false;
  /// Its place in the scene's list, for messages.
  std::size_t number = 0;
  /// If the Wave is a mode: that, and whether it runs toward +x.
  std::optional<std::pair<Mode, bool>> mode = {};
  /// The φ of a Plane, a Focused, or the direction of a Point.
  double azimuth = 0;
  /// A Point of space has its z, or is an incoherent line.
  std::optional<double> z = {};
  bool is_incoherent = false;
  /// Of a Plane or a Focused for Maxwell's equations, and whether the user has given it.
  Jones jones = {};
  bool has_jones = false;
};

/// How pictures and summaries name a wave, such as "plane wave at -60°".
std::string describe(const Illumination &illumination);

/// The direction of a plane wave. Throws InputError for any other, which a grating does not take.
double degrees_on_grating(const Illumination &illumination);

} // namespace layerwave::internal
