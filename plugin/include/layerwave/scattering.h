#pragma once

#include <layerwave/medium.h>
#include <layerwave/modes.h>
#include <layerwave/obstacle.h>
#include <layerwave/power.h>
#include <layerwave/unpacking.h>

#include <deal.II/base/mpi.h>
#include <deal.II/base/point.h>
#include <deal.II/base/tensor.h>

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace layerwave {
class IncidentWave;
struct Scene;
namespace internal {
class AdaptiveSolve;
struct Illumination;
class Layout;
struct SolutionState;
struct Solutions;
class SpaceSolution;
const Illumination &illumination_of(const IncidentWave &wave);
} // namespace internal

/// A source of the *background*: the field without obstacles, with all its reflections.
class IncidentWave {
public:
  /// exp(ik(x cos θ + y sin θ)) in the layer that it arrives from: -90 degrees heads straight down.
  static IncidentWave plane_wave(double degrees);
  /// The background G(x, position). The source may lie inside a penetrable obstacle, and on any
  /// side: in the upper material, or the left one.
  static IncidentWave point_source(const dealii::Point<2> &position);
  /// The derivative of that with respect to the source's position, along (cos θ, sin θ).
  static IncidentWave dipole(const dealii::Point<2> &position, double degrees);

  /// For light or radar: a line of dipoles with curl(curl E/μ) - k₀²εE = moment × δ. The moment is
  /// along z in TE, and in the plane in TM, and any for Physics::vector.
  static IncidentWave electric_dipole(const dealii::Point<2> &position,
                                      const std::array<Complex, 3> &moment);
  /// For Physics::vector: the same with curl(curl H/ε) - k₀²μH = moment × δ, where H is Z₀H.
  static IncidentWave magnetic_dipole(const dealii::Point<2> &position,
                                      const std::array<Complex, 3> &moment);

  /// A Gaussian beam toward θ. Without the layers it would be about exp(-s²/waist²) at the distance
  /// s beside its focus.
  static IncidentWave beam(double degrees, double waist, const dealii::Point<2> &focus);

  /// The background u(y) exp(iβx) of a mode of the problem's medium, or u(y) exp(-iβx).
  static IncidentWave guided_mode(const Mode &mode, bool rightward = true);
  /// The same for the mode at that place in the list of find_modes().
  static IncidentWave numbered_mode(unsigned int number, bool rightward = true);
  /// The same for the mode that a Port with this index picks, with the amplitude 1 at x = `origin`.
  static IncidentWave nearest_mode(Complex effective_index, bool rightward = true,
                                   double origin = 0);
  /// Any background that obeys the medium's equations in and around the obstacles. Its value() and
  /// gradient() are called from one thread at a time.
  static IncidentWave function(std::shared_ptr<const dealii::Function<2, Complex>> background);

  /// This plane wave or beam, or the direction of this dipole, turned about the y axis toward
  /// (cos θ cos φ, sin θ, cos θ sin φ). Not for TE, TM or shear waves. A beam stays endless along
  /// z.
  IncidentWave at_azimuth(double degrees) const;
  /// For Physics::vector: this plane wave or beam with E in the ratio s : p, and |E| = 1. The s
  /// wave has its E along (-sin φ, 0, cos φ), and the p wave its H. The default is s.
  IncidentWave with_jones_vector(Complex s, Complex p) const;
  /// This point source or dipole as a point of space, in place of a line along z. Its field in free
  /// space is exp(ikr)/4πr. It is solved by a Scene.
  IncidentWave at_z(double z) const;
  /// One such point source in each unit of length along z, all with unrelated phases, as traffic
  /// is.
  static IncidentWave incoherent_line(const dealii::Point<2> &position);

  /// This wave's background in a medium at z = 0, with its gradient. Throws InputError if the
  /// medium does not admit the wave.
  std::shared_ptr<const dealii::Function<2, Complex>> background(const Medium &medium) const;

private:
  explicit IncidentWave(internal::Illumination kind);
  friend const internal::Illumination &internal::illumination_of(const IncidentWave &wave);

  std::shared_ptr<const internal::Illumination> illumination;
};

/// The fields that a ScatteringProblem has found. It does not need the problem to live on.
///
/// With several MPI ranks, fields(), far_field() and power() are collective: every rank passes
/// the same arguments and gets the whole result.
///
/// For points of space it holds the fields at the scene's probes. Other points, and the powers,
/// cost a new integral over kz, so ask for all points at once.
class ScatteringSolution {
public:
  /// The field at one point. Inside an impenetrable obstacle every number is NaN.
  struct Sample {
    /// total - background.
    Complex scattered;
    /// The physical field.
    Complex total;
    /// The gradient of `scattered`, or NaN unless gradients were asked for.
    dealii::Tensor<1, 2, Complex> scattered_gradient;
    /// That of `total`.
    dealii::Tensor<1, 2, Complex> total_gradient;
    /// The innermost obstacle that holds the point. A point on a boundary counts as outside.
    std::optional<unsigned int> obstacle;
    /// Whether that obstacle is impenetrable.
    bool impenetrable = false;
    /// With the gradients: a ∇u of the total field, less that of the background in its own
    /// material.
    dealii::Tensor<1, 3, Complex> scattered_flux = {};
    /// That of the total field.
    dealii::Tensor<1, 3, Complex> total_flux = {};
    /// With the gradients: the derivative of `scattered` along z.
    Complex scattered_dz = 0;
    /// That of `total`.
    Complex total_dz = 0;
    /// Of an incoherent line, the root mean square without the obstacles. `total` is then that with
    /// them, and `scattered` is NaN.
    std::optional<double> incoherent_background = {};
    /// Only for Physics::vector, which has no gradients: Ex, Ey, Ez, and the same of Z₀H.
    std::array<Complex, 6> scattered_vectors = {};
    /// Those of the total field.
    std::array<Complex, 6> total_vectors = {};
  };

  /// A piece of a boundary with the total field on its outer side, at its 16 Gauss nodes.
  struct Trace {
    /// The obstacle's place in the problem's list.
    unsigned int obstacle = 0;
    /// The copy's place in the obstacle's list.
    unsigned int copy = 0;
    /// Where the piece starts. It runs with the obstacle on its left.
    dealii::Point<2> start;
    /// Where it ends.
    dealii::Point<2> end;
    /// The nodes, from start to end.
    std::vector<dealii::Point<2>> points;
    /// [wave][node]: u.
    std::vector<std::vector<Complex>> values;
    /// [wave][node]: ∂u/∂n, with n pointing out of the obstacle.
    std::vector<std::vector<Complex>> normal_derivatives;
  };

  /// What the solve took and reached; the lists have an entry for each incident wave.
  struct Statistics {
    /// The size of the last linear system.
    std::size_t n_unknowns = 0;
    /// The panels that it lives on.
    std::size_t n_panels = 0;
    /// How often the error estimate sent the solve back to refine the panels.
    unsigned int n_refinements = 0;
    /// The Krylov iterations on the last set of panels.
    std::vector<unsigned int> iterations;
    /// The true relative residual of the linear system; among 12 waves or more, an estimate of it.
    std::vector<double> residuals;
    /// The estimated relative error, which is within the tolerance.
    std::vector<double> error_estimates;
    /// The wall-clock time of setting up, over all refinements.
    double setup_seconds = 0;
    /// That of solving.
    double solve_seconds = 0;
    /// For points of space, the wavenumbers along z that were solved. The sizes, the iterations and
    /// the residuals are then the largest of those.
    std::size_t n_wavenumbers = 0;
  };

  /// The number of incident waves.
  unsigned int n_waves() const;
  /// Sizes, iterations, errors and times.
  const Statistics &statistics() const { return figures; }

  /// [wave][point], by the FMM, however near a boundary. Throws InputError for a point that is not
  /// in the medium. At a point source itself the singular term is left out of `total`.
  std::vector<std::vector<Sample>> fields(const std::vector<dealii::Point<2>> &points,
                                          bool gradients = false) const;
  /// The same at any z; fields() has z = 0.
  std::vector<std::vector<Sample>> fields_in_space(const std::vector<dealii::Point<3>> &points,
                                                   bool gradients = false) const;

  /// The total field of one wave, with its gradient. Each call of it is one of fields(), so ask for
  /// all the points at once, by value_list() or gradient_list().
  std::shared_ptr<const dealii::Function<2, Complex>> total_field(unsigned int wave = 0) const;
  /// The same for the scattered field.
  std::shared_ptr<const dealii::Function<2, Complex>> scattered_field(unsigned int wave = 0) const;

  /// Whether the direction leads into an open half-space with Im k < 0.001 Re k, and so has a far
  /// field.
  bool has_far_field(double degrees) const;
  /// [wave][direction]: A in scattered ≈ A exp(ikr)/√r. Throws InputError unless has_far_field().
  /// At an azimuth k is the wavenumber in the plane, and A is NaN where that is imaginary. A point
  /// of space has A exp(ikr)/r in its own plane.
  std::vector<std::vector<Complex>> far_field(const std::vector<double> &degrees) const;
  /// The same with what a source or a dipole radiates by itself; NaN for any other wave.
  std::vector<std::vector<Complex>> total_far_field(const std::vector<double> &degrees) const;
  /// For Physics::vector those two are the s part of E, as a DiffractionOrder has it, and this is
  /// the p part of either.
  std::vector<std::vector<Complex>> far_field_p(const std::vector<double> &degrees,
                                                bool is_total = false) const;

  /// For each wave: what a source emits, a beam brings, or a mode has at its origin; a plane wave's
  /// intensity, or its power on one period. NaN if it is infinite or unknown. Collective.
  std::vector<double> incident_power() const;
  /// Where the power of each wave ends. Empty if that power is infinite, as that of a plane wave on
  /// obstacles without a period is, or if the shares cannot be had to the tolerance. Collective.
  std::vector<std::optional<PowerShares>> shares() const;
  /// [wave][port]. Throws InputError for a port that lies across an obstacle. Collective.
  std::vector<std::vector<PortAmplitude>> ports(const std::vector<Port> &places) const;
  /// For each wave, the power that crosses a polyline toward its right, which is outward if it runs
  /// counter-clockwise. NaN if it passes through the source. Collective.
  std::vector<double> flux(const std::vector<dealii::Point<2>> &vertices) const;
  /// For each plane wave, that of the layers without obstacles, or of a grating's order 0.
  std::vector<Specular> specular() const;

  /// The power budget of each wave. Throws AccuracyError if it does not balance; solve() has seen
  /// to that, except on more than 100,000 unknowns. Points of space have shares() in its place.
  std::vector<PowerBudget> power() const;

  /// For each wave, the orders of a grating that travel, upward and then downward, each ascending.
  /// None without a period.
  std::vector<std::vector<DiffractionOrder>> orders() const;
  /// For each plane wave, the share of its power that the layers without obstacles send back; or
  /// that a grating does, in all orders. For a beam, that of the whole scene. Collective.
  std::vector<std::optional<double>> reflectance() const;
  /// Likewise, the share that enters the material of the opposite half-space, lossy or not. It is
  /// empty if it cannot be had to the tolerance. Collective.
  std::vector<std::optional<double>> transmittance() const;

  /// For each point source or dipole, the power that it emits over that in its own material alone.
  /// Empty where that is infinite, as in a lossy material. Collective.
  std::vector<std::optional<double>> purcell_factor() const;

  /// About input that is valid but probably not meant, such as a tiny gap.
  const std::vector<std::string> &warnings() const;

  /// This rank's share of the boundaries; none for Physics::vector.
  std::vector<Trace> traces() const;

private:
  using States = std::vector<std::shared_ptr<const internal::SolutionState>>;
  ScatteringSolution(States results, std::vector<std::string> doubts);
  ScatteringSolution() = default;
  friend struct internal::Solutions;

  /// One for each run of waves that share their kernels, all on the same panels.
  States states;
  /// In their place.
  std::shared_ptr<const internal::SpaceSolution> space;
  /// With the whole wavenumbers, of which a state at an azimuth has a part.
  std::shared_ptr<const internal::Layout> whole;
  Statistics figures;
  std::vector<std::string> remarks;
};

/// Obstacles in a layered medium. Panels, corners and formulations follow from the tolerance.
class ScatteringProblem {
public:
  /// The Krylov method. GCRODR recycles a subspace from one incident wave to the next.
  enum class Method { gmres, gcrodr };

  /// The accuracy and the means.
  struct AdditionalData {
    /// Between 1e-12 and 1e-3. A scattered field is within ten times this share of its largest
    /// value.
    double tolerance = 1e-9;
    /// The Krylov method.
    Method method = Method::gmres;
    /// The iterations after which a solve gives up.
    unsigned int max_iterations = 5000;
    /// How often to halve every panel beyond what the tolerance needs, for convergence studies.
    unsigned int extra_refinements = 0;
    /// The ranks that share the work; InputError is thrown unless all pass the same arguments.
    /// The default needs no MPI_Init.
    MPI_Comm communicator = MPI_COMM_SELF;
    /// Given a short line of text at each stage and every few iterations, on every rank.
    std::function<void(const std::string &)> progress = {};
  };

  /// Checks the obstacles. Throws InputError, naming them, if they overlap at one priority, cross
  /// themselves, lie wholly beyond a wall, or have gain.
  ScatteringProblem(const Medium &medium, const std::vector<Obstacle> &obstacles,
                    const AdditionalData &data);
  /// The same with the default AdditionalData.
  ScatteringProblem(const Medium &medium, const std::vector<Obstacle> &obstacles);

  /// A grating: the obstacles repeat along x at the distance `period`, and may touch their repeats.
  /// It takes plane waves, has orders in place of a far field, and its powers are those of one
  /// cell.
  ScatteringProblem(const Medium &medium, const std::vector<Obstacle> &obstacles, double period,
                    const AdditionalData &data);
  /// The layers, the obstacles and the settings of a scene.
  explicit ScatteringProblem(const Scene &scene);

  /// Solves for all the waves together. The set-up is kept for the next call, and is redone only
  /// if new waves need finer panels. Throws InputError for a wave that the medium does not admit
  /// or a source in an impenetrable obstacle, and AccuracyError, with its cause, if the tolerance
  /// is not reached, as at a resonance that magnifies rounding beyond it.
  ScatteringSolution solve(const std::vector<IncidentWave> &waves);

private:
  std::shared_ptr<internal::AdaptiveSolve> state;
};

} // namespace layerwave

/// \cond
LAYERWAVE_UNPACKS(layerwave::ScatteringSolution::Statistics,
                  &layerwave::ScatteringSolution::Statistics::n_unknowns,
                  &layerwave::ScatteringSolution::Statistics::n_panels,
                  &layerwave::ScatteringSolution::Statistics::n_refinements,
                  &layerwave::ScatteringSolution::Statistics::iterations,
                  &layerwave::ScatteringSolution::Statistics::residuals,
                  &layerwave::ScatteringSolution::Statistics::error_estimates,
                  &layerwave::ScatteringSolution::Statistics::setup_seconds,
                  &layerwave::ScatteringSolution::Statistics::solve_seconds);
LAYERWAVE_UNPACKS(layerwave::ScatteringSolution::Sample,
                  &layerwave::ScatteringSolution::Sample::scattered,
                  &layerwave::ScatteringSolution::Sample::total,
                  &layerwave::ScatteringSolution::Sample::scattered_gradient,
                  &layerwave::ScatteringSolution::Sample::total_gradient,
                  &layerwave::ScatteringSolution::Sample::obstacle,
                  &layerwave::ScatteringSolution::Sample::impenetrable);
/// \endcond
