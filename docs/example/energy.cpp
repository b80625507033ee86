// Prints the mean energy per site of one chain.
#include <annni/simulation/simulation.hpp>
#include <iostream>

int main() {
    annni::Job job;
    job.point = {.algorithm = "auto", .kappa = 0.1, .temperature = 2.0546, .shape = {8, 8}};
    job.schedule.sampling = {20000, annni::Length::Unit::tau};

    annni::Simulation simulation({job});
    double sum = 0;
    while (!simulation.finished()) {
        simulation.advance(annni::Clock::now() + std::chrono::seconds(1));
        for (const annni::Sample sample : simulation.take_series().samples) {
            sum += annni::energy(sample, job.point.kappa);
        }
    }
    const double samples = simulation.summary().samples.value;
    std::cout << sum / samples / job.point.shape.sites() << '\n';
}
