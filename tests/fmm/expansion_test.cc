#include "fmm/expansion.h"
#include "fmm/wave_set.h"
#include "samples/sums.h"

#include <boost/math/special_functions/bessel.hpp>
#include <gtest/gtest.h>

// Each translation alone, against sums over the points.
namespace layerwave::internal {
namespace {

using Coefficients = std::vector<Complex>;

/// Random charges in a square box.
struct Cluster {
  Cluster(double centre_x, double centre_y, double width) : x0(centre_x), y0(centre_y) {
    samples::Random random(7);
    for (std::size_t i = 0; i < size; ++i) {
      x.push_back(x0 + width * random.uniform(-0.5, 0.5));
      y.push_back(y0 + width * random.uniform(-0.5, 0.5));
      charges.push_back(random.complex());
    }
  }
  Disc disc(const ExpansionShape &shape) const {
    return {x.data(), y.data(), size, {x0, 0}, {y0, 0}, shape.radius, shape.wavenumber};
  }

  static constexpr std::size_t size = 21;
  double x0, y0;
  std::vector<double> x, y;
  Coefficients charges;
};

Coefficients translate(TranslationMatrix matrix, Coefficients from) {
  const std::size_t n = from.size();
  from.resize(n + matrix.to.length);
  Translations translations;
  translations.add(translations.add_matrix(std::move(matrix)), 0, n);
  translations.schedule();
  translations.apply({1, false, false, {}, {}, from.data()});
  return {from.begin() + n, from.end()};
}

Coefficients expand(const ExpansionShape &shape, const Cluster &sources) {
  ChannelStorage storage;
  const Channels strengths = storage.zeros(1, Cluster::size);
  for (std::size_t i = 0; i < Cluster::size; ++i)
    strengths.set(0, i, sources.charges[i]);
  Coefficients multipole(shape.length());
  points_to_multipole(shape, sources.disc(shape), strengths, false, multipole.data());
  return multipole;
}

/// The largest difference between a local expansion and exact(x, y) at the targets.
template <typename Exact>
double local_error(const ExpansionShape &shape, const Coefficients &local, const Cluster &targets,
                   const Exact &exact) {
  ChannelStorage storage;
  const Channels field = storage.zeros(1, Cluster::size);
  local_to_points(shape, local.data(), targets.disc(shape), field, false);
  double squares = 0;
  for (std::size_t i = 0; i < Cluster::size; ++i)
    squares += std::norm(field.get(0, i) - exact(targets.x[i], targets.y[i]));
  return std::sqrt(squares / Cluster::size);
}

/// Boxes one unit wide at a real wavenumber, for which Boost.Math has the Bessel functions.
class Translation : public testing::TestWithParam<double> {
protected:
  ExpansionShape shape(double width) const {
    return {k, width / std::sqrt(2),
            free_space_order(k, width / std::sqrt(2), 1.5 * width, {1e-14, 0})};
  }
  Complex cylindrical(bool outgoing, int n, double x, double y) const {
    const double z = k * std::hypot(x, y);
    return Complex(boost::math::cyl_bessel_j(n, z), outgoing ? boost::math::cyl_neumann(n, z) : 0) *
           std::polar(1., n * std::atan2(y, x));
  }
  Complex direct(double x, double y) const {
    Complex sum = 0;
    for (std::size_t i = 0; i < Cluster::size; ++i)
      sum += Complex(0, 0.25) * sources.charges[i] *
             cylindrical(true, 0, x - sources.x[i], y - sources.y[i]);
    return sum;
  }
  /// The series about (x0, y0), term by term, at (x, y).
  Complex multipole_field(const ExpansionShape &own, const Coefficients &multipole, double x,
                          double y) const {
    Complex sum = 0;
    for (int n = -own.order; n <= own.order; ++n)
      sum += Complex(0, 0.25) * multipole[own.order + n] * std::pow(own.scale, std::abs(n)) *
             cylindrical(true, n, x, y);
    return sum;
  }
  /// Graf's coefficients of the sources' field about a centre.
  Coefficients exact_local(const ExpansionShape &own, double x, double y) const {
    Coefficients local(own.length());
    for (int n = -own.order; n <= own.order; ++n)
      for (std::size_t i = 0; i < Cluster::size; ++i)
        local[own.order + n] += Complex(0, 0.25) * sources.charges[i] *
                                std::pow(own.scale, std::abs(n)) *
                                cylindrical(true, n, sources.x[i] - x, y - sources.y[i]);
    return local;
  }
  double error_at(const ExpansionShape &own, const Coefficients &local, double x, double y) const {
    return local_error(own, local, Cluster(x, y, 1),
                       [&](double at_x, double at_y) { return direct(at_x, at_y); });
  }

  const double k = GetParam();
  const Cluster sources{0, 0, 1};
};

TEST_P(Translation, SourcesToMultipole) {
  EXPECT_LT(
      std::abs(multipole_field(shape(1), expand(shape(1), sources), 1.5, 0.3) - direct(1.5, 0.3)),
      1e-13);
}

TEST_P(Translation, MultipoleToMultipole) {
  const Coefficients parent =
      translate(shift_matrix(shape(1), shape(2), 0.5, -0.5, true), expand(shape(1), sources));
  EXPECT_LT(std::abs(multipole_field(shape(2), parent, -3, 1) - direct(-2.5, 0.5)), 1e-13);
}

TEST_P(Translation, MultipoleToLocal) {
  for (const auto &[x, y] : {std::pair(2., 0.), {-1., 2.}, {-3., -2.}}) {
    const Coefficients local =
        translate(multipole_to_local(shape(1), shape(1).order, x, y), expand(shape(1), sources));
    EXPECT_LT(error_at(shape(1), local, x, y), 1e-13);
  }
}

TEST_P(Translation, LocalToLocal) {
  const Coefficients child =
      translate(shift_matrix(shape(1), shape(2), -0.5, 0.5, false), exact_local(shape(2), 3.5, 1));
  EXPECT_LT(error_at(shape(1), child, 3, 1.5), 1e-13);
}

TEST_P(Translation, LocalToTargets) {
  EXPECT_LT(error_at(shape(1), exact_local(shape(1), 2, 1), 2, 1), 1e-13);
}

INSTANTIATE_TEST_SUITE_P(Wavenumbers, Translation, testing::Values(1e-3, 0.3, 1., 15.));

TEST(LayeredTranslation, MatchesTheReactionBetweenBoxesOnAnInterface) {
  const Medium medium({{1}, {{3, 0.1}, 0.5}}, {0});
  const double width = 0.5;
  const Contour contour(medium, 1e-14);
  const Reach reach{width, 3 * width, 0, 2 * width, 0, width};
  Rule rule;
  integrate_path(contour, contour.deformed_path(0, 16, reach.max_x), reach, rule);
  integrate_rays(contour, 16, 1.1, reach, rule);
  std::vector<Rule::Node> nodes = rule.one_sided;
  for (const auto &[lambda, weight, noise] : rule.mirrored)
    nodes.insert(nodes.end(), {{lambda, weight}, {-lambda, weight}});
  const WaveSet set(medium, nodes, 0, 1);
  const std::uint32_t n = set.size();
  const std::vector<Complex> shift = wave_factors(set.waves(0), 2 * width, 0);
  const auto shape = [&](unsigned int layer) {
    return ExpansionShape{medium.material(layer).wavenumber, width / std::sqrt(2), 40};
  };

  const Green green(medium, 1e-13);
  const Cluster sources(0, width / 2, width);
  for (const std::uint16_t layer : {0, 1}) {
    Coefficients amplitudes = translate(
        wave_matrix(shape(0), set.waves(0), n, bottom, width / 2, true), expand(shape(0), sources));
    amplitudes.resize(2 * n);
    const Side side = layer == 0 ? bottom : top;
    set.react({1, false, false, {}, {}, amplitudes.data()},
              std::array{WaveSet::Link{{0, 0, bottom}, shift.data()}},
              std::array{PlaneWaveExpansion{n, layer, side}});
    const Coefficients local =
        translate(wave_matrix(shape(layer), set.waves(layer), n, side, width / 2, false),
                  {amplitudes.begin() + n, amplitudes.end()});
    const auto reaction = [&](double x, double y) {
      Complex sum = 0;
      for (std::size_t i = 0; i < Cluster::size; ++i)
        sum +=
            sources.charges[i] *
            green.reaction({x, y, layer}, {sources.x[i], sources.y[i], 0}, Derivatives::none).value;
      return sum;
    };
    EXPECT_LT(local_error(shape(layer), local, Cluster(2 * width, slope(side) * width / 2, width),
                          reaction),
              1e-12);
  }
}

} // namespace
} // namespace layerwave::internal
