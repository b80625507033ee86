#include "annni/support/simd.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <hwy/highway.h>
#include <strings.h>

#include "annni/support/error.hpp"

namespace annni {
namespace {

// Asked once, because Highway forgets the others after one has been chosen.
const std::vector<std::int64_t>& usable_targets() {
    static const std::vector<std::int64_t> targets = hwy::SupportedAndGeneratedTargets();
    return targets;
}

}  // namespace

std::vector<std::string> simd_targets() {
    std::vector<std::string> names;
    for (const std::int64_t target : usable_targets()) {
        names.emplace_back(hwy::TargetName(target));
    }
    return names;
}

std::string current_simd_target() {
    return hwy::TargetName(hwy::SupportedAndGeneratedTargets().front());
}

void use_simd_target(std::string_view name) {
    for (const std::int64_t target : usable_targets()) {
        if (strcasecmp(hwy::TargetName(target), std::string(name).c_str()) == 0) {
            hwy::SetSupportedTargetsForTest(target);
            return;
        }
    }
    throw InputError(fmt::format("this processor has no SIMD target \"{}\"; use one of {}", name,
                                 fmt::join(simd_targets(), ", ")));
}

}  // namespace annni
