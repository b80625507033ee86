#pragma once

#include <exception>

namespace annni {

/// Calls work(0) … work(count − 1), in shrinking shares, so that a slower thread does less. An
/// exception reaches the caller. One thread bypasses OpenMP, whose set-up would cost a small
/// lattice a sweep.
template <class Work>
void parallel_for(int count, int threads, const Work& work) {
    if (threads <= 1 || count <= 1) {
        for (int index = 0; index < count; ++index) {
            work(index);
        }
        return;
    }
    std::exception_ptr failure;
#pragma omp parallel for schedule(guided) num_threads(threads)
    for (int index = 0; index < count; ++index) {
        try {
            work(index);
        } catch (...) {
#pragma omp critical(annni_parallel_for)
            failure = std::current_exception();
        }
    }
    if (failure) {
        std::rethrow_exception(failure);
    }
}

/// The first item of part `part` when `items` are cut into `parts` nearly equal ones.
template <class Count>
constexpr Count share_begin(Count items, Count part, Count parts) {
    return static_cast<Count>(__extension__ static_cast<__int128>(items) * part / parts);
}

}  // namespace annni
