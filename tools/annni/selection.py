"""What `select` means, for the jobs of an archive and the rows of a table alike."""

import difflib
import math
import numbers
from collections.abc import Collection, Iterable
from typing import Any


class SelectionError(KeyError):
    """A key that does not exist, a value that cannot be one of its, or no single match."""

    def __str__(self) -> str:
        return str(self.args[0])  # KeyError would put it in quotes


def check_name(name: str, known: Collection[str], kind: str, place: object) -> None:
    if name in known:
        return
    by_lower_case = {one.lower(): one for one in known}
    close = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1)
    hint = f'did you mean "{by_lower_case[close[0]]}"? ' if close else ""
    raise SelectionError(f'{place}: there is no {kind} "{name}"; {hint}'
                         f'{"The" if hint else "the"} {kind}s are {", ".join(known)}')


def alternatives(wanted: Any) -> list[Any]:
    """A list, range, set or array stands for any of its entries."""
    wanted = wanted.tolist() if hasattr(wanted, "tolist") else wanted
    several = isinstance(wanted, Iterable) and not isinstance(wanted, str)
    return list(wanted) if several else [wanted]


def matches(key: str, value: Any, wanted: list[Any]) -> bool:
    """Whether the value is one of those wanted. A function among them is asked."""
    if _missing(value):
        return any(map(_missing, wanted))
    return any(one(value) if callable(one) else _same(key, value, one) for one in wanted)


def _missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _same(key: str, value: Any, wanted: Any) -> bool:
    if wanted is None:
        return bool(value == "")
    if isinstance(value, str) != isinstance(wanted, str):
        raise SelectionError(f"{key} has values such as {value!r}, so it cannot be {wanted!r}")
    if isinstance(value, float) and isinstance(wanted, numbers.Real):
        # Forgives the rounding of 0.1 + 0.2, and of a spreadsheet's 15 digits.
        return math.isclose(value, wanted, rel_tol=1e-9, abs_tol=1e-12)
    return bool(value == wanted)
