// Points of space, as integrals over the wavenumber kz along the axis (Duhamel, 1996):
//
//     u(x, y, z) = ∫ û(x, y; kz) cos(kz (z - z₀)) dkz/π,    0 < kz < ∞,
//
// where û is the field of a line source, with κ² = k² - kz² in each material.
#pragma once

#include "scattering/solution.h"
#include "sommerfeld/space_green.h"
#include "space/path_fit.h"

namespace layerwave::internal {

/// Solves the plane's problem at many kz. Its functions are collective.
class PlaneSolves {
public:
  struct Job {
    Complex kz;
    double tolerance;
  };
  using Solve = std::function<SolutionState(const std::vector<Illumination> &)>;
  /// The numbers that are wanted at one kz. Threads may call it at once.
  using Work = std::function<std::vector<Complex>(const Solve &)>;

  virtual ~PlaneSolves() = default;
  /// `purpose` tells this work from any other on the same scene. Throws the error of a job that
  /// fails.
  virtual std::vector<std::vector<Complex>> run(std::span<const Job> jobs, const Work &work,
                                                const Fingerprint &purpose,
                                                std::size_t n_to_come) = 0;
  /// How many run at once.
  virtual std::size_t width() const = 0;

  /// Gives a fit all that it wants. `take` may change the numbers of a job on their way to it.
  void complete(PathFit &fit, const std::function<double(const PathPoint &)> &tolerance,
                const Work &work, const Fingerprint &purpose,
                const std::function<void(const PathPoint &, std::vector<Complex> &)> &take = {});
};

/// A point source or a dipole of space.
struct SpaceSource {
  /// Throws InputError as SourceSite does.
  SpaceSource(const Illumination &wave, const Layout &layout, double tolerance);

  /// The line source at its place; or the line of dipoles along its moment's part in the plane. Of
  /// a SpaceDipole it is the line with the part along z, or with that in the plane.
  Illumination line(bool is_dipole) const;
  /// The length of that part.
  double moment_in_plane() const { return moment ? std::hypot((*moment)[0], (*moment)[1]) : 0; }

  /// Whether that line of a SpaceDipole is more than nothing.
  bool has_line(bool is_dipole) const {
    return dipole && (is_dipole ? dipole->moment[0] != 0. || dipole->moment[1] != 0.
                                : dipole->moment[2] != 0.);
  }

  /// The first is for a scalar field, and the second for Maxwell's equations.
  std::optional<SpaceVector> moment;
  std::optional<SpaceDipole> dipole;
  SourceSite site;
  double z;
  std::size_t number;
};

struct SpaceProblem {
  /// Errors have the wave as their subject.
  SpaceProblem(std::shared_ptr<const Layout> problem, std::span<const Illumination> waves,
               double promised);

  std::shared_ptr<const Layout> layout;
  std::vector<SpaceSource> sources;
  double tolerance;
  /// Whether it is a part of a pulse, whose damping leaves no digits to a far receiver.
  bool is_damped = false;
};

/// Equal for the same line.
std::uint64_t key_of_line(const Illumination &line);

/// Whether no material, wall or sheet absorbs.
bool is_lossless(const Layout &layout);

/// The sources that one solve takes. Each is evaluated at the places of all.
inline constexpr std::size_t sources_at_once = 128;

} // namespace layerwave::internal
