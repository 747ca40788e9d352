#include "bindings.h"

namespace shorec::bindings {

void bind_recovery(py::module_&) {}

}  // namespace shorec::bindings
