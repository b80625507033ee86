#include <cassert>
#include <cmath>
#include <cstdint>

#include "annni/analysis/series_file.hpp"
#include "annni/support/error.hpp"

/// Any bytes give finite numbers, or a refusal of one line that names its file.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    const std::string_view bytes(reinterpret_cast<const char*>(data), size);
    for (const auto& column : {std::optional<std::string>(), {"2"}, {"m"}}) {
        try {
            const std::vector<double> series = annni::parse_series(bytes, "f", column);
            assert(!series.empty());
            for (const double value : series) {
                assert(std::isfinite(value));
            }
        } catch (const annni::InputError& error) {
            const std::string_view message = error.what();
            assert(message.starts_with("f:") && message.find('\n') == std::string_view::npos);
        }
    }
    return 0;
}
