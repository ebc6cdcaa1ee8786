#pragma once

#include "scattering/adaptive_solve.h"
#include "scattering/emission.h"

#include <layerwave/scene.h>

namespace layerwave::internal {

/// What stands in the place of a solution's states for points of space. Its functions are those of
/// ScatteringSolution.
class SpaceSolution {
public:
  virtual ~SpaceSolution() = default;

  virtual std::shared_ptr<const Layout> layout() const = 0;
  virtual std::vector<std::vector<ScatteringSolution::Sample>>
  fields(const std::vector<dealii::Point<3>> &points, bool gradients) const = 0;
  virtual std::vector<std::vector<Complex>>
  far_field(const std::vector<double> &degrees, bool is_total, unsigned int polarisation) const = 0;
  virtual std::vector<std::optional<Emission>> emissions() const = 0;
  virtual std::vector<std::optional<PowerShares>> shares() const = 0;
};

/// The steps of ScatteringProblem, for jobs that solve one geometry many times.
struct Solutions {
  /// Throws InputError for settings that are not valid.
  static void check(const ScatteringProblem::AdditionalData &settings);
  /// `ranks` takes the place of the scene's communicator. With a `kz` it is a part of an integral
  /// along z.
  static std::shared_ptr<AdaptiveSolve> solver(const Scene &scene,
                                               std::shared_ptr<const Geometry> geometry,
                                               std::shared_ptr<const Communicator> ranks,
                                               std::optional<Complex> kz = {});
  /// The same on the scene's own ranks, after all checks of its settings and its size. The geometry
  /// may be null.
  static std::shared_ptr<AdaptiveSolve> checked_solver(const Scene &scene,
                                                       std::shared_ptr<const Geometry> geometry);
  /// Numbered in their order.
  static std::vector<Illumination> illuminations(const std::vector<IncidentWave> &waves);
  static ScatteringSolution in_space(std::shared_ptr<const SpaceSolution> space,
                                     ScatteringSolution::Statistics figures,
                                     std::vector<std::string> warnings);
  static ScatteringSolution solve(AdaptiveSolve &solver, const std::vector<IncidentWave> &waves);
  /// These throw InputError for what no solve could serve.
  static void check_ports(const Geometry &geometry, const std::vector<Port> &ports);
  static std::vector<Complex> checked_line(const Medium &room,
                                           const std::vector<dealii::Point<2>> &vertices);
  /// From far_field() to total_far_field().
  static std::vector<std::vector<Complex>>
  with_direct_waves(const ScatteringSolution &solution, const std::vector<double> &degrees,
                    std::vector<std::vector<Complex>> amplitudes, unsigned int polarisation = 0);
  static std::vector<std::vector<Complex>> far_field(const ScatteringSolution &solution,
                                                     const std::vector<double> &degrees,
                                                     unsigned int polarisation);
  /// Says why shares that exist could not be had. Collective.
  static void add_doubts_about_shares(const ScatteringSolution &solution,
                                      std::vector<std::string> &warnings);
  static const ScatteringSolution::States &states_of(const ScatteringSolution &solution) {
    return solution.states;
  }
  /// From the field of each channel.
  static ScatteringSolution::Sample sample_of(const SolutionState &state, std::size_t wave,
                                              const PointField *field, const Location &location,
                                              double z, bool gradients);
  /// Throws InputError for a point that is not in the medium.
  static std::vector<Location> locations(const Layout &layout,
                                         const std::vector<dealii::Point<3>> &points);
  /// The scene's probes with their z.
  static std::vector<dealii::Point<3>> probes_of(const Scene &scene);
  /// From the gradients of the total field, the background and the scattered field of a unit wave.
  static void set_gradients(ScatteringSolution::Sample &sample, const Layout &layout,
                            const Location &location, Complex amplitude,
                            const std::array<dealii::Tensor<1, 3, Complex>, 3> &slopes);
  /// The sample at a location, with NaN for its fields.
  static ScatteringSolution::Sample blank(const Geometry &geometry, const Location &location);
};

} // namespace layerwave::internal
