"""Ticks for logarithmic axes. Matplotlib labels powers of ten, of which a range may hold none."""

import math

from matplotlib import ticker
from matplotlib.axes import Axes

MOST_TICKS = 7
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def multiples_of_decades(low: float, high: float, multiples: tuple[int, ...]) -> list[float]:
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    return [tick for decade in decades for multiple in multiples
            if low <= (tick := multiple * 10.0 ** decade) <= high]


def log_ticks(low: float, high: float) -> list[float]:
    """At least two round numbers in the range."""
    for multiples in ((1,), (1, 2, 5)):
        if len(ticks := multiples_of_decades(low, high, multiples)) >= 3:
            return ticks[::math.ceil(len(ticks) / (MOST_TICKS + 1))]
    even = ticker.MaxNLocator(4, steps=[1, 2, 5, 10], min_n_ticks=3).tick_values(low, high)
    return [float(tick) for tick in even if low <= tick <= high]


def scientific(value: float) -> str:
    digits, exponent = f"{value:.11e}".split("e")
    power = "10" + str(int(exponent)).translate(SUPERSCRIPTS)
    return power if float(digits) == 1 else f"{float(digits):.12g}×{power}"


def label_log_axes(axes: Axes) -> None:
    """Also those of its insets. An axis whose ticks were set by hand keeps them."""
    for inset in axes.child_axes:
        label_log_axes(inset)
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() != "log" or isinstance(axis.get_major_locator(), ticker.FixedLocator):
            continue
        low, high = sorted(axis.get_view_interval())
        ticks = log_ticks(low, high)
        plain = ticks[0] >= 1e-3 and ticks[-1] <= 1e4
        axis.set_ticks(ticks, [f"{tick:.12g}" if plain else scientific(tick) for tick in ticks])
        minor = multiples_of_decades(low, high, tuple(range(1, 10))) if high < 1e3 * low else []
        axis.set_minor_locator(ticker.FixedLocator(minor))
        axis.set_minor_formatter(ticker.NullFormatter())
