#pragma once

#include <functional>

namespace shorec {

// Called often during long work. It ends that work by throwing, which is how Ctrl-C gets through.
using Poll = std::function<void()>;

}  // namespace shorec
