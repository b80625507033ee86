#pragma once

#include <cstddef>
#include <cstdint>

#include "annni/support/units.hpp"

namespace annni {

/// How far a job or a ladder has come.
struct UnitProgress {
    /// Its first row in the archive.
    std::int64_t row = 0;
    int jobs = 1;
    /// Equal for the seeds and starts of one point, which take about equally long.
    std::size_t kind = 0;
    Seconds guess{0};
    Seconds elapsed{0};
    double fraction_done = 0;
    bool finished = false;
};

}  // namespace annni
