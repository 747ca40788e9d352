#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>
#include <memory>
#include <vector>

#include "gil.h"
#include "shorec/poll.h"
#include "shorec/require.h"

namespace shorec::bindings {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <class T>
std::vector<T> to_vector(const Array<T>& array) {
  return {array.data(), array.data() + array.size()};
}

template <class T>
Array<T> to_array(const std::vector<T>& values) {
  return Array<T>(static_cast<py::ssize_t>(values.size()), values.data());
}

// A Python function that C++ holds weakly. Put the function in the __dict__ of the object that
// holds this, and the garbage collector can free a cycle that runs through it.
class WeakFunction {
 public:
  explicit WeakFunction(const py::function& function)
      : weak_(new py::weakref(py::handle(function)), [](auto* held) {
          const WithGil gil;
          delete held;
        }) {}

  // It needs the GIL.
  py::object operator()(const py::tuple& arguments) const {
    const py::object strong = (*weak_)();
    require(!strong.is_none(), "a function was deleted while it was still in use");
    return call_python(strong, arguments);
  }

 private:
  std::shared_ptr<py::weakref> weak_;
};

// Runs `work` without the GIL. Ten times a second it looks for Ctrl-C, and calls `check`, which is
// how a thread other than the main one learns that it should stop.
template <class Work>
auto interruptible(const py::function& check, Work work) {
  using Time = std::chrono::steady_clock;
  auto last = Time::now();
  const Poll poll = [&] {
    if (Time::now() - last < std::chrono::milliseconds(100)) return;
    const WithGil gil;
    check_signals();
    call_python(check, py::tuple());
    last = Time::now();
  };
  const WithoutGil released;
  return work(poll);
}

void bind_control(py::module_& module);
void bind_distance(py::module_& module);
void bind_history(py::module_& module);
void bind_model(py::module_& module);
void bind_recovery(py::module_& module);
void bind_sampler(py::module_& module);
void bind_search(py::module_& module);

}  // namespace shorec::bindings
