#include <benchmark/benchmark.h>
#include <fftw3.h>
#include <fmt/format.h>
#include <omp.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>

#include "annni/analysis/analyze.hpp"

namespace annni {
namespace {

namespace fs = std::filesystem;

/// An archive of 10⁸ samples, 2.8 GB, made by the annni beside this program. A sample after each
/// step on a tiny lattice is the quickest way to real data.
struct LargeArchive {
    fs::path folder = fs::temp_directory_path() / fmt::format("annni-bench-{}", getpid());
    fs::path file = folder / "large.h5";

    LargeArchive() { fs::create_directories(folder); }
    ~LargeArchive() { fs::remove_all(folder); }

    bool run(const char* jobs) const {
        std::ofstream(folder / "large.yaml")
            << "algorithm: ssf\nL: 8\nequilibration: 1000\nmeasure_every: 0.015625\n"
            << jobs;
        const fs::path program = fs::canonical("/proc/self/exe").replace_filename("annni");
        return std::system(fmt::format("cd '{}' && '{}' run large.yaml 2>/dev/null",
                                       folder.string(), program.string())
                               .c_str()) == 0;
    }
};

/// Reads every job, and transforms its |m| once with FFTW. Planning and buffers are left out.
Seconds read_and_transform(const fs::path& file) {
    const int length = static_cast<int>(Collection({file}).summary(0).samples.value);
    std::vector<std::vector<double>> buffers(omp_get_max_threads(),
                                             std::vector<double>(length + 2));
    const auto as_complex = [](double* values) { return reinterpret_cast<fftw_complex*>(values); };
    fftw_plan plan = fftw_plan_dft_r2c_1d(length, buffers[0].data(), as_complex(buffers[0].data()),
                                          FFTW_ESTIMATE);

    const auto start = Clock::now();
    const Collection collection({file});
#pragma omp parallel for schedule(dynamic)
    for (std::size_t job = 0; job < collection.jobs().size(); ++job) {
        double* values = buffers[omp_get_thread_num()].data();
        std::ranges::transform(collection.series(job).samples, values,
                               [](Sample sample) { return std::abs(sample.magnetisation); });
        fftw_execute_dft_r2c(plan, values, as_complex(values));
    }
    const Seconds elapsed = Clock::now() - start;
    fftw_destroy_plan(plan);
    return elapsed;
}

/// `times_read_and_fft` is the time of the whole analysis over that of read_and_transform(), both
/// on two threads. The two alternate, so that both see the same machine.
void analyze_1e8_samples(benchmark::State& state, const char* jobs) {
    const LargeArchive archive;
    if (!archive.run(jobs)) {
        state.SkipWithError(
            "annni run failed; build annni, and leave 2.8 GB free for temporary files");
        return;
    }
    omp_set_num_threads(2);
    Seconds analysing{0};
    Seconds baseline{0};
    for ([[maybe_unused]] const auto iteration : state) {
        baseline += read_and_transform(archive.file);
        const auto start = Clock::now();
        analyze(Collection({archive.file}), archive.folder / "tables");
        const Seconds elapsed = Clock::now() - start;
        state.SetIterationTime(elapsed.count());
        analysing += elapsed;
    }
    state.counters["times_read_and_fft"] = analysing / baseline;
}

void three_rounds(benchmark::internal::Benchmark* settings) {
    settings->Iterations(3)->UseManualTime()->Unit(benchmark::kSecond);
}

// Each has 100 jobs of 10⁶ samples. A temperature scan is read twice, for its histograms.
BENCHMARK_CAPTURE(analyze_1e8_samples, ten_points,
                  "kappa: {from: 0, to: 0.18, count: 10}\ntemperature: critical\n"
                  "seed: {from: 1, to: 10}\nsampling: 15625\n")
    ->Apply(three_rounds);
BENCHMARK_CAPTURE(analyze_1e8_samples, temperature_scan,
                  "kappa: 0.1\ntemperature: {from: 2, to: 2.45, count: 10}\n"
                  "seed: {from: 1, to: 10}\nsampling: 15625\n")
    ->Apply(three_rounds);
BENCHMARK_CAPTURE(analyze_1e8_samples, one_point,
                  "kappa: 0.1\ntemperature: critical\nseed: {from: 1, to: 100}\nsampling: 15625\n")
    ->Apply(three_rounds);

}  // namespace
}  // namespace annni

BENCHMARK_MAIN();
