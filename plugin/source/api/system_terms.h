#pragma once

#include <layerwave/boundary_system.h>

#include "bem/element.h"
#include "geometry/cell_curves.h"

namespace layerwave::internal {

/// The terms of a BoundarySystem as faces of elements.
///
/// For each kernel the coefficients form a matrix, from the charges and dipoles of each density to
/// the values and normal derivatives in each equation. It is written as a sum of the fewest
/// products of a column and a row. Each of those is one field, with a region and an FMM of its own.
class SystemTerms {
public:
  /// Throws InputError for terms that make no square system.
  SystemTerms(std::vector<BoundarySystem::Term> all, const std::vector<CellPanel> &cells);

  /// Whether the terms treat cells with these ids alike.
  bool are_alike(unsigned int id, unsigned int other) const {
    return class_of(id) == class_of(other);
  }
  /// For each field; none stands for the medium.
  std::vector<std::optional<Complex>> wavenumbers() const;

  /// An element, and by how much its unknowns and its equations are larger than the user's.
  struct Scaled {
    Element element;
    std::array<double, 2> unknowns, equations;
  };
  Scaled element(const CellPanel &cell, const Medium &medium) const;

  unsigned int n_components = 1;

private:
  /// Both lists are indexed by slot().
  struct Field {
    std::optional<Complex> wavenumber;
    std::vector<Complex> receiving, sending;
  };

  /// Zero for an id that no term names.
  std::size_t class_of(unsigned int id) const;
  /// Of a charge or a value; the dipole or the normal derivative follows it.
  static std::size_t slot(std::size_t id_class, unsigned int component) {
    return 4 * id_class + 2 * component;
  }
  void factorise(std::optional<Complex> wavenumber);

  std::vector<BoundarySystem::Term> terms;
  std::vector<unsigned int> named_ids;
  std::vector<Field> fields;
};

} // namespace layerwave::internal
