#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace annni {

/// The SIMD targets that this build has and this processor runs, best first.
std::vector<std::string> simd_targets();

/// The target that the kernels use now.
std::string current_simd_target();

/// Makes all kernels use one of simd_targets(), in any letter case. Results do not change.
void use_simd_target(std::string_view name);

}  // namespace annni
