#pragma once

#include <limits>
#include <optional>

#include "annni/model/structure.hpp"
#include "simulation/ladder.hpp"

namespace annni {

/// Includes both ends. By default it holds all values.
struct ValueRange {
    double low = -std::numeric_limits<double>::infinity();
    double high = std::numeric_limits<double>::infinity();

    bool holds(double value) const { return low <= value && value <= high; }
    void transfer(StateIo& io) { io(low, high); }
};

/// What a pilot watches: |m|, or for κ > ½ the energy and the modulated order.
class SlowObservables {
  public:
    explicit SlowObservables(const Point& point);

    std::size_t per_rung() const { return structure_ ? 4 : 1; }
    /// Each rung's values in turn.
    std::vector<double> measure(Ladder& ladder, const Slice& slice);

  private:
    Shape shape_;
    std::optional<StructureMeter> structure_;
};

}  // namespace annni
