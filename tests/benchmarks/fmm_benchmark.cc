#include "benchmarks/timed_sum.h"

#include <boost/math/special_functions/bessel.hpp>

// The Green's function and the FMM, on one thread unless stated.
namespace layerwave::samples {
namespace {

Points cloud_in(const Medium &medium, std::size_t n, const Region &region = {}) {
  Random random(1);
  return cloud(medium, n, random, region);
}

const Medium &three_layers() {
  return media().at("ground");
}

/// Reports the second sum's set-up, apply and whole cost over the first's, times `factor`.
void compare(benchmark::State &state, Sum &first, Sum &second, double factor = 1) {
  // The first apply of a plan also allocates its work space.
  const auto [set_up, other_set_up, cold, other_cold, apply, other_apply] =
      best_seconds<6>(state, {first.set_up(), second.set_up(), first.apply(), second.apply(),
                              first.apply(), second.apply()});
  state.counters["set_up_ratio"] = factor * other_set_up / set_up;
  state.counters["apply_ratio"] = factor * other_apply / apply;
  state.counters["whole_ratio"] = factor * (other_set_up + other_cold) / (set_up + cold);
  state.counters["apply_us"] = 1e6 * other_apply / second.size();
  state.counters["bytes"] = second.bytes_per_point();
}

void size(benchmark::State &state) {
  Sum sum(three_layers(), cloud_in(three_layers(), state.range(0)));
  const auto [set_up, cold, apply] =
      best_seconds<3>(state, {sum.set_up(), sum.apply(), sum.apply()});
  state.counters["set_up_us"] = 1e6 * set_up / sum.size();
  state.counters["apply_us"] = 1e6 * apply / sum.size();
  state.counters["bytes"] = sum.bytes_per_point();
}

/// The time per point with ten times the points.
void tenfold(benchmark::State &state) {
  Sum few(three_layers(), cloud_in(three_layers(), state.range(0))),
      many(three_layers(), cloud_in(three_layers(), 10 * state.range(0)));
  compare(state, few, many, 0.1);
}

/// Against free space with the wavenumber of the top layer.
void layered(benchmark::State &state, const Course &course) {
  const Medium &medium = media().at(course.medium);
  const Medium free_space(medium.material(0).wavenumber);
  Sum free(free_space, course.points(free_space)), with_layers(medium, course.points(medium));
  compare(state, free, with_layers);
}

/// 500 wavelengths against 50.
void wavelengths(benchmark::State &state, const char *name) {
  const Medium &medium = media().at(name);
  Sum near(medium, ripple(medium, 50)), far(medium, ripple(medium, 500));
  compare(state, near, far);
}

/// 20 layers against 3.
void layers(benchmark::State &state) {
  const Medium three = stack(3, 3), twenty = stack(20, 3);
  Sum few(three, cloud_in(three, 100000)), many(twenty, cloud_in(twenty, 100000));
  compare(state, few, many);
}

void eight_vectors(benchmark::State &state) {
  Sum one(three_layers(), cloud_in(three_layers(), 400000)),
      eight(three_layers(), cloud_in(three_layers(), 400000), 1e-9, 8);
  const auto [alone, together] = best_seconds<2>(state, {one.apply(), eight.apply()});
  state.counters["applies"] = together / alone;
}

void two_threads(benchmark::State &state) {
  constexpr int n_applies = 4;
  tbb::task_arena arena(2);
  const Points points = cloud_in(three_layers(), 400000);
  Sum serial(three_layers(), points);
  std::optional<Sum> threaded;
  arena.execute([&] { threaded.emplace(three_layers(), points); });
  const auto repeat = [](Sum &sum) {
    // The first one copies the pages that a forked process writes to.
    sum.apply()();
    return seconds_of([&] {
      for (int i = 0; i < n_applies; ++i)
        sum.apply()();
    });
  };
  state.counters["efficiency"] = thread_efficiency(
      state, arena, [&] { return repeat(serial); }, [&] { return repeat(*threaded); });
}

/// One value of G at 1e-10 in units of Boost.Math's H₀, set-up included, within ten wavelengths.
void green(benchmark::State &state, bool on_interface) {
  using Policy = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  const double k = internal::largest_wavenumber(three_layers()),
               side = 20 * internal::pi / k / std::sqrt(2);
  const Points points = cloud_in(three_layers(), 100000,
                                 on_interface ? Region{0, side * std::sqrt(2), 0, 0}
                                              : Region{0, side, -1.5 - side / 2, -1.5 + side / 2});
  const auto for_each_pair = [&](const auto &function) {
    for (std::size_t i = 1; i < points.size(); ++i)
      benchmark::DoNotOptimize(function(points[i - 1], points[i]));
  };
  const auto [hankel, layered_green] =
      best_seconds<2>(state, {[&] {
                                for_each_pair([&](const auto &a, const auto &b) {
                                  const double z = k * std::hypot(a.x - b.x, a.y - b.y);
                                  return Complex(boost::math::cyl_bessel_j(0, z, Policy()),
                                                 boost::math::cyl_neumann(0, z, Policy()));
                                });
                              },
                              [&] {
                                const internal::Green function(three_layers(), 1e-10);
                                for_each_pair([&](const auto &a, const auto &b) {
                                  return function.checked(a, b, internal::Derivatives::none).value;
                                });
                              }});
  state.counters["hankels"] = layered_green / hankel;
  state.counters["value_us"] = 1e6 * layered_green / points.size();
}

/// The measured error, with dipoles and gradients, at tolerances of 3, 6, 9 and 12 digits.
void error(benchmark::State &state, const Medium &medium) {
  Random random(3);
  const Points points = cloud(medium, 20000, random);
  const Data strengths = random_strengths(points.size(), true, random);
  for ([[maybe_unused]] const auto iteration : state) {
    const DirectSum direct(medium, points, points, strengths, 20);
    for (const int digits : {3, 6, 9, 12})
      state.counters["over_1e-" + std::to_string(digits)] =
          direct.error_of(
              fast_sum(medium, points, points, strengths, {std::pow(10., -digits), true, true})) *
          std::pow(10., digits);
  }
}

BENCHMARK(size)->RangeMultiplier(10)->Range(1000, 1000000)->Arg(4000000)->Iterations(3);
BENCHMARK(tenfold)->Arg(100000)->Arg(400000)->Iterations(3);
BENCHMARK_CAPTURE(layered, cloud, courses[0])->Iterations(5);
BENCHMARK_CAPTURE(layered, curve, courses[1])->Iterations(5);
BENCHMARK_CAPTURE(layered, wide, courses[2])->Iterations(5);
BENCHMARK_CAPTURE(wavelengths, ground, "ground")->Iterations(10);
BENCHMARK_CAPTURE(wavelengths, slab, "slab")->Iterations(10);
BENCHMARK(layers)->Iterations(5);
BENCHMARK(eight_vectors)->Iterations(4);
BENCHMARK(two_threads)->Iterations(4);
BENCHMARK_CAPTURE(green, on_interface, true)->Iterations(3);
BENCHMARK_CAPTURE(green, anywhere, false)->Iterations(3);

} // namespace
} // namespace layerwave::samples

int main(int argc, char **argv) {
  for (const auto &[name, medium] : layerwave::samples::media())
    benchmark::RegisterBenchmark(("error/" + name).c_str(), layerwave::samples::error, medium)
        ->Iterations(1);
  layerwave::samples::run_benchmarks(argc, argv);
  return 0;
}
