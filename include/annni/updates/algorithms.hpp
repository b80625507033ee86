#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "annni/model/model.hpp"
#include "annni/model/shape.hpp"

namespace annni {

/// Every value that the input's `algorithm` takes, `auto` included.
std::vector<std::string> algorithm_names();

/// Why the algorithm cannot sample this model and what to use instead, or nothing if it can.
std::optional<std::string> algorithm_problem(std::string_view algorithm, Model model, Shape shape);

bool takes_alpha(std::string_view algorithm);

/// The update that runs for an algorithm: itself, or what the fixed rule of `auto` picks.
std::string chosen_update(std::string_view algorithm, Model model, Shape shape);

}  // namespace annni
