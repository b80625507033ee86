#pragma once

#include <cmath>
#include <functional>
#include <numeric>

#include "annni/simulation/simulation.hpp"
#include "catch.hpp"

namespace annni::testing {

inline Job job_at(const std::string& algorithm, Model model, Shape shape, Length sampling,
                  double measure_every) {
    return {.point = {algorithm, model.kappa, model.temperature, shape},
            .schedule = {.sampling = sampling, .measure_every = {measure_every, sampling.unit}}};
}

inline Length taus(double amount) {
    return {amount, Length::Unit::tau};
}

inline std::vector<Job> ladder_of(const Job& job, const std::vector<double>& temperatures) {
    std::vector<Job> jobs(temperatures.size(), job);
    for (std::size_t rung = 0; rung < jobs.size(); ++rung) {
        jobs[rung].point.temperature = temperatures[rung];
        jobs[rung].point.ladder = temperatures;
    }
    return jobs;
}

/// Moves the waiting samples of each job to the end of its series.
inline void collect(Simulation& simulation, std::vector<Series>& series) {
    for (std::size_t job = 0; job < series.size(); ++job) {
        const Series more = simulation.take_series(job);
        std::ranges::copy(more.samples, std::back_inserter(series[job].samples));
        std::ranges::copy(more.modulations, std::back_inserter(series[job].modulations));
        std::ranges::copy(more.columns, std::back_inserter(series[job].columns));
    }
}

struct Finished {
    Simulation simulation;
    std::vector<Series> series;

    explicit Finished(const std::vector<Job>& jobs, int threads = 1)
        : simulation(jobs), series(jobs.size()) {
        while (!simulation.finished()) {
            simulation.advance(Deadline::max(), threads);
            collect(simulation, series);
        }
    }
};

struct Estimate {
    double value;
    double error;
};

struct Averages {
    Estimate energy, specific_heat, m2, binder, abs_m;
};

/// With errors from a jackknife over 50 blocks.
inline Averages averages_of(const std::vector<Sample>& samples, const Point& point) {
    constexpr int blocks = 50;
    using Moments = std::array<double, 5>;
    const auto sites = static_cast<double>(point.shape.sites());
    const std::size_t length = samples.size() / blocks;
    std::array<Moments, blocks> without_block{};
    Moments all{};
    for (std::size_t i = 0; i < blocks * length; ++i) {
        const double e = energy(samples[i], point.kappa) / sites;
        const double m = std::abs(samples[i].magnetisation) / sites;
        const Moments moments = {e, e * e, m, m * m, m * m * m * m};
        for (int k = 0; k < 5; ++k) {
            all[k] += moments[k];
            without_block[i / length][k] -= moments[k];
        }
    }
    const auto estimate = [&](const std::function<double(const Moments&)>& formula) {
        double sum = 0;
        double squares = 0;
        for (Moments moments : without_block) {
            for (int k = 0; k < 5; ++k) {
                moments[k] = (moments[k] + all[k]) / static_cast<double>((blocks - 1) * length);
            }
            sum += formula(moments);
            squares += formula(moments) * formula(moments);
        }
        return Estimate{sum / blocks,
                        std::sqrt((blocks - 1) * (squares / blocks - sum * sum / blocks / blocks))};
    };
    const double t = point.temperature;
    return {estimate([](const Moments& x) { return x[0]; }),
            estimate([&](const Moments& x) { return sites * (x[1] - x[0] * x[0]) / (t * t); }),
            estimate([](const Moments& x) { return x[3]; }),
            estimate([](const Moments& x) { return 1 - x[4] / (3 * x[3] * x[3]); }),
            estimate([](const Moments& x) { return x[2]; })};
}

/// Within four errors, which have to be below 3%.
inline void check_agreement(const Averages& one, const Averages& other,
                            std::initializer_list<Estimate Averages::*> observables) {
    for (const auto observable : observables) {
        const Estimate a = one.*observable;
        const Estimate b = other.*observable;
        CAPTURE(a.value, a.error, b.value, b.error);
        CHECK(std::abs(a.value - b.value) < 4 * std::hypot(a.error, b.error));
        CHECK(std::hypot(a.error, b.error) < 0.03 * std::abs(a.value));
    }
}

}  // namespace annni::testing
