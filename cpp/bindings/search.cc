#include "bindings.h"

namespace shorec::bindings {

void bind_search(py::module_&) {}

}  // namespace shorec::bindings
