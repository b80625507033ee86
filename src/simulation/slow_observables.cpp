#include "simulation/slow_observables.hpp"

namespace annni {

SlowObservables::SlowObservables(const Point& point) : shape_(point.shape) {
    if (point.model().modulated()) {
        structure_.emplace(shape_);
    }
}

std::vector<double> SlowObservables::measure(Ladder& ladder, const Slice& slice) {
    std::vector<double> values;
    for (const Ladder::Rung& rung : ladder.rungs()) {
        const Sample sample = rung.chain.update().measure(ladder.inner_threads(slice));
        if (!structure_) {
            values.push_back(std::abs(sample.magnetisation));
            continue;
        }
        const Modulation order = structure_->measure(rung.chain.update().spins());
        values.insert(values.end(),
                      {energy(sample, rung.chain.model().kappa), antiphase(order, shape_),
                       1.0 * order.peak_amplitude, 1.0 * order.peak_mode});
    }
    return values;
}

}  // namespace annni
