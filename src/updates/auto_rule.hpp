#pragma once

#include <string_view>

#include "annni/model/model.hpp"
#include "annni/model/shape.hpp"

namespace annni {

/// A guess at the update that gives independent samples soonest. It serves where no pilot chooses:
/// to plan threads and the order of jobs, and to supply the states on which α is tuned. That
/// decides bits, so the rule must not change.
std::string_view best_update(Model model, Shape shape);

}  // namespace annni
