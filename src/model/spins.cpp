#include "annni/model/spins.hpp"

#include <algorithm>

namespace annni {
namespace {

/// Calls visit(word, shift, site, count) for the spins in pieces that lie within one word of the
/// field and within one byte of the packed form.
template <class Visit>
void for_each_packed_piece(const Spins& spins, Visit visit) {
    const Shape shape = spins.shape();
    std::size_t site = 0;
    for (int row = 0; row < shape.rows(); ++row) {
        for (int x = 0; x < shape.lx;) {
            const int shift = x % word_bits;
            const int count =
                std::min({8 - static_cast<int>(site % 8), word_bits - shift, shape.lx - x});
            visit(row * spins.row_words() + x / word_bits, shift, site, count);
            x += count;
            site += count;
        }
    }
}

std::size_t packed_bytes(Shape shape) {
    return (shape.sites() + 7) / 8;
}

}  // namespace

Spins ground_state(Model model, Shape shape) {
    constexpr Word up_up_down_down = 0x3333333333333333;
    Spins spins(shape);
    std::ranges::fill(spins.words(), model.modulated() ? up_up_down_down : ~Word{0});
    spins.trim(spins.words());
    return spins;
}

std::vector<std::uint8_t> pack(const Spins& spins) {
    std::vector<std::uint8_t> bytes(packed_bytes(spins.shape()));
    for_each_packed_piece(spins, [&](int word, int shift, std::size_t site, int count) {
        bytes[site / 8] |= ((spins.words()[word] >> shift) & low_bits(count)) << (site % 8);
    });
    return bytes;
}

Spins unpack(Shape shape, std::span<const std::uint8_t> bytes) {
    if (bytes.size() != packed_bytes(shape)) {
        throw StateError("the saved spins belong to another lattice");
    }
    Spins spins(shape);
    for_each_packed_piece(spins, [&](int word, int shift, std::size_t site, int count) {
        spins.words()[word] |= ((Word{bytes[site / 8]} >> (site % 8)) & low_bits(count)) << shift;
    });
    return spins;
}

void transfer_bits(StateIo& io, BitField& bits) {
    std::vector<std::uint8_t> bytes = io.is_restoring() ? std::vector<std::uint8_t>() : pack(bits);
    io(bytes);
    if (io.is_restoring()) {
        bits = unpack(bits.shape(), bytes);
    }
}

}  // namespace annni
