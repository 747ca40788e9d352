#include "bindings.h"

namespace shorec::bindings {

void bind_sampler(py::module_&) {}

}  // namespace shorec::bindings
