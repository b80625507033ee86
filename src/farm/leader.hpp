#pragma once

#include "annni/farm/run.hpp"
#include "farm/post.hpp"

namespace annni {

/// Rank 0's part of a run, from the input to the last message. A time limit counts from `start`.
void lead(Post& post, const RunOptions& options, Clock::time_point start);

}  // namespace annni
