"""Tables whose fixed columns and weights are listed row by row."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from air import Row
from field import Ext, Parts, total

Weight = Sequence[tuple[int, int]]  # Σ factor·β^exponent, as factors and exponents.
Values = dict[str, int | Weight]  # A column that a row does not name is 0 there.


def power(exponent: int, factor: int = 1, count: int = 1, stride: int = 1) -> Weight:
    """factor·β^exponent·Σ β^(i·stride) over i < count."""
    return [(factor, exponent + i * stride) for i in range(count)]


@dataclass
class Listed:
    """A stack numbers the columns of each kind in the order in which they are asked for."""

    row: Row
    values: Sequence[Values]

    def column(self, name: str, absent: int | Weight) -> Callable[[int], Any]:
        return lambda r: self.values[r].get(name, absent)

    def fixed(self, names: str) -> list[Ext]:
        return [self.row.fixed(self.column(name, 0)) for name in names.split()]

    def weight(self, name: str) -> Parts:
        terms, beta = self.column(name, ()), self.row.beta
        return self.row.weight(lambda r: total(beta[e] * factor for factor, e in terms(r)))
