#include "annni/clusters/percolation.hpp"

#include <algorithm>

#include "clusters/seam_graph.hpp"

namespace annni {

PercolationMeter::PercolationMeter(Shape shape)
    : forest_(shape), sizes_(std::make_unique_for_overwrite<std::uint32_t[]>(shape.sites())) {}

// Also points every run straight at its root.
void PercolationMeter::count_sizes() {
    const BitField& starts = forest_.starts;
    const Shape shape = starts.shape();
    Run* const parent = forest_.parent.get();
    std::uint32_t* const sizes = sizes_.get();
    std::fill_n(sizes, forest_.runs(), 0);

    std::size_t run = 0;
    const auto add_run = [&](int length) {
        const Run root = parent[parent[run]];
        parent[run++] = root;
        sizes[root] += length;
    };
    for (int row = 0; row < shape.rows(); ++row) {
        int sites_left = shape.lx;
        for (const Word word : starts.rows(row)) {
            int begin = 0;
            for (Word bits = word & (word - 1); bits != 0; bits &= bits - 1) {
                const int end = std::countr_zero(bits);
                add_run(end - begin);
                begin = end;
            }
            add_run(std::min(word_bits, sites_left) - begin);
            sites_left -= word_bits;
        }
    }
}

Percolation PercolationMeter::measure(const Bonds& bonds, int threads) {
    forest_.label(bonds, threads);
    count_sizes();

    std::uint32_t largest = 0;
    std::uint64_t squares = 0;
    for (const std::uint32_t size : std::span(sizes_.get(), forest_.runs())) {
        largest = std::max(largest, size);
        squares += std::uint64_t{size} * size;
    }
    Percolation result{.largest_cluster = largest,
                       .squared_sizes = static_cast<std::int64_t>(squares)};

    // A root that has become a piece of the graph keeps that piece's number in place of its size.
    constexpr std::uint32_t is_piece = 1U << 31;
    SeamGraph graph;
    const auto piece_of = [&](Run run) {
        std::uint32_t& entry = sizes_[forest_.parent[run]];
        if (entry < is_piece) {
            entry = is_piece + graph.add_piece(entry);
        }
        return entry - is_piece;
    };
    for (const SeamLink& link : forest_.seams) {
        graph.connect(piece_of(link.from), piece_of(link.to), link.axis, result);
    }
    graph.find_wrapping(result);
    return result;
}

}  // namespace annni
