#include "problem/vector_field.h"

#include "base/numbers.h"
#include "problem/constants.h"

namespace layerwave {

// By Faraday's and Ampère's laws the vector in the plane is ∓(i/k₀) a ∇u × ẑ, and by Newton's a
// fluid moves with a ∇u/iω.
VectorField::VectorField(Physics physics, const Frequency &frequency, Complex value,
                         const dealii::Tensor<1, 3, Complex> &flux) {
  using internal::imaginary_unit;
  for (unsigned int axis = 0; axis < 3; ++axis)
    electric[axis] = magnetic[axis] = velocity[axis] = {NAN, NAN};
  const Complex omega = frequency.angular, k = frequency.vacuum_wavenumber;
  // Zero, unless the field is NaN.
  const Complex none = std::isnan(value.real()) ? value : 0;
  const auto vector = [](Complex x, Complex y, Complex z) {
    return dealii::Tensor<1, 3, Complex>({x, y, z});
  };
  double scale = 1;
  if (physics == Physics::vector)
    throw InputError("u is only a part of a vector field; give the vectors of the Sample");
  if (internal::is_light(physics)) {
    const bool is_te = physics == Physics::te;
    const Complex factor = (is_te ? -imaginary_unit : imaginary_unit) / k;
    const auto along = vector(none, none, value),
               across = vector(factor * flux[1], -factor * flux[0], none);
    electric = is_te ? along : across;
    magnetic = is_te ? across : along;
    scale = 1 / k.real();
  } else if (physics == Physics::sound) {
    const Complex factor = 1. / (imaginary_unit * omega * frequency.length_unit);
    velocity = factor * flux;
    scale = 1 / (2 * omega.real() * frequency.length_unit);
  } else if (physics == Physics::shear) {
    velocity = vector(none, none, -imaginary_unit * omega * value);
    scale = omega.real() / (2 * frequency.length_unit);
  }
  for (const unsigned int axis : {0, 1, 2})
    intensity[axis] = scale * (std::conj(value) * flux[axis]).imag();
}

VectorField::VectorField(const std::array<Complex, 6> &vectors) {
  for (unsigned int axis = 0; axis < 3; ++axis) {
    const unsigned int next = (axis + 1) % 3, last = (axis + 2) % 3;
    electric[axis] = vectors[axis];
    magnetic[axis] = vectors[3 + axis];
    velocity[axis] = {NAN, NAN};
    intensity[axis] = (vectors[next] * std::conj(vectors[3 + last]) -
                       vectors[last] * std::conj(vectors[3 + next]))
                          .real();
  }
}

namespace internal {
namespace {

template <auto member, unsigned int axis>
Complex part(const VectorField &field) {
  return (field.*member)[axis];
}

} // namespace

std::vector<Component> components_of(Physics physics, bool varies_along_z) {
  using V = VectorField;
  std::vector<Component> all;
  if (is_light(physics))
    all = {{"ex", false, part<&V::electric, 0>},
           {"ey", false, part<&V::electric, 1>},
           {"ez", false, part<&V::electric, 2>},
           {"hx", false, part<&V::magnetic, 0>},
           {"hy", false, part<&V::magnetic, 1>},
           {"hz", false, part<&V::magnetic, 2>},
           {"e2", true,
            [](const V &field) {
              return Complex(std::norm(field.electric[0]) + std::norm(field.electric[1]) +
                             std::norm(field.electric[2]));
            }},
           {"poynting_x", true, part<&V::intensity, 0>},
           {"poynting_y", true, part<&V::intensity, 1>}};
  if (physics == Physics::vector)
    all.push_back({"poynting_z", true, part<&V::intensity, 2>});
  if (is_light(physics))
    return all;
  if (physics == Physics::sound)
    all = {{"vx", false, part<&V::velocity, 0>}, {"vy", false, part<&V::velocity, 1>}};
  if (physics == Physics::shear || (physics == Physics::sound && varies_along_z))
    all.push_back({"vz", false, part<&V::velocity, 2>});
  all.insert(all.end(), {{"intensity_x", true, part<&V::intensity, 0>},
                         {"intensity_y", true, part<&V::intensity, 1>}});
  if (varies_along_z)
    all.push_back({"intensity_z", true, part<&V::intensity, 2>});
  return all;
}

const dealii::Tensor<1, 3, Complex> &derived_vector(const VectorField &field, Physics physics) {
  return physics == Physics::te   ? field.magnetic
         : physics == Physics::tm ? field.electric
                                  : field.velocity;
}

std::vector<std::string_view> derived_names(Physics physics, bool varies_along_z) {
  using Names = std::vector<std::string_view>;
  if (physics == Physics::vector)
    return {"ex", "ey", "ez", "hx", "hy", "hz"};
  return physics == Physics::te   ? Names{"hx", "hy"}
         : physics == Physics::tm ? Names{"ex", "ey"}
         : varies_along_z         ? Names{"vx", "vy", "vz"}
                                  : Names{"vx", "vy"};
}

} // namespace internal
} // namespace layerwave
