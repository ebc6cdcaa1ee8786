#include "kernel/channel_sum.h"

#include "medium/maxwell.h"

#include <numeric>

namespace layerwave::internal {
namespace {

/// Below this |κ²/k²| free space takes the sum with five times the work, and no division.
constexpr double near_light_line = 0.01;

bool is_free(const Kernel &kernel) {
  return is_free_space(kernel.medium()) && kernel.lattice().period == 0;
}

bool avoids_division(const Kernel &kernel) {
  return is_free(kernel) && std::abs(Obliquity(kernel.medium(), 0).across) < near_light_line;
}

/// The factor by which the division magnifies the errors of the plain sum. The layers divide once
/// at the source and once at the target.
double gain_of_division(const Kernel &kernel) {
  double gain = 1;
  for (unsigned int j = 0; j < kernel.medium().n_layers() && !avoids_division(kernel); ++j)
    gain = std::max(gain, std::pow(std::abs(Obliquity(kernel.medium(), j).across),
                                   is_free_space(kernel.medium()) ? -1 : -2));
  return gain;
}

/// The value at each point, and its two derivatives if they are wanted.
std::vector<Sensor> sensors_at(std::span<const LayeredPoint> points, bool derivatives) {
  std::vector<Sensor> sensors;
  for (const LayeredPoint &point : points) {
    sensors.push_back({point, 1});
    if (derivatives)
      sensors.insert(sensors.end(), {{point, 0, 1}, {point, 0, imaginary_unit}});
  }
  return sensors;
}

Kernel::FastSum direct_sum(const Kernel &kernel, std::span<const LayeredPoint> sources,
                           std::span<const LayeredPoint> targets,
                           const Kernel::SumOptions &options) {
  // With all derivatives their matrix takes 0.6 GB.
  constexpr double max_pairs = 4e6;
  if (double(sources.size()) * double(targets.size()) > max_pairs || options.communicator ||
      kernel.lattice().period > 0)
    throw AccuracyError("the wavenumber along z is so near that of a layer that the fast sum loses "
                        "the tolerance; loosen it, or turn the wave a little",
                        {Subject::medium});
  const auto matrix = std::make_shared<const Dense>(
      kernel.values(sensors_at(targets, options.gradients), sensors_at(sources, options.dipoles)));
  const std::size_t n_in = options.dipoles ? 3 : 1, n_out = options.gradients ? 3 : 1;
  return [=](unsigned int n_sets, auto charges, auto dipoles, auto values, auto gradients) {
    Dense strengths(matrix->n_columns(), n_sets);
    Complex *const sent = strengths.from(0, 0).data;
    for (std::size_t v = 0; v < charges.size(); ++v)
      sent[n_in * v] = charges[v];
    for (std::size_t v = 0; v < dipoles.size(); ++v)
      std::ranges::copy(dipoles[v], &sent[n_in * v + 1]);
    Dense fields = *matrix * strengths;
    const Complex *const received = fields.from(0, 0).data;
    for (std::size_t v = 0; v < values.size(); ++v)
      values[v] = received[n_out * v];
    for (std::size_t v = 0; v < gradients.size(); ++v)
      gradients[v] = {received[n_out * v + 1], received[n_out * v + 2]};
  };
}

/// The distinct places of some points.
struct Places {
  explicit Places(std::span<const LayeredPoint> all)
      : points(all.begin(), all.end()), indices(all.size()) {
    std::vector<std::size_t> order(all.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {},
                      [&](std::size_t i) { return std::tuple(all[i].x, all[i].y, all[i].layer); });
    for (const std::size_t i : order) {
      if (distinct.empty() || !distinct.back().coincides(all[i]))
        distinct.push_back(all[i].in_channel(0));
      indices[i] = distinct.size() - 1;
    }
  }

  std::vector<LayeredPoint> points, distinct;
  std::vector<std::size_t> indices;
};

/// The sums for each channel. Only the first is needed if κ² may divide.
enum Sum : unsigned int { of_value, of_layers, of_charges, along_x, along_y, n_sums };

class ChannelSum {
public:
  ChannelSum(const Kernel &kernel, std::span<const LayeredPoint> sources,
             std::span<const LayeredPoint> targets, const Kernel::SumOptions &options,
             const PlainPlanner &plain, double tolerance)
      : from(sources), to(targets), kz(Maxwell::of(kernel.medium())->kz),
        n_kinds(options.gradients && avoids_division(kernel) ? unsigned(n_sums) : 1),
        sum(plain(from.distinct, to.distinct, options, tolerance)) {
    for (unsigned int j = 0; j < kernel.medium().n_layers(); ++j)
      layers.emplace_back(kernel.medium(), j);
  }

  void operator()(unsigned int n_sets, std::span<const Complex> charges,
                  std::span<const ComplexVector> dipoles, std::span<Complex> values,
                  std::span<ComplexVector> gradients) const {
    const unsigned int n_plain = 2 * n_kinds * n_sets;
    Lists sent(from, n_plain, !dipoles.empty()), received(to, n_plain, !gradients.empty());
    for (std::size_t set = 0, v = 0; set < n_sets; ++set)
      for (std::size_t i = 0; i < from.points.size(); ++i, ++v)
        send(sent, set, i, charges.empty() ? 0 : charges[v],
             dipoles.empty() ? nullptr : &dipoles[v]);
    sum(n_plain, sent.scalars, sent.vectors, received.scalars, received.vectors);
    for (std::size_t set = 0, v = 0; set < n_sets; ++set)
      for (std::size_t i = 0; i < to.points.size(); ++i, ++v) {
        values[v] = received.scalars[index(to, set, i, of_value, to.points[i].channel)];
        if (!gradients.empty())
          gradients[v] = gradient(received, set, i);
      }
  }

private:
  struct Lists {
    Lists(const Places &places, std::size_t n, bool has_vectors)
        : scalars(n * places.distinct.size()), vectors(has_vectors ? scalars.size() : 0) {}

    std::vector<Complex> scalars;
    std::vector<ComplexVector> vectors;
  };

  std::size_t index(const Places &places, std::size_t set, std::size_t i, Sum kind,
                    unsigned int channel) const {
    return (2 * (set * n_kinds + kind) + channel) * places.distinct.size() + places.indices[i];
  }

  // The terms are those of free_space_kernel().
  void send(Lists &lists, std::size_t set, std::size_t i, Complex charge,
            const ComplexVector *dipole) const {
    const unsigned int own = from.points[i].channel, other = 1 - own;
    const Obliquity &layer = layers[from.points[i].layer];
    const auto scalar = [&](Sum kind, unsigned int channel) -> Complex & {
      return lists.scalars[index(from, set, i, kind, channel)];
    };
    const auto add_dipole = [&](Sum kind, unsigned int channel, Complex x, Complex y) {
      ComplexVector &vector = lists.vectors[index(from, set, i, kind, channel)];
      vector = {vector[0] + x, vector[1] + y};
    };
    scalar(of_value, own) += layer.across * charge;
    for (const Sum kind : {of_layers, of_charges})
      if (n_kinds > 1)
        scalar(kind, own) += charge;
    if (dipole == nullptr)
      return;
    const auto [x, y] = *dipole;
    const ComplexVector turned{layer.b[other] * y, -layer.b[other] * x};
    add_dipole(of_value, own, x, y);
    add_dipole(of_value, other, turned[0], turned[1]);
    if (n_kinds == 1)
      return;
    add_dipole(of_layers, own, x, y);
    for (const Sum kind : {along_x, along_y}) {
      scalar(kind, own) += kz * kz * (*dipole)[kind - along_x];
      scalar(kind, other) += layer.k_square * turned[kind - along_x];
    }
  }

  ComplexVector gradient(const Lists &lists, std::size_t set, std::size_t i) const {
    const unsigned int own = to.points[i].channel;
    const Obliquity &layer = layers[to.points[i].layer];
    const bool divides = n_kinds == 1;
    const ComplexVector
        &plain = lists.vectors[index(to, set, i, divides ? of_value : of_layers, own)],
        &other = lists.vectors[index(to, set, i, divides ? of_value : of_charges, 1 - own)];
    const Complex x = plain[0] + layer.b[own] * other[1], y = plain[1] - layer.b[own] * other[0];
    if (divides)
      return {x * reciprocal(layer.across), y * reciprocal(layer.across)};
    return {x + lists.scalars[index(to, set, i, along_x, own)],
            y + lists.scalars[index(to, set, i, along_y, own)]};
  }

  Places from, to;
  Complex kz;
  unsigned int n_kinds;
  Kernel::FastSum sum;
  std::vector<Obliquity> layers;
};

} // namespace

Kernel::FastSum plan_channels(const Kernel &kernel, std::span<const LayeredPoint> sources,
                              std::span<const LayeredPoint> targets,
                              const Kernel::SumOptions &options, const PlainPlanner &plain) {
  if (n_channels(kernel.medium()) == 1)
    return plain(sources, targets, options, kernel.tolerance());
  // A gain of a few is lost in the margins of the plain sum.
  const double gain = std::max(gain_of_division(kernel) / 4, 1.);
  if (epsilon * gain > 10 * kernel.tolerance())
    return direct_sum(kernel, sources, targets, options);
  return ChannelSum(kernel, sources, targets, options, plain,
                    std::max(kernel.tolerance() / gain, 1e-14));
}

} // namespace layerwave::internal
