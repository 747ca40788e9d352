#include "bindings.h"
#include "shorec/cpu.h"

PYBIND11_MODULE(_core, module) {
  using namespace shorec::bindings;
  module.def("use_avx2", &shorec::use_avx2);
  module.def("set_portable", &shorec::set_portable, py::arg("portable"));
  bind_distance(module);
  bind_model(module);
  bind_recovery(module);
  bind_sampler(module);
  bind_search(module);
}
