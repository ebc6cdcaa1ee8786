#pragma once

#include <layerwave/sweep.h>
#include <layerwave/vector_field.h>

#include <filesystem>

namespace layerwave {
namespace internal {
struct SceneFile;
}

/// A polyline through which the power is wanted.
struct FluxLine {
  /// The power counts toward their right.
  std::vector<dealii::Point<2>> vertices = {};
  /// For messages and files.
  std::string name = {};
};

/// A whole problem, as a scene file or a program describes it.
struct Scene {
  /// The layers at this frequency. Throws InputError if they make no Medium.
  Medium medium() const;

  /// Checks the limits of size, which include the probes, and solves for all the waves. Errors
  /// have their Subject; for a scene from a file, their text starts with the file and the line.
  ScatteringSolution solve() const;
  /// The same, where points of space report and keep their wavenumbers along z as a sweep does its
  /// frequencies. The solution keeps the options for its later integrals.
  ScatteringSolution solve_with(const SweepOptions &options) const;
  /// The responses at all the frequencies of `sweep`, side by side on the threads and ranks. A
  /// frequency that fails is marked, and the others are kept. Every rank gets the whole result.
  Spectrum spectrum(const SweepOptions &options = {}) const;
  /// The traces of `pulse`, likewise. Throws InputError for a material that is not causal, and
  /// AccuracyError, once the others are in the journal, for a frequency that fails.
  Recording record(const SweepOptions &options = {}) const;
  /// The levels in `bands`, likewise. A band whose mean does not converge is NaN, with a warning.
  BandLevels levels(const SweepOptions &options = {}) const;
  /// This scene at one frequency, without its sweep, pulse or bands, as solve() needs it.
  Scene at(const Frequency &one) const;
  /// The same things in that polarisation: a perfect conductor stays one. Throws InputError unless
  /// the scene is for light or radar, with no impedance and no material in wavenumbers.
  Scene with_polarisation(Polarisation polarisation) const;
  /// Those of a probe at this scene's frequency, for a wave with that transmittance.
  Decibels decibels(const ScatteringSolution::Sample &sample, std::size_t wave,
                    std::optional<double> transmittance = {}) const;

  /// From the top down.
  std::vector<Substance> layers = {};
  /// Their heights, descending.
  std::vector<double> interfaces = {};
  /// The wall below the last layer, if any.
  std::optional<Wall> floor = {};
  /// The wall above the first.
  std::optional<Wall> ceiling = {};
  /// At which every Law is taken. A pulse takes only its unit of length, which is 1 m if unknown.
  Frequency frequency = {};
  /// There may be none.
  std::vector<Obstacle> obstacles = {};
  /// They share one set-up.
  std::vector<IncidentWave> waves = {};
  /// The tolerance and the means.
  ScatteringProblem::AdditionalData settings = {};

  /// Where the field is wanted.
  std::vector<dealii::Point<2>> probes = {};
  /// Whether its gradient is wanted there too.
  bool gradients = false;
  /// Where the far field is wanted, in degrees.
  std::vector<double> far_field_angles = {};

  /// If not zero, all obstacles repeat along x at this distance, and the waves must be plane.
  double period = 0;
  /// The `alpha` of an impedance floor, as it depends on the frequency. Set only one of the two.
  std::optional<Law> floor_alpha = {};
  /// The same for the ceiling.
  std::optional<Law> ceiling_alpha = {};
  /// The frequencies of spectrum(), in any order; at most 100,000.
  std::vector<Frequency> sweep = {};
  /// Whether spectrum() may interpolate, where that meets the tolerance.
  bool interpolate = true;
  /// What record() sends.
  std::optional<Pulse> pulse = {};
  /// For record(): receivers at these offsets from each point source or dipole.
  std::vector<dealii::Tensor<1, 2>> receiver_offsets = {};
  /// What else read_scene() knows of the file; null otherwise.
  std::shared_ptr<const internal::SceneFile> file = {};
  /// By default that which the substances name. A substance of another one is refused.
  std::optional<Physics> physics = {};
  /// None, or one for each interface. It follows a relief, and ends where an obstacle crosses it.
  std::vector<SheetLaw> sheets = {};

  /// Where the amplitudes of modes are wanted.
  std::vector<Port> ports = {};
  /// Through which the power is wanted.
  std::vector<FluxLine> flux_lines = {};
  /// Whether the probes and the traces are to have what a VectorField needs.
  bool vector_fields = false;
  /// Whether a Response is to have its shares. By default it has, but not for points of space,
  /// whose powers take many solves of their own.
  std::optional<bool> power_shares = {};
  /// For record(): as many for each wave, in the order of the waves.
  std::vector<dealii::Point<2>> receivers = {};
  /// Those of levels(); at most 1,000.
  std::vector<Band> bands = {};

  /// The z of each probe, or none for z = 0.
  std::vector<double> probes_z = {};
  /// Likewise for `receivers`.
  std::vector<double> receivers_z = {};
  /// And for `receiver_offsets`.
  std::vector<double> receiver_offsets_z = {};
};

/// Reads a scene file. Throws InputError, naming the file, the line, the key and the cause.
Scene read_scene(const std::filesystem::path &file);

/// HDF5 in the layout of gprMax's merged files; or SEG-Y, which holds the total u alone.
enum class TraceFormat { hdf5, segy };

/// Writes what the scene's record() gave. Throws InputError if SEG-Y cannot hold its times, and
/// std::runtime_error if the file cannot be written.
void write_traces(const std::filesystem::path &file, TraceFormat format, const Scene &scene,
                  const Recording &recording);

} // namespace layerwave
