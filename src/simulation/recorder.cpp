#include "simulation/recorder.hpp"

#include <bit>

#include "simulation/identity.hpp"

namespace annni {

Recorder::Recorder(const Job& job)
    : layout_(job),
      shape_(job.point.shape),
      measures_modulation_(job.measures_modulation()),
      keeps_spins_(kind_of(job).pace == Pace::variable),
      sums_{.columns = layout_.columns()} {
    for (int set = 0; set < layout_.bond_sets; ++set) {
        const BondRule rule = *job.extras.percolation;
        const double alpha = rule == BondRule::nearest ? job.extras.bond_alpha[set] : 1;
        const std::string name = "percolation " + std::to_string(std::bit_cast<Word>(alpha));
        bond_sets_.push_back(
            {BondPlacer(rule, job.point.model(), alpha), key_of(job).derived(name)});
    }
}

std::span<double> Recorder::current_block() {
    std::vector<double>& sums = sums_.sums;
    const std::size_t columns = sums_.columns;
    if (sums_.samples.value % sums_.block_length.value == 0) {
        if (sums_.blocks() == BlockSums::max_blocks) {
            for (std::size_t i = 0; i < sums.size() / 2; ++i) {
                const std::size_t first = i + i / columns * columns;
                sums[i] = sums[first] + sums[first + columns];
            }
            sums.resize(sums.size() / 2);
            sums_.block_length += sums_.block_length;
        }
        sums.resize(sums.size() + columns);
    }
    return std::span(sums).last(columns);
}

void Recorder::add_percolation(const Spins& spins, std::span<double> block, int threads) {
    using enum PercolationColumn;
    if (!bonds_) {
        bonds_.emplace(spins.shape());
        percolation_.emplace(spins.shape());
    }
    const auto sites = static_cast<double>(spins.shape().sites());
    for (int set = 0; set < layout_.bond_sets; ++set) {
        bond_sets_[set].placer.place(spins, bond_sets_[set].key, samples().value, *bonds_, threads);
        const Percolation clusters = percolation_->measure(*bonds_, threads);
        const auto add = [&](PercolationColumn column, double value) {
            block[layout_.percolation(set, column)] += value;
        };
        add(wrap_x, clusters.wraps[0]);
        add(wrap_y, clusters.wraps[1]);
        add(wrap_z, clusters.wraps[2]);
        add(wrap_any, clusters.directions >= 1);
        add(wrap_2d, clusters.directions >= 2);
        add(wrap_3d, clusters.directions >= 3);
        add(largest_cluster, static_cast<double>(clusters.largest_cluster) / sites);
        add(mean_cluster, static_cast<double>(clusters.squared_sizes) / sites);
    }
}

void Recorder::record(const Chain& chain, int threads) {
    if (keeps_spins_) {
        kept_spins_ = chain.update().spins();
    }
    series_.samples.push_back(keeps_spins_ ? measure(*kept_spins_, threads)
                                           : chain.update().measure(threads));
    const std::span<double> block = sums_.columns > 0 ? current_block() : std::span<double>();
    if (measures_modulation_) {
        if (!structure_) {
            structure_ = std::make_unique<StructureMeter>(shape_);
        }
        series_.modulations.push_back(keeps_spins_
                                          ? structure_->measure(*kept_spins_)
                                          : chain.update().measure_modulation(*structure_));
        for (int mode = 0; mode < layout_.modes; ++mode) {
            block[layout_.structure(mode)] += structure_->structure_factor()[mode];
        }
    }
    if (layout_.bond_sets > 0) {
        add_percolation(keeps_spins_ ? *kept_spins_ : chain.update().spins(), block, threads);
    }
    sums_.samples += Samples(1);
    tally_ = chain.tally();
}

void Recorder::transfer_kept_spins(StateIo& io) {
    bool kept = kept_spins_.has_value();
    io(kept);
    if (kept) {
        transfer_bits(io, kept_spins_ ? *kept_spins_ : kept_spins_.emplace(shape_));
    }
}

void Recorder::transfer(StateIo& io) {
    io(sums_.columns, sums_.samples, sums_.block_length, sums_.sums, tally_);
    if (sums_.columns != layout_.columns()) {
        throw StateError("the saved state holds other measurements than the job asks for");
    }
}

}  // namespace annni
