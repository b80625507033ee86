// The cost per site of updates in equilibrium. Each argument is one case,
//
//     WHO/UPDATE/KAPPA/TEMPERATURE/SHAPE/THREADS     as in annni/triple/0.1/2.0545569/1024x1024/1
//
// where WHO is annni, textbook, percolation (one measurement with UPDATE as its rule of bonds), or
// copies (a lattice for each thread, which is the most that threads can give on this machine).
// For annni, /MODEL/FIELD/BOUNDARIES may follow, as in /j1-j2/0/op.
#include <benchmark/benchmark.h>
#include <omp.h>

#include <algorithm>
#include <cstdio>
#include <functional>
#include <iostream>
#include <sstream>

#include "annni/clusters/percolation.hpp"
#include "annni/model/couplings.hpp"
#include "annni/updates/algorithms.hpp"
#include "textbook.hpp"

namespace annni::benchmarks {
namespace {

struct Case {
    std::string who;
    std::string update;
    Model model;
    Shape shape;
    int threads = 1;
    std::optional<Hamiltonian> other;
};

Case parse_case(std::string text) {
    std::ranges::replace(text, '/', ' ');
    Case parsed;
    std::string shape;
    std::istringstream fields(text);
    if (!(fields >> parsed.who >> parsed.update >> parsed.model.kappa >> parsed.model.temperature >>
          shape >> parsed.threads)) {
        throw std::invalid_argument("a case is WHO/UPDATE/KAPPA/TEMPERATURE/SHAPE/THREADS");
    }
    std::sscanf(shape.c_str(), "%dx%dx%d", &parsed.shape.lx, &parsed.shape.ly, &parsed.shape.lz);
    if (std::string model, letters; fields >> model) {
        const int dimension = parsed.shape.dimension();
        double field = 0;
        if (!(fields >> field >> letters) || std::ssize(letters) != dimension ||
            parsed.who != "annni") {
            throw std::invalid_argument(
                "another model is annni/.../MODEL/FIELD/BOUNDARIES, with o or p for each axis");
        }
        Boundaries boundaries;
        std::ranges::transform(letters, boundaries.open.begin(),
                               [](char letter) { return letter == 'o'; });
        parsed.other =
            hamiltonian_of(named_model(model, dimension), parsed.model.kappa, field, boundaries);
    }
    return parsed;
}

/// A square beyond 1024 × 1024 repeats one of that size, which has the same local order.
Spins equilibrium_spins(Model model, Shape shape) {
    constexpr int patch = 1024;
    const bool repeats = shape.lx % patch == 0 && shape.ly % patch == 0;
    const Shape sampled = repeats ? Shape{patch, patch} : shape;
    const auto update = make_update(model.kappa < 0.15 ? "triple" : "auto", {model, sampled});
    Randomness random(StreamKey::of("equilibrium"));
    Tally tally;
    update->advance(tally, {.considered = 50 * sampled.sites()}, random, 1);
    update->advance(tally, {.steps = tally.steps + Steps(1)}, random, 1);
    const Spins& sample = update->spins();
    Spins spins(shape);
    for (int row = 0; row < shape.rows(); ++row) {
        for (int word = 0; word < spins.row_words(); ++word) {
            spins.rows(row)[word] = sample.rows(row % sampled.rows())[word % sample.row_words()];
        }
    }
    return spins;
}

/// Does some work and returns the spins considered.
using Work = std::function<std::int64_t()>;

Work advancing(const Case& c, const UpdateSettings& settings, const Spins& start) {
    const std::shared_ptr update = make_update(c.update, settings);
    update->set_spins(start);
    Randomness random({});
    Tally tuning;
    update->tune(tuning, Goal{}.considered, random);
    return [c, update, random]() mutable {
        Tally tally;
        update->advance(tally, {.considered = 100'000}, random, c.threads);
        return tally.considered;
    };
}

Work prepare(const Case& c) {
    if (c.who == "copies") {
        std::vector<Work> copies(c.threads);
        std::ranges::generate(copies, [&] {
            return prepare({"annni", c.update, c.model, c.shape});
        });
        return [c, copies]() {
            std::int64_t sites = 0;
#pragma omp parallel num_threads(c.threads) reduction(+ : sites)
            for (const auto end = Clock::now() + std::chrono::milliseconds(100);
                 Clock::now() < end;) {
                sites += copies[omp_get_thread_num()]();
            }
            return sites;
        };
    }
    if (c.other) {
        const UpdateSettings settings{.model = c.model, .shape = c.shape, .other = c.other};
        const auto local = make_update("metropolis", settings);
        Randomness random(StreamKey::of("equilibrium"));
        Tally tally;
        local->advance(tally, {.considered = 100'000'000}, random, 1);
        return advancing(c, settings, local->spins());
    }
    const Spins start = equilibrium_spins(c.model, c.shape);
    if (c.who == "textbook") {
        return
            [c, textbook = Textbook(c.model, start)]() mutable { return textbook.sweep(c.update); };
    }
    if (c.who == "percolation") {
        const BondPlacer placer(c.update == "triple" ? BondRule::triple : BondRule::ph, c.model);
        return [c, start, placer, bonds = Bonds(c.shape), step = 0,
                meter = std::make_shared<PercolationMeter>(c.shape)]() mutable {
            placer.place(start, {}, step++, bonds, c.threads);
            benchmark::DoNotOptimize(meter->measure(bonds, c.threads));
            return c.shape.sites();
        };
    }
    // This α is near the threshold for κ from −0.1 to 0.2.
    return advancing(c, {c.model, c.shape, 1 / (1 - 1.1 * c.model.kappa)}, start);
}

void register_case(const char* text) {
    const auto time = [c = parse_case(text), work = Work()](benchmark::State& state) mutable {
        if (!work) {
            work = prepare(c);
            work();  // touches its memory
        }
        std::int64_t sites = 0;
        while (state.KeepRunning()) {
            sites += work();
        }
        state.SetItemsProcessed(sites);
    };
    benchmark::RegisterBenchmark(text, std::function<void(benchmark::State&)>(time))->UseRealTime();
}

}  // namespace
}  // namespace annni::benchmarks

int main(int argc, char** argv) {
    try {
        benchmark::Initialize(&argc, argv);
        std::for_each(argv + 1, argv + argc, annni::benchmarks::register_case);
        benchmark::RunSpecifiedBenchmarks();
    } catch (const std::exception& error) {
        std::cerr << error.what() << '\n';
        return 1;
    }
}
