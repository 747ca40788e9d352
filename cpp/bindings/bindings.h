#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <vector>

#include "gil.h"

namespace shorec::bindings {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <class T>
std::vector<T> to_vector(const Array<T>& array) {
  return {array.data(), array.data() + array.size()};
}

void bind_distance(py::module_& module);
void bind_model(py::module_& module);
void bind_recovery(py::module_& module);
void bind_sampler(py::module_& module);
void bind_search(py::module_& module);

}  // namespace shorec::bindings
