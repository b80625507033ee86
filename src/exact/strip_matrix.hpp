#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "annni/model/model.hpp"
#include "exact/strip_basis.hpp"

namespace annni {

/// The symmetric transfer matrix D^½ K D^½ of a strip, at zero momentum and one parity, without its
/// elements. D holds the weights within a ring. K, for the bonds between two rings, is a product of
/// one factor 1 + t σ_x per site, with t = e^(−2β).
///
/// A vector has an entry per orbit: the amplitude of its lowest state times the root of its size.
class StripMatrix {
  public:
    StripMatrix(const StripBasis& basis, Model model, Parity parity);

    /// The memory that one needs at this width, with its basis and `vectors` vectors.
    static double bytes(int width, int vectors);

    std::size_t size() const { return weights_.size(); }
    /// The logarithm of the factor that was left out to keep the elements near 1.
    double log_scale() const { return log_scale_; }

    void apply(std::span<const double> in, std::span<double> out);

    /// ⟨H⟩ per site, given the leading even eigenvector and its image under apply().
    double energy(std::span<const double> vector, std::span<const double> image) const;

  private:
    struct alignas(64) CacheLine {
        double amplitudes[8];
    };

    void expand(std::size_t chunk, std::size_t begin, std::size_t end);
    void expand_and_couple(std::size_t chunk);
    void collect(std::size_t chunk, std::span<double> out) const;

    const StripBasis& basis_;
    Model model_;
    double sign_;
    double t_;
    double log_scale_ = 0;
    /// Per orbit, the element of D^½ over the root of its size.
    std::vector<double> weights_;
    /// D^½ times the vector, as the amplitude of each orbit's lowest state.
    std::vector<double> amplitudes_;
    /// The amplitudes of all states that share their highest bits.
    int chunk_sites_;
    std::vector<CacheLine> chunk_;
};

}  // namespace annni
