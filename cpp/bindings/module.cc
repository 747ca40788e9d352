#include "bindings.h"
#include "shorec/cpu.h"

namespace shorec::bindings {
namespace {

// Without a __reduce__, pickle's oldest protocols abort the process on any pybind11 object.
void define_pickling(const py::module_& module) {
  const py::type bound_class = py::type::of(module.attr("Sampler"));
  for (const auto& [name, type] : py::dict(module.attr("__dict__"))) {
    if (!py::isinstance(type, bound_class)) continue;
    const auto reduce = [](const py::object& self) {
      if (!py::hasattr(self, "__members__")) {
        throw py::type_error("cannot pickle " + std::string(py::repr(py::type::of(self))));
      }
      return py::make_tuple(py::type::of(self), py::make_tuple(py::int_(self)));
    };
    type.attr("__reduce__") = py::cpp_function(reduce, py::is_method(type));
  }
}

}  // namespace
}  // namespace shorec::bindings

PYBIND11_MODULE(_core, module) {
  using namespace shorec::bindings;
  module.def("use_avx2", &shorec::use_avx2);
  module.def("set_portable", &shorec::set_portable, py::arg("portable"));
  bind_control(module);
  bind_recovery(module);
  bind_sampler(module);
  bind_search(module);
  define_pickling(module);
}
