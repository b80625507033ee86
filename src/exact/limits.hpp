#pragma once

#include <string_view>

#include "annni/model/model.hpp"

namespace annni {

/// Throws InputError unless κ is finite and the temperature is finite and positive.
void require_physical(Model model);

/// Throws InputError, quoting both amounts, if `what` needs more memory than this process may use.
void require_memory(double bytes, std::string_view what, std::string_view remedy);

}  // namespace annni
