#include "exact/limits.hpp"

#include <fmt/format.h>

#include <cmath>

#include "annni/support/error.hpp"
#include "annni/support/machine.hpp"
#include "annni/support/text.hpp"

namespace annni {

void require_physical(Model model) {
    if (!std::isfinite(model.kappa)) {
        throw InputError(fmt::format("kappa {} is not finite; give a number", model.kappa));
    }
    if (!(model.temperature > 0) || !std::isnormal(model.temperature)) {
        throw InputError(
            fmt::format("temperature {} is not allowed; give a number above 0", model.temperature));
    }
}

void require_memory(double bytes, std::string_view what, std::string_view remedy) {
    if (const double usable = usable_memory(); bytes > usable) {
        throw InputError(fmt::format("{} needs {} of memory, and only {} can be used here; {}",
                                     what, format_bytes(bytes), format_bytes(usable), remedy));
    }
}

}  // namespace annni
