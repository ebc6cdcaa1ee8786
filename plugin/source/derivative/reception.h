#pragma once

#include "api/solutions.h"
#include "derivative/moving_sides.h"

namespace layerwave::internal {

/// The linear results of a solution, as the sources of reverse solves: a probe sends from its
/// place, and a far field, an order or a port sends its wave backward.
class Reception {
public:
  /// A result of one wave, as a sum of what receivers read. A factor of NaN marks one that has no
  /// reverse source.
  struct Result {
    std::size_t wave = 0;
    std::vector<std::pair<std::size_t, Complex>> terms = {};
  };

  /// The solver must have just found that solution for those waves. All must outlive this.
  Reception(AdaptiveSolve &adaptive, const std::vector<Illumination> &sent,
            const SolutionState &solution, const MovingSides &changed);

  /// One for each of the parts of a Sample, as linear_results.h lists them.
  std::vector<Result> probe(std::size_t wave, const Location &location, double z, bool gradients);
  Result far_field(std::size_t wave, double degrees, unsigned int polarisation);
  /// Of the grating's one wave.
  Result order(const DiffractionOrder &order, unsigned int polarisation);
  Result port(std::size_t wave, const Port &port);

  /// A sum of results of one wave, which then takes one reverse solve.
  Result combined(std::span<const Result> results, std::span<const Complex> weights);

  /// [result × changes + change]. It is NaN for a change that reciprocity does not serve.
  /// Collective.
  std::vector<Complex> slopes(const std::vector<Result> &results);

private:
  /// The incident field of a reverse solve in one region.
  struct Source {
    unsigned int region;
    Wave wave;
    Complex strength = 1;
    std::optional<Complex> place = {};
  };
  using Receiver = std::vector<Source>;

  /// The place of the receiver with that key, which is made only once.
  std::size_t receiver(const Fingerprint &key, const std::function<Source()> &make);
  Illumination illumination(const Receiver &sources) const;
  /// Whether a source or a receiver lies in what that change refills.
  bool is_immersed(std::size_t wave, const Receiver &sources, std::size_t change) const;

  AdaptiveSolve &solver;
  const std::vector<Illumination> &waves;
  const SolutionState &forward;
  const Layout &layout;
  const MovingSides &moving;
  Background::Sources kernels;
  std::vector<Receiver> receivers;
  std::map<std::uint64_t, std::size_t> places;
};

} // namespace layerwave::internal
