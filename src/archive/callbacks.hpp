#pragma once

#include <functional>
#include <string>

namespace annni {

/// Receives what the user should hear.
using Notify = std::function<void(const std::string&)>;

/// Called often during a long task, which it may end by throwing.
using Interruption = std::function<void()>;

}  // namespace annni
