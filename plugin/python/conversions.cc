#include "conversions.h"

#include "scene/laws.h"
#include "text/text.h"

namespace layerwave::python {
namespace {

using internal::message;

template <typename Item>
std::vector<Item> as_list(Array<Item> all, const char *name, const char *shape) {
  if (all.shape.size() > 1)
    throw InputError(message(name, " must have the shape ", shape, "; reshape it to that"));
  return std::move(all.items);
}

Complex number(const py::handle &value) {
  const Array<Complex> all = complexes(value, "a material's number");
  if (all.items.size() != 1)
    throw InputError("a material's number must be one number; make it a function to let it vary");
  return all.items[0];
}

} // namespace

Array<Complex> complexes(const py::handle &object, const char *name) {
  const auto given = py::array::ensure(object);
  const auto numbers =
      given && std::string_view("biufc").find(given.dtype().kind()) != std::string::npos
          ? py::array_t<Complex, py::array::c_style | py::array::forcecast>::ensure(given)
          : throw InputError(message(name, " must be an array of numbers"));
  if (!numbers)
    throw std::bad_alloc();
  return {{numbers.data(), numbers.data() + numbers.size()},
          {numbers.shape(), numbers.shape() + numbers.ndim()}};
}

Array<double> reals(const py::handle &object, const char *name) {
  const auto [items, shape] = complexes(object, name);
  Array<double> result{{}, shape};
  for (const Complex item : items)
    result.items.push_back(item.imag() == 0 ? item.real()
                                            : throw InputError(message(name, " must be real")));
  return result;
}

Array<Point> points(const py::handle &object, const char *name) {
  const auto [items, shape] = reals(object, name);
  if (shape == Extents{0})
    return {{}, shape};
  if (shape.empty() || shape.back() != 2)
    throw InputError(
        message(name, " must have x and y along the last axis, as in the shape (n, 2)"));
  Array<Point> result{{}, {shape.begin(), shape.end() - 1}};
  for (std::size_t i = 0; i < items.size(); i += 2)
    result.items.emplace_back(items[i], items[i + 1]);
  return result;
}

Array<Point> points(const py::handle &object, const char *name, std::vector<double> &z) {
  const auto [items, shape] = reals(object, name);
  z.clear();
  if (shape.empty() || shape.back() != 3)
    return points(object, name);
  Array<Point> result{{}, {shape.begin(), shape.end() - 1}};
  for (std::size_t i = 0; i < items.size(); i += 3) {
    result.items.emplace_back(items[i], items[i + 1]);
    z.push_back(items[i + 2]);
  }
  return result;
}

Point point(const py::handle &object, const char *name) {
  const Array<Point> all = points(object, name);
  if (all.items.size() != 1)
    throw InputError(message(name, " must be one point, such as (0, 1)"));
  return all.items[0];
}

std::vector<Point> point_list(const py::handle &object, const char *name) {
  return as_list(points(object, name), name, "(n, 2)");
}

std::vector<double> real_list(const py::handle &object, const char *name) {
  return as_list(reals(object, name), name, "(n,)");
}

std::shared_ptr<py::object> shared(const py::object &object) {
  return {new py::object(object), [](py::object *old) {
            const py::gil_scoped_acquire lock;
            delete old;
          }};
}

Law law(const py::object &object) {
  if (py::isinstance<py::str>(object) &&
      !io::names_file(object.cast<std::string>(), object.cast<std::string>()))
    return Law::formula(object.cast<std::string>());
  if (py::isinstance<py::str>(object) || py::hasattr(object, "__fspath__"))
    return Law::refractive_index(object.cast<std::filesystem::path>());
  if (PyCallable_Check(object.ptr()) == 0)
    return number(object);
  return Law(PythonLaw{shared(object)});
}

Complex PythonLaw::operator()(const Frequency &frequency) const {
  const py::gil_scoped_acquire lock;
  return number((*callable)(Frequency(frequency)));
}

unsigned int choice(const std::string &word, const std::vector<std::string_view> &choices,
                    const char *name) {
  const auto found = std::ranges::find(choices, io::fold(word), io::fold);
  if (found == choices.end())
    throw InputError(
        message(name, " must be ", io::alternatives(choices), ", not ", io::quote(word)));
  return found - choices.begin();
}

py::array_t<double> array(const std::vector<Point> &items, const std::vector<double> &z) {
  const std::size_t n = z.empty() ? 2 : 3;
  return array({std::ssize(items), py::ssize_t(n)},
               [&](std::size_t i) { return i % n < 2 ? items[i / n][i % n] : z[i / n]; });
}

Extents joined(Extents front, const Extents &back) {
  front.insert(front.end(), back.begin(), back.end());
  return front;
}

} // namespace layerwave::python
