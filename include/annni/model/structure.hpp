#pragma once

#include <memory>
#include <span>

#include "annni/model/modulation.hpp"
#include "annni/model/spins.hpp"

namespace annni {

/// Σ s over the sites at each x.
void sum_columns(const Spins& spins, std::span<double> sums);

/// Measures the order along x through A(k) = Σ s e^(ikx).
class StructureMeter {
  public:
    explicit StructureMeter(Shape shape);
    ~StructureMeter();

    Modulation measure(const Spins& spins);
    /// For spins in another form: fill columns() with Σ s at each x, and then measure those.
    std::span<double> columns();
    Modulation measure_columns();
    /// S(k) = |A(k)|²/N of the spins last measured, for each axial mode. Ask before columns() is
    /// filled again.
    std::span<const double> structure_factor() const;

  private:
    struct Workspace;
    std::unique_ptr<Workspace> work_;
};

}  // namespace annni
