#pragma once

#include <layerwave/scattering.h>

#include <array>
#include <filesystem>

namespace layerwave {

/// How a job of many frequencies, or of many wavenumbers along z, reports, and survives an
/// interruption.
struct SweepOptions {
  /// Told how many frequencies are done, how many are expected in all, and how many of the first
  /// came from the journal. Any thread may call it, one at a time. An exception ends the job.
  std::function<void(std::size_t done, std::size_t expected, std::size_t resumed)> progress = {};
  /// If set, each solved frequency is appended to this file, and is not solved again while all that
  /// it depends on stays the same. The file is the caller's to remove.
  std::filesystem::path journal = {};
};

/// What such a job took.
struct SweepStatistics {
  /// The frequencies that were solved, by this run or an earlier one.
  std::size_t n_solved = 0;
  /// Those that the journal gave.
  std::size_t n_resumed = 0;
  /// Of the largest system.
  std::size_t n_unknowns = 0;
  /// About input that is valid but probably not meant.
  std::vector<std::string> warnings = {};
};

/// What a Scene asks for at one frequency, as the functions of ScatteringSolution give it.
struct Response {
  /// [wave][probe]
  std::vector<std::vector<ScatteringSolution::Sample>> probes = {};
  /// [wave][direction]
  std::vector<std::vector<Complex>> far_field = {};
  /// For each wave; empty if the medium's modes cannot be listed. A sweep gives no `imbalance`.
  std::vector<PowerBudget> power = {};
  /// For each wave.
  std::vector<std::optional<double>> reflectance = {};
  /// For each wave.
  std::vector<std::optional<double>> transmittance = {};
  /// For each wave.
  std::vector<std::optional<double>> purcell_factor = {};
  /// For each wave, if the scene has a period.
  std::vector<std::vector<DiffractionOrder>> orders = {};
  /// Whether it follows from solves at other frequencies.
  bool is_interpolated = false;
  /// Why a solve failed, if one did.
  std::string failure = {};
  /// For each wave, whether it failed. Its results are then NaN.
  std::vector<bool> has_failed = {};
  /// [wave][direction]
  std::vector<std::vector<Complex>> total_far_field = {};
  /// For each wave; NaN unless the scene has lines for a flux.
  std::vector<double> incident_power = {};
  /// For each wave. A sweep gives no `imbalance`.
  std::vector<std::optional<PowerShares>> shares = {};
  /// For each wave.
  std::vector<Specular> specular = {};
  /// Only for Physics::vector: ScatteringSolution::far_field_p() of the scattered field.
  std::vector<std::vector<Complex>> far_field_p = {};
  /// That of the total one.
  std::vector<std::vector<Complex>> total_far_field_p = {};
  /// [wave][port]
  std::vector<std::vector<PortAmplitude>> ports = {};
  /// [wave][line]
  std::vector<std::vector<double>> fluxes = {};
};

/// The result of a sweep.
struct Spectrum {
  /// For each frequency of Scene::sweep.
  std::vector<Response> responses = {};
  /// What they took.
  SweepStatistics statistics = {};
};

/// The mean of |u|² at a probe, in decibels. NaN stands for what does not exist.
struct Decibels {
  /// Over 1, so a unit plane wave has 0 dB.
  double level = 0;
  /// The level without the obstacles, less that with them.
  double insertion_loss = 0;
  /// The level of a source at 1 m in its layer's material alone, less `level`. For a plane wave or
  /// a beam it is the transmittance, as a loss.
  double transmission_loss = 0;
};

/// A range of frequencies, in hertz.
struct Band {
  /// The standard bands of an octave, or of a third, from one nominal centre to another. Throws
  /// InputError for a frequency that is no such centre.
  static std::vector<Band> octaves(double first, double last, bool in_thirds);

  /// Its lower edge.
  double lowest = 0;
  /// Its upper edge.
  double highest = 0;
};

/// The result of a Scene's bands.
struct BandLevels {
  /// [band][wave][probe], from means that are even in the frequency. Without probes there is one
  /// entry, for the transmittance.
  std::vector<std::vector<std::vector<Decibels>>> values = {};
  /// What they took.
  SweepStatistics statistics = {};
};

/// The signal s(t) of the sources, and the times at which the field is recorded, in seconds.
struct Pulse {
  /// (1 - 2ζτ²) exp(-ζτ²) with ζ = π²f² and τ = t - √2/f; exp(-ζτ²) with ζ = 2π²f² and
  /// τ = t - 1/f; a smooth curve through `samples`; or the derivative of the second, scaled to the
  /// peak 1.
  enum Waveform { ricker, gaussian, sampled, gaussian_derivative };

  /// The shape of s(t).
  Waveform waveform = ricker;
  /// f, in hertz.
  double center_frequency = 0;
  /// The record has the times 0, time_step, … up to this.
  double duration = 0;
  /// It has no bearing on the accuracy.
  double time_step = 0;
  /// Whether a source is a line current of s(t) amperes, and the fields are in V/m. In TM it must
  /// be a dipole, and flows along the electric moment.
  bool is_current = false;
  /// Pairs of t and s(t), at equal steps. Outside them the signal is zero.
  std::vector<std::array<double, 2>> samples = {};
  /// If not zero, the samples are filtered: what lies above this many hertz is removed, and what
  /// lies below a third of it is kept whole.
  double highest_frequency = 0;
};

/// The result of a pulse.
struct Recording {
  /// The field of one wave at one receiver. It is NaN inside an impenetrable obstacle.
  struct Trace {
    /// The wave's place in the scene's list.
    unsigned int wave = 0;
    /// Where it is recorded.
    dealii::Point<2> receiver = {};
    /// total - background, at each time.
    std::vector<double> scattered = {};
    /// The physical field.
    std::vector<double> total = {};
    /// With Scene::vector_fields, the x and the y of the scattered vector in the plane: Z₀H in TE,
    /// E in TM, and a fluid's velocity. Its z is empty unless the field changes along z.
    std::array<std::vector<double>, 3> scattered_vector = {};
    /// Those of the total one.
    std::array<std::vector<double>, 3> total_vector = {};
    /// That of the receiver.
    double z = 0;
    /// For Physics::vector those two vectors are E, and this is the scattered Z₀H.
    std::array<std::vector<double>, 3> scattered_magnetic = {};
    /// The total one.
    std::array<std::vector<double>, 3> total_magnetic = {};
  };

  /// In seconds.
  std::vector<double> times = {};
  /// For each wave: its probes, its moving receivers, and then its own.
  std::vector<Trace> traces = {};
  /// What they took.
  SweepStatistics statistics = {};
};

} // namespace layerwave

/// \cond
LAYERWAVE_UNPACKS(layerwave::Recording::Trace, &layerwave::Recording::Trace::wave,
                  &layerwave::Recording::Trace::receiver, &layerwave::Recording::Trace::scattered,
                  &layerwave::Recording::Trace::total);
LAYERWAVE_UNPACKS(layerwave::Response, &layerwave::Response::probes,
                  &layerwave::Response::far_field, &layerwave::Response::power,
                  &layerwave::Response::reflectance, &layerwave::Response::transmittance,
                  &layerwave::Response::purcell_factor, &layerwave::Response::orders,
                  &layerwave::Response::is_interpolated, &layerwave::Response::failure,
                  &layerwave::Response::has_failed);
/// \endcond
