#pragma once

#include <string>

#include "annni/support/error.hpp"

namespace annni::input {

/// A mistake in the input. parse_campaign() puts the file's name and the line in front.
class LineError : public InputError {
  public:
    LineError(int at_line, const std::string& message) : InputError(message), line(at_line) {}
    int line;
};

}  // namespace annni::input
