#include "bindings.h"

namespace shorec::bindings {

void bind_distance(py::module_&) {}

}  // namespace shorec::bindings
