#include "api/system_terms.h"

#include "base/message.h"

namespace layerwave::internal {
namespace {

using Term = BoundarySystem::Term;

/// Finds which unknowns and equations scale as normal derivatives do. A density that makes no
/// dipole may be as singular as a flux, and an equation is as singular as its strongest term.
void find_fluxes(Element &element) {
  for (unsigned int c = 0; c < element.n_components; ++c)
    element.is_flux[c] =
        std::ranges::all_of(element.faces, [c](const Face &face) { return face.dipole[c] == 0.; });
  for (unsigned int e = 0; e < element.n_components; ++e)
    for (unsigned int c = 0; c < element.n_components; ++c)
      element.balances_flux[e] = element.balances_flux[e] ||
                                 (element.is_flux[c] && element.identity[e][c] != 0.) ||
                                 std::ranges::any_of(element.faces, [&](const Face &face) {
                                   return face.normal[e] != 0. &&
                                          (element.is_flux[c] ? face.charge : face.dipole)[c] != 0.;
                                 });
}

/// Divides an equation by its largest coefficient, and returns the factor. Lengths are the panel's.
double normalise(Element &element, unsigned int e, double length) {
  double largest = std::max(std::abs(element.identity[e][0]), std::abs(element.identity[e][1]));
  for (const Face &face : element.faces)
    for (unsigned int c = 0; c < element.n_components; ++c)
      largest =
          std::max(largest, (std::abs(face.value[e]) + std::abs(face.normal[e]) / length) *
                                (std::abs(face.charge[c]) * length + std::abs(face.dipole[c])));
  if (largest == 0)
    throw InputError(message("equation ", e, " has no term on ", cell_near(element.panel)));
  for (Complex &coefficient : element.identity[e])
    coefficient /= largest;
  for (Face &face : element.faces) {
    face.value[e] /= largest;
    face.normal[e] /= largest;
  }
  return 1 / largest;
}

} // namespace

SystemTerms::SystemTerms(std::vector<Term> all, const std::vector<CellPanel> &cells)
    : terms(std::move(all)) {
  // The rank of the coefficients, and with it the cost, may grow with their number.
  constexpr std::size_t max_ids = 100;
  std::vector<std::optional<Complex>> kernels;
  for (const Term &term : terms) {
    const auto &[identity, single_layer, double_layer, adjoint, hypersingular] = term.coefficients;
    if (!std::isfinite(std::abs(identity) + std::abs(single_layer) + std::abs(double_layer) +
                       std::abs(adjoint) + std::abs(hypersingular)))
      throw InputError("a coefficient of a boundary system is not finite");
    if (std::max(term.row, term.column) > 1)
      throw InputError(
          "a boundary system has at most two densities, so rows and columns are 0 or 1");
    n_components = std::max({n_components, term.row + 1, term.column + 1});
    for (const std::optional<unsigned int> id : {term.target_id, term.source_id})
      if (id && class_of(*id) == 0) {
        if (std::ranges::none_of(cells,
                                 [&](const CellPanel &cell) { return cell.panel.id == *id; }))
          throw InputError(message("a term names the id ", *id, ", which no cell has"));
        named_ids.push_back(*id);
      }
    if (named_ids.size() > max_ids)
      throw InputError(
          message("the terms of a boundary system may name at most ", max_ids, " ids"));
    if (std::ranges::count(kernels, term.wavenumber) == 0)
      kernels.push_back(term.wavenumber);
  }
  for (const std::optional<Complex> wavenumber : kernels)
    factorise(wavenumber);
  if (fields.empty())
    throw InputError("a boundary system needs a term with an integral");
}

std::size_t SystemTerms::class_of(unsigned int id) const {
  const auto named = std::ranges::find(named_ids, id);
  return named == named_ids.end() ? 0 : named - named_ids.begin() + 1;
}

// Gaussian elimination with complete pivoting. An entry that has cancelled to rounding is zero.
void SystemTerms::factorise(std::optional<Complex> wavenumber) {
  const std::size_t n_classes = named_ids.size() + 1, n = slot(n_classes, 0);
  Dense matrix(n, n);
  const auto admits = [&](std::optional<unsigned int> id, std::size_t id_class) {
    return !id || class_of(*id) == id_class;
  };
  for (const Term &term : terms)
    for (std::size_t pair = 0; pair < n_classes * n_classes && term.wavenumber == wavenumber;
         ++pair)
      if (admits(term.target_id, pair / n_classes) && admits(term.source_id, pair % n_classes)) {
        const DenseView block =
            matrix.from(slot(pair / n_classes, term.row), slot(pair % n_classes, term.column));
        block(0, 0) += term.coefficients.single_layer;
        block(0, 1) += term.coefficients.double_layer;
        block(1, 0) += term.coefficients.adjoint;
        block(1, 1) += term.coefficients.hypersingular;
      }
  while (matrix.largest() > 0) {
    const std::size_t pivot =
        std::ranges::max_element(std::span(&matrix(0, 0), n * n), {}, modulus) -
        std::span(&matrix(0, 0), n * n).begin();
    Field &field = fields.emplace_back(Field{wavenumber, {}, {}});
    for (std::size_t i = 0; i < n; ++i) {
      field.receiving.push_back(matrix(i, pivot / n));
      field.sending.push_back(matrix(pivot % n, i) / matrix(pivot % n, pivot / n));
    }
    for (std::size_t j = 0; j < n; ++j)
      for (std::size_t i = 0; i < n; ++i) {
        const Complex rest = matrix(i, j) - field.receiving[i] * field.sending[j];
        matrix(i, j) = std::abs(rest) <= 16 * epsilon * std::abs(matrix(i, j)) ? 0 : rest;
      }
  }
}

std::vector<std::optional<Complex>> SystemTerms::wavenumbers() const {
  std::vector<std::optional<Complex>> list(fields.size());
  std::ranges::transform(fields, list.begin(), &Field::wavenumber);
  return list;
}

SystemTerms::Scaled SystemTerms::element(const CellPanel &cell, const Medium &medium) const {
  Element element{cell.panel, {}, n_components};
  element.key = fingerprint(cell.panel);
  const std::size_t own = class_of(cell.panel.id);
  double k = 0;
  for (const auto &[wavenumber, receiving, sending] : fields) {
    k = std::max(k, std::abs(wavenumber.value_or(medium.material(cell.layer).wavenumber)));
    Face face{unsigned(element.faces.size()), wavenumber ? 0 : cell.layer, cell.orientation};
    for (unsigned int c = 0; c < n_components; ++c) {
      const std::size_t i = slot(own, c);
      face.charge[c] = sending[i];
      face.dipole[c] = cell.orientation * sending[i + 1];
      // These take the jumps out of the limits from outside.
      face.own_value[c] = -sending[i + 1] / 2.;
      face.own_normal[c] = cell.orientation * sending[i] / 2.;
      face.value[c] = receiving[i];
      face.normal[c] = cell.orientation * receiving[i + 1];
    }
    element.faces.push_back(face);
  }
  for (const Term &term : terms)
    if (term.target_id.value_or(cell.panel.id) == cell.panel.id &&
        term.source_id.value_or(cell.panel.id) == cell.panel.id)
      element.identity[term.row][term.column] += term.coefficients.identity;

  find_fluxes(element);
  const double length = 1 / (2 / cell.panel.length() + k / 4);
  element.scale_fluxes(length);
  Scaled scaled{std::move(element), {}, {}};
  for (unsigned int c = 0; c < n_components; ++c) {
    scaled.unknowns[c] = scaled.element.is_flux[c] ? length : 1;
    scaled.equations[c] =
        (scaled.element.balances_flux[c] ? length : 1) * normalise(scaled.element, c, length);
  }
  return scaled;
}

} // namespace layerwave::internal
