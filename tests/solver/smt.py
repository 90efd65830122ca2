"""SMT-LIB as text, which is much quicker to build than Z3's objects."""

from collections.abc import Iterable

from algebra import Interval


def number(value: int) -> str:
    return str(value) if value >= 0 else f"(- {-value})"


def _join(operator: str, parts: Iterable[str], neutral: str, decisive: str | None) -> str:
    kept = [part for part in parts if part != neutral]
    if decisive is not None and decisive in kept:
        return decisive
    return f"({operator} {' '.join(kept)})" if len(kept) > 1 else kept[0] if kept else neutral


def all_of(*parts: str) -> str:
    return _join("and", parts, "true", "false")


def any_of(*parts: str) -> str:
    return _join("or", parts, "false", "true")


def sum_of(parts: Iterable[str]) -> str:
    return _join("+", parts, "0", None)


def no(formula: str) -> str:
    return {"true": "false", "false": "true"}.get(formula, f"(not {formula})")


def either(condition: str, then: str, otherwise: str) -> str:
    if condition == "true" or then == otherwise:
        return then
    return otherwise if condition == "false" else f"(ite {condition} {then} {otherwise})"


def between(term: str, interval: Interval) -> str:
    if interval[0] == interval[1]:
        return f"(= {term} {number(interval[0])})"
    return f"(<= {number(interval[0])} {term} {number(interval[1])})"
