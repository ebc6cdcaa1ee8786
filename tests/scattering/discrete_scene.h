#pragma once

#include "scattering/discrete_problem.h"
#include "scattering/everyday_scenes.h"

namespace layerwave::test {

/// A scene as a DiscreteProblem, on the panels that it has at its own frequency.
struct DiscreteScene {
  static constexpr double accuracy = 1e-8;

  DiscreteScene(const Scene &scene, const Frequency &frequency,
                std::shared_ptr<const internal::Communicator> ranks =
                    std::make_shared<internal::Communicator>())
      : layout(std::make_shared<internal::Layout>(scene.at(frequency),
                                                  internal::make_geometry(scene))),
        kernels(layout, accuracy) {
    internal::Mesh mesh(std::make_shared<internal::Layout>(scene, layout->geometry));
    mesh.resolve(accuracy, {});
    kernels.set_accuracy(accuracy);
    internal::Background::Sources sources;
    kernels.light_by(
        waves.emplace_back(internal::illumination_of(scene.waves[0]), *layout, sources));
    problem = std::make_unique<internal::DiscreteProblem>(
        *layout, assemble(*layout, mesh, kernels.all(), accuracy, std::move(ranks)), kernels,
        caches);
  }

  /// How far yᵀ(Ax) is from (Aᵀy)ᵀx for random vectors, relative to its terms.
  double miss_of_transpose() const {
    const internal::Discretisation &d = problem->system.discretisation();
    samples::Random random(1 + d.first_owned);
    Values x(d.n_owned_unknowns()), y = x, forward = x, backward = x;
    for (Values *vector : {&x, &y})
      std::ranges::generate(*vector, [&] { return random.complex(); });
    problem->system.apply(forward, x, 1);
    problem->system.apply_transposed(backward, y);
    std::array<Complex, 2> sums{};
    for (std::size_t i = 0; i < x.size(); ++i)
      sums = {sums[0] + y[i] * forward[i] - backward[i] * x[i],
              sums[1] + std::norm(y[i] * forward[i])};
    d.ranks->sum(sums);
    return std::abs(sums[0] / std::sqrt(sums[1]));
  }

  std::shared_ptr<internal::Layout> layout;
  internal::MediaKernels kernels;
  std::vector<internal::Background> waves;
  internal::DiscreteProblem::Caches caches;
  std::unique_ptr<internal::DiscreteProblem> problem;
};

} // namespace layerwave::test
