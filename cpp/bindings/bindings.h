// What the bindings share: arrays, the GIL, and calls into Python.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>
#include <memory>
#include <thread>
#include <utility>
#include <vector>

#include "shorec/guards.h"

namespace shorec::bindings {

namespace py = pybind11;
using namespace py::literals;

// Giving up the GIL and taking it back, in a way that is safe while the interpreter exits.

// Before 3.14, Python ends a daemon thread that wants the GIL at exit by unwinding its stack, which
// aborts the process at the first destructor that needs the GIL. So stop the thread where it is, as
// later versions do. `call` must be plain C, which throws nothing else.
template <class Call>
auto or_sleep_at_exit(Call call) {
  try {
    return call();
  } catch (...) {
    while (true) std::this_thread::sleep_for(std::chrono::hours(1));
  }
}

// Returns whether this thread held the GIL before.
inline bool set_held(bool held) {
  static thread_local PyThreadState* released = nullptr;
  const bool was_held = released == nullptr;
  if (was_held && !held) released = PyEval_SaveThread();
  if (held && !was_held) {
    or_sleep_at_exit([] { PyEval_RestoreThread(std::exchange(released, nullptr)); });
  }
  return was_held;
}

// Holds the GIL, or does not, until the end of the scope. Scopes nest in any order.
template <bool kHeld>
class GilScope {
 public:
  GilScope() : was_held_(set_held(kHeld)) {}
  GilScope(const GilScope&) = delete;
  ~GilScope() { set_held(was_held_); }

 private:
  bool was_held_;
};

using WithGil = GilScope<true>;
using WithoutGil = GilScope<false>;

// Throws if Ctrl-C was pressed. Call it without the GIL or with it.
inline void check_signals() {
  const WithGil gil;
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
}

// Calls Python code, which may give up the GIL at any point.
inline py::object call_python(py::handle function, const py::tuple& arguments) {
  PyObject* const result =
      or_sleep_at_exit([&] { return PyObject_CallObject(function.ptr(), arguments.ptr()); });
  if (!result) throw py::error_already_set();
  return py::reinterpret_steal<py::object>(result);
}

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Indices = Array<std::uint32_t>;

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
void bind_recovery(py::module_& module);
void bind_sampler(py::module_& module);
void bind_search(py::module_& module);

}  // namespace shorec::bindings
