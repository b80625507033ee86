#include "annni/support/state.hpp"

namespace annni {

void StateIo::require(std::size_t bytes) const {
    if (bytes > unread_.size()) {
        throw StateError("the saved state ends too early");
    }
}

void StateIo::copy(void* data, std::size_t bytes) {
    if (bytes == 0) {
        return;
    }
    if (restoring_) {
        require(bytes);
        std::memcpy(data, unread_.data(), bytes);
        unread_ = unread_.subspan(bytes);
    } else {
        const auto* first = static_cast<const std::byte*>(data);
        saved_.insert(saved_.end(), first, first + bytes);
    }
}

}  // namespace annni
