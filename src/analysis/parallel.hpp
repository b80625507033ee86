#pragma once

#include <cstddef>
#include <exception>
#include <vector>

namespace annni::analysis {

/// Calls task(0) … task(count − 1), on all threads if `threaded`. Unlike parallel_for(), it suits
/// tasks of very unequal length, and of several failures it always reports the first.
template <class Task>
void for_each_index(std::size_t count, bool threaded, Task task) {
    // Even a region of one thread would make each loop inside it start new threads.
    if (!threaded) {
        for (std::size_t i = 0; i < count; ++i) {
            task(i);
        }
        return;
    }
    std::vector<std::exception_ptr> failures(count);
#pragma omp parallel for schedule(dynamic)
    for (std::size_t i = 0; i < count; ++i) {
        try {
            task(i);
        } catch (...) {
            failures[i] = std::current_exception();
        }
    }
    for (const std::exception_ptr& failure : failures) {
        if (failure) {
            std::rethrow_exception(failure);
        }
    }
}

}  // namespace annni::analysis
