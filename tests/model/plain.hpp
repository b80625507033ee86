#pragma once

#include <array>
#include <cmath>
#include <map>
#include <vector>

#include "annni/model/model.hpp"
#include "annni/model/shape.hpp"

// Plain code that shares nothing with the kernels, to check them against.
namespace annni::plain {

/// The site that lies (dx, dy, dz) ≥ 0 further on, around the torus.
inline int neighbour(Shape shape, int site, int dx, int dy, int dz) {
    const int x = site % shape.lx;
    const int y = site / shape.lx % shape.ly;
    const int z = site / (shape.lx * shape.ly);
    return (x + dx) % shape.lx +
           shape.lx * ((y + dy) % shape.ly + shape.ly * ((z + dz) % shape.lz));
}

/// spin(site) gives ±1.
template <class Spin>
Sample sample_of(Shape shape, Spin spin) {
    Sample sample;
    for (int site = 0; site < shape.sites(); ++site) {
        for (int axis = 0; axis < shape.dimension(); ++axis) {
            sample.nearest +=
                spin(site) * spin(neighbour(shape, site, axis == 0, axis == 1, axis == 2));
        }
        sample.axial += spin(site) * spin(neighbour(shape, site, 2, 0, 0));
        sample.magnetisation += spin(site);
    }
    return sample;
}

/// Calls visit(spin, sample, probability) for every state.
template <class Visit>
void enumerate(Model model, Shape shape, Visit visit) {
    const auto spins_of = [](unsigned state) {
        return [state](int site) { return 2 * static_cast<int>((state >> site) & 1) - 1; };
    };
    static std::map<Shape, std::vector<Sample>> known;
    std::vector<Sample>& samples = known[shape];
    for (auto state = static_cast<unsigned>(samples.size()); state < 1U << shape.sites(); ++state) {
        samples.push_back(sample_of(shape, spins_of(state)));
    }
    const auto weight = [&](Sample sample) {
        return std::exp((sample.nearest - model.kappa * sample.axial) / model.temperature);
    };
    double total = 0;
    for (const Sample sample : samples) {
        total += weight(sample);
    }
    for (unsigned state = 0; state < samples.size(); ++state) {
        visit(spins_of(state), samples[state], weight(samples[state]) / total);
    }
}

using Bin = std::array<int, 3>;

inline Bin bin_of(Sample sample) {
    return {sample.nearest, sample.axial, sample.magnetisation};
}

/// The probability of each (nearest, axial, magnetisation).
inline std::map<Bin, double> exact_histogram(Model model, Shape shape) {
    std::map<Bin, double> histogram;
    enumerate(model, shape, [&](auto, Sample sample, double p) { histogram[bin_of(sample)] += p; });
    return histogram;
}

}  // namespace annni::plain
