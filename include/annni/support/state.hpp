#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

#include "annni/support/units.hpp"

namespace annni {

/// Saved bytes that do not describe what they were read into.
class StateError : public std::runtime_error {
  public:
    using std::runtime_error::runtime_error;
};

/// Carries values to bytes or back, so that one routine both saves and restores a piece of state:
///
///     void transfer(StateIo& io) { io(count_, weights_); }
class StateIo {
    static_assert(std::endian::native == std::endian::little, "states are little-endian");

  public:
    static StateIo saving() { return {}; }
    static StateIo restoring(std::span<const std::byte> bytes) {
        StateIo io;
        io.restoring_ = true;
        io.unread_ = bytes;
        return io;
    }

    bool is_restoring() const { return restoring_; }
    bool exhausted() const { return unread_.empty(); }
    std::vector<std::byte> take_bytes() { return std::move(saved_); }

    template <class... Values>
    void operator()(Values&... values) {
        (transfer(values), ...);
    }

  private:
    template <class Value>
    static constexpr bool is_plain =
        std::is_arithmetic_v<Value> || std::is_enum_v<Value> || std::is_same_v<Value, std::byte>;

    StateIo() = default;

    template <class Value>
    void transfer(Value& value) {
        if constexpr (is_plain<Value>) {
            copy(&value, sizeof value);
        } else if constexpr (requires { value.resize(0); }) {
            transfer_sequence(value);
        } else {
            value.transfer(*this);
        }
    }
    void transfer(bool& flag) {
        std::uint8_t byte = flag ? 1 : 0;
        transfer(byte);
        flag = byte != 0;
    }
    template <class Kind, class Number>
    void transfer(Quantity<Kind, Number>& quantity) {
        transfer(quantity.value);
    }
    void transfer(Seconds& seconds) {
        double count = seconds.count();
        transfer(count);
        seconds = Seconds(count);
    }

    template <class Sequence>
    void transfer_sequence(Sequence& sequence) {
        std::uint64_t size = sequence.size();
        transfer(size);
        if (restoring_) {
            require(size);
            sequence.resize(size);
        }
        if constexpr (is_plain<typename Sequence::value_type>) {
            copy(sequence.data(), size * sizeof(typename Sequence::value_type));
        } else {
            for (auto& element : sequence) {
                transfer(element);
            }
        }
    }

    void require(std::size_t bytes) const;
    void copy(void* data, std::size_t bytes);

    bool restoring_ = false;
    std::span<const std::byte> unread_;
    std::vector<std::byte> saved_;
};

}  // namespace annni
