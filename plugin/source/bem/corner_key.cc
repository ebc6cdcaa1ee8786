// Which corners share a compression.
#include "bem/corner.h"

namespace layerwave::internal {
namespace {

/// Hashes numbers so that those which differ by rounding mostly agree.
class RoundedKey {
public:
  explicit RoundedKey(double relative) : resolution(relative) {}

  /// Numbers to a share of `size`. A size that is a power of two is far from changing the unit.
  void add(std::span<const Complex> numbers, double size) {
    const int exponent = size > 0 ? std::ilogb(1.3 * size) : 0;
    print.add(exponent);
    for (std::size_t i = 0; i < numbers.size(); ++i) {
      const Complex scaled = numbers[i] / std::ldexp(resolution, exponent);
      if (const std::array whole{std::llround(scaled.real()), std::llround(scaled.imag())};
          whole[0] != 0 || whole[1] != 0)
        print.add(i, whole);
    }
  }

  Fingerprint print;

private:
  double resolution;
};

} // namespace

CornerKey::CornerKey(const Zone &zone, const std::vector<Region> &regions, double tolerance) {
  const ZoneKernels kernels(zone, regions);
  const bool is_free = !kernels.has_reaction();
  const std::size_t n = zone.n_arms();
  const auto key_of = [&](bool mirrored) {
    // A change of the shape changes the correction by up to a hundred times as much.
    RoundedKey key(std::exp2(std::ilogb(std::max(1e-3 * tolerance, 1e-14))));
    key.print.add(tolerance, zone.grading, is_free ? infinity : zone.vertex().anchor.imag());
    Complex frame = 1;
    std::vector<unsigned int> seen;
    for (std::size_t i = 0; i < 2 * n; ++i) {
      const std::size_t arm = mirrored ? zone.mirrored(i % n) : i % n;
      Element element = zone.elements[i / n * n + arm];
      if (mirrored && element.panel.channel == 1)
        element.negate();
      std::vector<Complex> shape = element.panel.monomials();
      shape[0] += element.panel.start() - zone.vertex();
      for (std::size_t m = 0; m < shape.size() && mirrored; ++m)
        shape[m] = std::conj(m % 2 == 0 ? -shape[m] : shape[m]);
      if (i == 0 && is_free)
        frame = std::conj(shape[1]) / modulus(shape[1]);
      for (Complex &coefficient : shape)
        coefficient *= frame;
      key.add(shape, element.panel.length());
      key.print.add(zone.starts_at_corner[arm] != mirrored, element.regularised, element.is_flux,
                    element.balances_flux);
      const auto add_all = [&](std::initializer_list<Coefficients> lists) {
        for (const Coefficients &list : lists)
          for (const Complex &coefficient : list)
            key.add({&coefficient, 1}, std::abs(coefficient));
      };
      add_all({element.identity[0], element.identity[1]});
      for (const Face &face : element.faces) {
        const Kernel &kernel = *regions[face.region].kernel;
        seen.push_back(face.region);
        key.print.add(kernel.identity(), kernels.reaction(face.region).kind, face.layer, face.side,
                      std::ranges::find(seen, face.region) - seen.begin());
        add_all(
            {face.charge, face.dipole, face.own_value, face.own_normal, face.value, face.normal});
      }
    }
    return key.print.value();
  };
  const std::uint64_t plain = key_of(false), mirrored = key_of(true);
  is_mirrored = mirrored < plain;
  value = std::min(plain, mirrored);
}

std::vector<std::size_t> mirror_order(const Zone &zone) {
  std::vector<std::size_t> order;
  const std::size_t n = zone.n_arms();
  for (std::size_t i = 0; i < 2 * n; ++i) {
    const std::size_t other = i / n * n + zone.mirrored(i % n), first = zone.offset(other);
    for (unsigned int j = 0; j < zone.elements[other].size(); ++j)
      order.push_back(first + j / n_nodes * n_nodes + n_nodes - 1 - j % n_nodes);
  }
  return order;
}

} // namespace layerwave::internal
