#include "search/search.h"

#include "algebra/serial_blas.h"
#include "base/message.h"
#include "search/pole_finder.h"
#include "search/pole_problem.h"
#include "search/probing.h"

#include <mutex>

namespace layerwave::internal {
namespace {

/// The search keeps this share of z from a cut.
constexpr double sliver = 1e-5;
/// A box is halved until it is expected to hold no more poles than this.
constexpr double poles_in_box = 12;
/// Below this relative error a pole's own rounding would defeat the solves beside it.
constexpr double least_error = 1e-12;
/// The relative step in the frequency for a group index, and the distance from a pole at which that
/// and its field are read. They err by some such steps. A close neighbour makes it smaller.
constexpr double small_step = 1e-5;
constexpr std::size_t max_drives = 16;

class Search {
public:
  Search(PoleProblem::Kind kind, const Scene &scene, const SearchWindow &range)
      : problem(kind, scene, range), window(range), tolerance(scene.settings.tolerance) {}

  SearchResult run() {
    const SerialBlas serial_blas;
    const Box all = problem.bounds();
    if (const std::optional<Complex> z = problem.accumulation())
      doubt(*z, "plasmons accumulate, and those of high orders are not counted");
    std::vector<double> cuts;
    for (const Complex z : problem.thresholds)
      if (z.imag() < all.top + sliver * std::abs(z) && z.real() > all.left - sliver * std::abs(z) &&
          z.real() < all.right + sliver * std::abs(z))
        cuts.push_back(z.real());
    std::ranges::sort(cuts);
    cuts.erase(std::unique(cuts.begin(), cuts.end()), cuts.end());
    double left = all.left;
    for (const double cut : cuts) {
      doubt(cut, "a wave starts to radiate there, and poles within a few millionths of that are "
                 "not counted");
      cover({left, cut - sliver * std::abs(cut), all.bottom, all.top});
      left = cut + sliver * std::abs(cut);
    }
    cover({left, all.right, all.bottom, all.top});
    std::ranges::stable_sort(result.poles, std::greater(),
                             [](const FoundPole &pole) { return pole.value.real(); });
    return std::move(result);
  }

private:
  void doubt(Complex z, const std::string &cause) {
    result.doubts.emplace_back(problem.value_of(z).real(), cause);
  }

  Probing::Response respond(const Probing &probing, Complex z, double noise, double detuning = 1) {
    const ScatteringProblem::AdditionalData &data = problem.scene.settings;
    AdaptiveSolve solver(std::make_shared<Layout>(problem.layout(z, detuning)),
                         {noise,
                          data.extra_refinements,
                          std::make_shared<Communicator>(),
                          {data.max_iterations, [](const std::string &) {}},
                          false});
    Probing::Response response = probing(solver);
    const std::lock_guard lock(mutex);
    ++result.n_solves;
    if (window.progress)
      window.progress(result.n_solves);
    return response;
  }

  /// A small loss is sought to three digits of its own.
  double aim(Complex z) const {
    const double size = std::abs(z),
                 of_loss = problem.is_real(z) ? infinity : std::abs(z.imag()) / 1000;
    return std::max(std::min(2 * tolerance * size, of_loss), 2 * least_error * size);
  }

  void cover(const Box &box) {
    if (box.left >= box.right)
      return;
    if (problem.expected_count(box.left, box.right) > poles_in_box) {
      // Any share will do that no symmetry could put a pole on.
      const double cut = box.left + 0.5137 * box.width();
      cover({box.left, cut, box.bottom, box.top});
      return cover({cut, box.right, box.bottom, box.top});
    }
    const std::array extremes{problem.layout(box.left), problem.layout(box.right)};
    const double noise = tolerance > 1e-9 ? 1e-6 : 1e-7;
    // A symmetry makes pairs, and the two polarisations may nearly double those.
    for (std::size_t n_drives = 4;; n_drives *= 2) {
      const Probing probing(extremes, n_drives, window.bloch);
      const FoundPoles found =
          find_poles_of({[&](Complex z) { return respond(probing, z, noise).matrix; }, noise, box,
                         problem.thresholds, [&](Complex z) { return aim(z); }});
      if (found.is_saturated && n_drives < max_drives)
        continue;
      if (found.is_saturated)
        doubt(box.center(), "more than 15 poles coincide");
      if (!found.doubt.empty())
        doubt(found.doubtful_place, found.doubt);
      std::vector<std::vector<FoundPole>> lists(found.clusters.size());
      for_each_index(lists.size(),
                     [&](std::size_t i) { lists[i] = describe(found.clusters[i], box, probing); });
      for (std::vector<FoundPole> &list : lists)
        std::ranges::move(list, std::back_inserter(result.poles));
      return;
    }
  }

  /// The cluster's poles that are in the box and in the window.
  std::vector<FoundPole> describe(const PoleCluster &cluster, const Box &box,
                                  const Probing &probing) {
    std::vector<FoundPole> poles;
    std::vector<std::size_t> places;
    for (std::size_t j = 0; j < cluster.poles.size(); ++j) {
      const Complex z = cluster.poles[j];
      Complex value = problem.value_of(z);
      const double error = cluster.error / (2 * std::abs(value));
      if (problem.is_real(z) && std::abs(value.imag()) <= 10 * error)
        value.imag(0);
      if (z.real() >= box.left && z.real() < box.right && problem.holds(value, error)) {
        poles.push_back({value, error});
        places.push_back(j);
      }
    }
    const bool has_slopes = problem.kind == PoleProblem::waveguide;
    if (poles.empty() || !window.describes)
      return poles;
    const Complex pole = cluster.poles[places[0]];
    const double step =
        std::clamp(cluster.room / std::abs(pole) / 300, small_step / 1000, small_step);
    const Complex z = pole - imaginary_unit * step * std::abs(pole);
    try {
      const Probing::Response above =
          respond(probing, z, 10 * small_step, has_slopes ? 1 + step : 1);
      for (std::size_t i = 0; i < poles.size(); ++i) {
        const Complex *column = &cluster.drivers(0, places[i]);
        poles[i].field = std::make_shared<ModeField>(
            above.states, std::vector(column, column + cluster.drivers.n_rows()),
            problem.reach(pole));
      }
      if (!has_slopes)
        return poles;
      const Probing::Response below = respond(probing, z, 10 * small_step, 1 - step);
      for (std::size_t i = 0; i < poles.size(); ++i) {
        // kz at a frequency, from the share of the response that this mode has there.
        const auto moved = [&](const Probing::Response &response, double detuning) {
          const Dense polar =
              cluster.readers * (response.matrix - cluster.regular) * cluster.drivers;
          return problem.value_of(z - 1. / polar(places[i], places[i])) *
                 problem.layout(box.left, detuning).index_unit;
        };
        poles[i].group_index = (moved(above, 1 + step) - moved(below, 1 - step)).real() /
                               (2 * step * problem.layout(box.left).index_unit);
      }
    } catch (const AccuracyError &error) {
      const std::lock_guard lock(mutex);
      result.warnings.push_back(message("a pole has no field or group index: ", error.what()));
    }
    return poles;
  }

  const PoleProblem problem;
  const SearchWindow &window;
  double tolerance;
  std::mutex mutex;
  SearchResult result;
};

/// The window grows around the guess until it holds enough poles, and then shrinks to those.
SearchResult find_poles_in(PoleProblem::Kind kind, const Scene &scene, SearchWindow window) {
  const double guess = window.low;
  const std::size_t count = std::exchange(window.count, 0);
  if (count == 0)
    return Search(kind, scene, window).run();
  if (double(count) > max_poles)
    throw InputError(message("the count is beyond the limit of ", max_poles));
  const bool describes = std::exchange(window.describes, false);
  const auto around = [&](double radius) {
    window.low = guess - radius;
    window.high = guess + radius;
    return Search(kind, scene, window).run();
  };
  std::size_t n_solves = 0;
  double radius = guess / 2;
  for (const double share : {1. / 128, 1. / 32, 1. / 8, 1. / 2}) {
    const SearchResult found = around(share * guess);
    n_solves += found.n_solves;
    std::vector<double> distances;
    for (const FoundPole &pole : found.poles)
      distances.push_back(std::abs(pole.value.real() - guess));
    if (std::ranges::sort(distances); distances.size() >= count) {
      radius = distances[count - 1] + 1e-4 * share * guess;
      break;
    }
  }
  window.describes = describes;
  SearchResult result = around(std::max(radius, 1e-4 * guess));
  result.n_solves += n_solves;
  if (result.poles.size() < count)
    result.doubts.emplace_back(
        guess, message("only ", result.poles.size(), " poles lie within half of the guess"));
  return result;
}

} // namespace

SearchResult find_waveguide_modes(const Scene &scene, const SearchWindow &window) {
  return find_poles_in(PoleProblem::waveguide, scene, window);
}

SearchResult find_resonances(const Scene &scene, const SearchWindow &window) {
  return find_poles_in(PoleProblem::resonances, scene, window);
}

} // namespace layerwave::internal
