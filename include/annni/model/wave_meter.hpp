#pragma once

#include <memory>
#include <span>

#include "annni/model/waves.hpp"

namespace annni {

/// Measures the power |A(k)|² of spins on one lattice, with A(k) = Σ s e^(ik·r).
class WaveMeter {
  public:
    explicit WaveMeter(Shape shape);
    ~WaveMeter();

    /// The sum of the powers in each group, valid until the next call. A few waves are summed
    /// directly. Many along x take one Fourier transform, and any others that of the whole lattice.
    std::span<const double> powers(const Spins& spins, std::span<const WaveGroup> groups);

  private:
    struct Workspace;
    std::unique_ptr<Workspace> work_;
};

/// Whether no wave varies along y or z.
bool along_x(std::span<const WaveGroup> groups);

}  // namespace annni
