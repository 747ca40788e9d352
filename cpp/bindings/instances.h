// Refuses None, and an object whose __init__ has not run, where an instance is needed. pybind11
// would hand on a null pointer, or memory that holds no object.
#pragma once

#include <pybind11/pybind11.h>

#include <type_traits>

#include "shorec/recovery/batch_recovery.h"
#include "shorec/recovery/min_weight.h"
#include "shorec/sampling/sampler.h"
#include "shorec/verification/search.h"

namespace pybind11::detail {

template <class T, class... Types>
constexpr bool kIsOneOf = (std::is_same_v<T, Types> || ...);

template <class T>
using IfBound = std::enable_if_t<
    kIsOneOf<T, shorec::FaultTable, shorec::Protocol, shorec::Recovery,
             shorec::recovery::MinWeightRecovery, shorec::recovery::BatchRecovery, shorec::Sampler,
             shorec::Budget, shorec::Event, shorec::Strike, shorec::Witness>>;

template <class T>
class type_caster<T, IfBound<T>> : public type_caster_base<T> {
 public:
  bool load(handle source, bool convert) {
    if (!PyType_IsSubtype(Py_TYPE(source.ptr()), this->typeinfo->type)) return false;
    for (auto& part : values_and_holders(reinterpret_cast<instance*>(source.ptr()))) {
      if (!part.value_ptr()) return false;
    }
    return type_caster_base<T>::load(source, convert);
  }
};

}  // namespace pybind11::detail
