#pragma once

namespace annni {

/// Hides from the compiler how a value came about. In the hottest loops it would otherwise regroup
/// or share the arithmetic, at the price of more instructions or a longer chain of them.
template <class Value>
[[gnu::always_inline]] inline Value as_is(Value value) {
    asm volatile("" : "+r"(value));
    return value;
}

}  // namespace annni
