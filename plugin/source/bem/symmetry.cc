#include "bem/symmetry.h"

#include "base/vectorised.h"
#include "bem/near_corrections.h"

namespace layerwave::internal {
namespace {

bool have_same_equations(const Element &a, Element b, double tolerance) {
  if (b.panel.channel == 1)
    b.negate();
  const auto agree = [=](const Coefficients &first, const Coefficients &second) {
    return std::ranges::equal(first, second, [=](Complex x, Complex y) {
      return modulus(x - y) <= tolerance * modulus(x);
    });
  };
  const auto are_alike = [&](const Face &f, const Face &g) {
    return f.region == g.region && f.layer == g.layer && f.side == g.side &&
           std::ranges::all_of(std::array{&Face::charge, &Face::dipole, &Face::own_value,
                                          &Face::own_normal, &Face::value, &Face::normal},
                               [&](auto list) { return agree(f.*list, g.*list); });
  };
  return a.n_components == b.n_components && a.regularised == b.regularised &&
         a.is_screen == b.is_screen && std::ranges::equal(a.identity, b.identity, agree) &&
         std::ranges::equal(a.faces, b.faces, are_alike);
}

/// `mirrored` maps points, which count from the origin.
template <typename Mirror>
bool is_image(const Element &element, const Element &image, const Position &origin,
              const Mirror &mirrored, double tolerance) {
  const auto meets = [&](double t) {
    return modulus(mirrored(element.panel.at(t) - origin) - (image.panel.at(-t) - origin)) <=
           tolerance * element.panel.length();
  };
  return meets(-1) && meets(1) && std::ranges::all_of(panel_rule().nodes, meets) &&
         have_same_equations(element, image, tolerance);
}

/// The row or column of a pair's first that is the ith among those of all firsts.
std::size_t in_first(std::size_t i, std::size_t size) {
  return i + i / size * size;
}

} // namespace

std::vector<std::size_t> mirror_images(std::span<const Element> elements,
                                       const NearCorrections &near, double tolerance) {
  const auto corner = [&](const Element &element) {
    return element.zone == Element::no_zone ? nullptr
                                            : near.compressions()[element.zone].compression.get();
  };
  std::vector<Complex> middles;
  Box box;
  for (const Element &element : elements)
    box.include(middles.emplace_back(element.panel.at(0) - elements[0].panel.start()));
  const auto mirrored = [&](Complex z) { return box.left + box.right - std::conj(z); };
  std::vector<std::size_t> images;
  for (const Element &element : elements) {
    const Complex middle = mirrored(middles[images.size()]);
    // The channels of a panel follow each other.
    const std::size_t nearest =
        std::ranges::min_element(middles, {}, [&](Complex z) { return std::norm(z - middle); }) -
        middles.begin() + element.panel.channel;
    const Element &image = elements[nearest];
    if (corner(element) != corner(image) ||
        !is_image(element, image, elements[0].panel.start(), mirrored, tolerance))
      return {};
    images.push_back(nearest);
  }
  // Panels that lie closer together than the tolerance may have picked the same image.
  for (std::size_t e = 0; e < images.size(); ++e)
    if (images[images[e]] != e)
      return {};
  return images;
}

bool has_like_arms(const Zone &zone, double tolerance) {
  const std::size_t n = zone.n_channels();
  if (zone.n_sides() != 2 || zone.starts_at_corner[0] == zone.starts_at_corner[n])
    return false;
  // The mirror that exchanges the directions a and b is z ↦ ab z̄.
  const Complex product = (zone.elements[0].panel.at(0) - zone.vertex()) *
                          (zone.elements[n].panel.at(0) - zone.vertex());
  const auto mirrored = [turn = product / std::abs(product)](Complex z) {
    return turn * std::conj(z);
  };
  for (const std::size_t first : {std::size_t(0), 2 * n})
    for (std::size_t i = first; i < first + n; ++i)
      if (!is_image(zone.elements[i], zone.elements[i + n], zone.vertex(), mirrored, tolerance))
        return false;
  return true;
}

LAYERWAVE_VECTORISED void mirror_rows(Dense &matrix, std::size_t size) {
  for (std::size_t j = 0; j < matrix.n_columns(); ++j) {
    const std::size_t image = reversed(j / size % 2 == 0 ? j + size : j - size);
    for (std::size_t i = 0; i < matrix.n_rows() / 2; i += n_nodes) {
      const Complex *from = &matrix(in_first(i, size), image);
      std::reverse_copy(from, from + n_nodes, &matrix(in_first(i, size) + size, j));
    }
  }
}

LAYERWAVE_VECTORISED std::array<Dense, 2> even_and_odd(const Dense &matrix, std::size_t size) {
  const std::size_t m = matrix.n_rows() / 2, n = matrix.n_columns() / 2;
  std::array parts{Dense(m, n), Dense(m, n)};
  for (std::size_t j = 0; j < n; ++j)
    for (std::size_t first = 0; first < m; first += size) {
      const Complex *own = &matrix(2 * first, in_first(j, size)),
                    *other = &matrix(2 * first, reversed(in_first(j, size) + size));
      Complex *even = &parts[0](first, j), *odd = &parts[1](first, j);
      for (std::size_t i = 0; i < size; ++i) {
        even[i] = own[i] + other[i];
        odd[i] = own[i] - other[i];
      }
    }
  return parts;
}

LAYERWAVE_VECTORISED Dense from_even_and_odd(const Dense &even, const Dense &odd,
                                             std::size_t size) {
  Dense matrix(2 * even.n_rows(), 2 * even.n_columns());
  for (std::size_t j = 0; j < even.n_columns(); ++j)
    for (std::size_t first = 0; first < even.n_rows(); first += size) {
      const Complex *sum = &even(first, j), *difference = &odd(first, j);
      Complex *own = &matrix(2 * first, in_first(j, size)),
              *other = &matrix(2 * first, reversed(in_first(j, size) + size));
      for (std::size_t i = 0; i < size; ++i) {
        own[i] = (sum[i] + difference[i]) / 2.;
        other[i] = (sum[i] - difference[i]) / 2.;
      }
    }
  mirror_rows(matrix, size);
  return matrix;
}

} // namespace layerwave::internal
