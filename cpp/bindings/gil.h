// Giving up the GIL and taking it back, in a way that is safe while the interpreter exits.
#pragma once

#include <pybind11/pybind11.h>

#include <chrono>
#include <thread>
#include <utility>

namespace shorec::bindings {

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
  if (PyErr_CheckSignals() != 0) throw pybind11::error_already_set();
}

// Calls Python code, which may give up the GIL at any point.
inline pybind11::object call_python(pybind11::handle function, const pybind11::tuple& arguments) {
  PyObject* const result =
      or_sleep_at_exit([&] { return PyObject_CallObject(function.ptr(), arguments.ptr()); });
  if (!result) throw pybind11::error_already_set();
  return pybind11::reinterpret_steal<pybind11::object>(result);
}

}  // namespace shorec::bindings
