#include "conversions.h"

#include <tbb/global_control.h>

namespace {

namespace py = pybind11;

/// A message may quote a file's bytes, which need not be UTF-8.
template <typename Error>
void register_error(py::module_ &module, const char *name, PyObject *base, const char *doc) {
  static const py::handle type =
      PyErr_NewExceptionWithDoc((std::string("layerwave.") + name).c_str(), doc, base, nullptr);
  module.attr(name) = type;
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      std::rethrow_exception(std::move(thrown));
    } catch (const Error &error) {
      const std::string_view text = error.what();
      PyErr_SetObject(type.ptr(), py::reinterpret_steal<py::object>(
                                      PyUnicode_DecodeUTF8(text.data(), text.size(), "replace"))
                                      .ptr());
    }
  });
}

void set_threads(std::optional<int> count) {
  static std::optional<tbb::global_control> limit;
  if (count && *count < 1)
    throw layerwave::InputError("the number of threads must be at least 1");
  limit.reset();
  if (count)
    limit.emplace(tbb::global_control::max_allowed_parallelism, std::min(*count, 4096));
}

} // namespace

PYBIND11_MODULE(_core, module) {
  using namespace layerwave;
  module.attr("__version__") = LAYERWAVE_VERSION;
  register_error<InputError>(module, "InputError", PyExc_ValueError,
                             "Input that is invalid, or beyond a limit.");
  register_error<AccuracyError>(module, "AccuracyError", PyExc_RuntimeError,
                                "Raised in place of a result that would miss its tolerance.");
  module.def("set_threads", set_threads, py::arg("count"),
             "Limits the threads of all later work; None means all cores.");
  py::module_::import("atexit").attr("register")(py::cpp_function(&python::Unlocked::stop_all));
  python::bind_kernels(module);
  python::bind_vector_kernels(module);
  python::bind_parts(module);
  python::bind_results(module);
  python::bind_scene(module);
  python::bind_searches(module);
  python::bind_design(module);
  python::bind_pickles(module);
}
