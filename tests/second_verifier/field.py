"""The field F, its cubic extension E, and the parts of a constraint over E."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from operator import mul

P = 2**64 - 2**32 + 1
GENERATOR = 7


def ceil_div(a: int, b: int) -> int:
    return -(-a // b)


def root_of_unity(order: int) -> int:
    return pow(GENERATOR, (P - 1) // order, P)


class Ext:
    """a + b·u + c·u², where u³ = 2. A plain int stands for an element of F."""

    __slots__ = ("a", "b", "c")

    def __init__(self, a: int = 0, b: int = 0, c: int = 0) -> None:
        self.a, self.b, self.c = a % P, b % P, c % P

    @property
    def parts(self) -> tuple[int, int, int]:
        return self.a, self.b, self.c

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ext) and self.parts == other.parts

    def __add__(self, y: Value) -> Ext:
        if isinstance(y, int):
            return Ext(self.a + y, self.b, self.c)
        return Ext(self.a + y.a, self.b + y.b, self.c + y.c)

    def __neg__(self) -> Ext:
        return Ext(-self.a, -self.b, -self.c)

    def __sub__(self, y: Value) -> Ext:
        return self + -y

    def __rsub__(self, y: int) -> Ext:
        return -self + y

    def __mul__(self, y: Value) -> Ext:
        a, b, c = self.a, self.b, self.c
        if isinstance(y, int):
            return Ext(a * y, b * y, c * y)
        return Ext(
            a * y.a + 2 * (b * y.c + c * y.b),
            a * y.b + b * y.a + 2 * c * y.c,
            a * y.c + b * y.b + c * y.a,
        )

    __radd__ = __add__
    __rmul__ = __mul__

    def __pow__(self, exponent: int) -> Ext:
        result = Ext(1)
        for bit in bin(exponent)[2:]:
            result = result * result * self if bit == "1" else result * result
        return result

    def inverse(self) -> Ext:
        a, b, c = self.parts
        adjugate = Ext(a * a - 2 * b * c, 2 * c * c - a * b, b * b - a * c)
        return adjugate * pow((self * adjugate).a, -1, P)


Value = Ext | int
U = Ext(0, 1)


def total(values: Iterable[Value]) -> Ext:
    return Ext() + sum(values)


def horner(coefficients: Sequence[Value], x: Value) -> Ext:
    result = Ext()
    for coefficient in reversed(coefficients):
        result = result * x + coefficient
    return result


def powers(x: Ext, count: int) -> list[Ext]:
    result = [Ext(1)]
    while len(result) < count:
        result.append(result[-1] * x)
    return result


class Powers(dict[int, Ext]):
    """x to any exponent, as a mapping. Each new exponent costs about one product."""

    def __init__(self, x: Ext) -> None:
        super().__init__({0: Ext(1), 1: x})

    def __missing__(self, exponent: int) -> Ext:
        part = exponent & (exponent - 1) or exponent // 2
        self[exponent] = self[part] * self[exponent - part]
        return self[exponent]

    def run(self, count: int, stride: int = 1) -> list[Ext]:
        return [self[i * stride] for i in range(count)]


def inverses(values: Sequence[Ext]) -> list[Ext]:
    """Montgomery's trick: one inversion for all."""
    result = [Ext(1)]
    for value in values:
        result.append(result[-1] * value)
    rest = result.pop().inverse()
    for i in reversed(range(len(values))):
        result[i], rest = result[i] * rest, rest * values[i]
    return result


class LinearForm:
    """Σ coefficient[i]·x[i] for x in F. Kept part by part, which is many times quicker."""

    def __init__(self, coefficients: Iterable[Ext]) -> None:
        self.parts = list(zip(*(c.parts for c in coefficients), strict=True))

    def __call__(self, x: Sequence[int]) -> Ext:
        return Ext(*(sum(map(mul, part, x)) for part in self.parts))


class Parts:
    """An expression over E as its coefficients of 1, u and u², each evaluated at a point of E."""

    def __init__(self, parts: Iterable[Value]) -> None:
        self.parts = [Ext() + part for part in parts]

    def __add__(self, y: Parts) -> Parts:
        return Parts(a + b for a, b in zip(self.parts, y.parts, strict=True))

    def __sub__(self, y: Parts) -> Parts:
        return Parts(a - b for a, b in zip(self.parts, y.parts, strict=True))

    def __mul__(self, y: Parts) -> Parts:
        (a, b, c), (d, e, f) = self.parts, y.parts
        return Parts(
            (a * d + 2 * (b * f + c * e), a * e + b * d + 2 * c * f, a * f + b * e + c * d)
        )

    def times(self, y: Value) -> Parts:
        """The product with an expression over F."""
        return Parts(part * y for part in self.parts)


def constant(challenge: Ext) -> Parts:
    return Parts(challenge.parts)


def combine(challenges: Sequence[Ext], values: Sequence[Value]) -> Parts:
    """Σ challenges[i]·values[i], for expressions over F."""
    terms = list(zip(challenges[: len(values)], values, strict=True))
    return Parts(total(v * c.parts[i] for c, v in terms) for i in range(3))
