#pragma once

#include <stdexcept>

namespace annni {

/// A request that the user has to change (exit status 2). The message says where, what, and what
/// to do. Every other exception is a failure of the run itself (exit status 1).
class InputError : public std::runtime_error {
  public:
    using std::runtime_error::runtime_error;
};

}  // namespace annni
