"""A row's wave vector: its length, and its name in symbols and in words."""

import math
from fractions import Fraction

from annni.report import wording
from annni.report.tables import Row

COMPONENTS = ("kx", "ky", "kz")


def is_triangular(row: Row) -> bool:
    return row.setting("model")[1] == "triangular"


def components(row: Row) -> list[float]:
    """One for each axis. A row without a wave vector has k = 0."""
    return [row[name] if row.has(name) else 0 for name in COMPONENTS[:int(row["dimension"])]]


def in_the_plane(row: Row) -> tuple[tuple[float, float], tuple[float, float]]:
    """The matrix that turns (kx, ky) into a vector of the plane in which the spins are drawn.

    The axes of `triangular` point along (1, 0) and (−1/2, √3/2), and kx and ky are the products of
    the vector with those.
    """
    return (1, 0), ((1 / math.sqrt(3), 2 / math.sqrt(3)) if is_triangular(row) else (0, 1))


def length(row: Row) -> float:
    """2π over the wavelength, in lattice spacings."""
    k = components(row)
    if not is_triangular(row):
        return math.hypot(*k)
    # The square from −π to π is not the hexagonal zone, so an image may be shorter.
    _, (slant, stretch) = in_the_plane(row)
    images = [(k[0] + 2 * math.pi * i, k[1] + 2 * math.pi * j)
              for i in (-1, 0, 1) for j in (-1, 0, 1)]
    return min(math.hypot(kx, slant * kx + stretch * ky) for kx, ky in images)


def in_units_of_pi(k: float) -> str:
    """"2π/5", or a decimal if no lattice of a usual size holds it."""
    ratio = Fraction(abs(k) / math.pi).limit_denominator(512)
    if abs(ratio * math.pi - abs(k)) > 1e-5:
        return wording.number(k, 4)
    if ratio == 0:
        return "0"
    return "".join(["−" * (k < 0), str(ratio.numerator) * (ratio.numerator > 1), "π",
                    f"/{ratio.denominator}" * (ratio.denominator > 1)])


def symbols(row: Row) -> str:
    """"k = (2π/5, 0, 0)"."""
    k = components(row)
    return f"k = ({', '.join(map(in_units_of_pi, k))})" if any(k) else "k = 0"


def is_staggered(row: Row) -> bool:
    """Whether every component is 0 or π, which every even lattice holds."""
    return all(abs(math.sin(k)) < 1e-5 for k in components(row))


def pattern(row: Row) -> str:
    """"a period of 5 sites along x"."""
    waves = {axis: k for axis, k in zip("xyz", components(row)) if k}
    if not waves:
        return "parallel spins"
    if is_triangular(row):
        return f"a wavelength of {wording.number(2 * math.pi / length(row), 3)} lattice spacings"
    if is_staggered(row) and row["dimension"] > 1:
        if len(waves) == row["dimension"]:
            return "an antiferromagnet, with every neighbour reversed"
        kind = "columns" if len(waves) == 2 else "stripes" if row["dimension"] == 2 else "layers"
        return f"{kind} of alternating sign, one site wide"
    return "a period of " + wording.listed(
        [f"{wording.number(2 * math.pi / abs(k), 3)} sites along {axis}"
         for axis, k in waves.items()])
