#pragma once

#include <string_view>

#include "annni/model/model.hpp"
#include "annni/model/shape.hpp"

namespace annni {

/// The update that gives independent samples soonest, by the fixed rule of docs/algorithms.md.
std::string_view best_update(Model model, Shape shape);

}  // namespace annni
