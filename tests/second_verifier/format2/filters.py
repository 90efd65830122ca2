"""From a filter's JSON to its canonical form, and from that to its program."""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from format2.manifest import INT, Manifest, text
from poseidon import ZEROS, Word
from rejection import require

OPERATORS = ("$eq", "$ne", "$in", "$nin", "$gt", "$gte", "$lt", "$lte", "$and", "$or")
EQ, NE, IN, NIN, GT, GTE, LT, LTE, AND, OR = range(10)
EQUALS, AT_LEAST, ALL, ANY = 1, 2, 3, 4


class Step(NamedTuple):
    kind: int
    negated: int = 0
    attribute: int = 0
    inputs: int = 0

    @property
    def is_test(self) -> bool:
        return self.kind in (EQUALS, AT_LEAST)


@dataclass(frozen=True)
class Node:
    operator: int
    name: str = ""
    values: tuple[Any, ...] = ()
    parts: tuple["Node", ...] = ()

    def walk(self) -> Iterator["Node"]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def depth(self) -> int:
        return max((1 + part.depth() for part in self.parts), default=0)

    def order(self) -> tuple[list[Any], list[Any]]:
        """Strings compare by code point, which is also the order of their UTF-8."""
        nodes = list(self.walk())
        shape = [(bool(x.parts), x.name, x.operator, len(x.values), len(x.parts)) for x in nodes]
        return shape, [x.values for x in nodes]

    def outline(self) -> bytes:
        """What a seal's request holds of the filter."""
        size = struct.pack(">I", len(self.values) + len(self.parts))
        own = bytes([self.operator]) + text(self.name.encode()) + size
        return own + b"".join(part.outline() for part in self.parts)

    def matches(self, attributes: dict[str, Any]) -> bool:
        if self.parts:
            gate = all if self.operator == AND else any
            return gate(part.matches(attributes) for part in self.parts)
        value = attributes.get(self.name)
        if self.operator <= NIN:
            return (value in self.values) != (self.operator in (NE, NIN))
        if value is None:
            return False
        [bound] = self.values
        return (value > bound, value >= bound, value < bound, value <= bound)[self.operator - GT]


def inner(operator: int, parts: Sequence[Node]) -> Node:
    require(bool(parts), "a filter has a node with no parts")
    flat = [x for part in parts for x in (part.parts if part.operator == operator else [part])]
    return flat[0] if len(flat) == 1 else Node(operator, parts=tuple(sorted(flat, key=Node.order)))


def leaf(manifest: Manifest, name: str, spelling: str, value: Any) -> Node:
    require(spelling in OPERATORS[:AND], "a filter has an unknown operator")
    operator, attribute = OPERATORS.index(spelling), manifest.attributes[manifest.place(name)]
    values = value if operator in (IN, NIN) else [value]
    require(isinstance(values, list) and None not in values, "a filter has a wrong value")
    require(operator < GT or attribute.type == INT, "only an int has an order")
    for each in values:
        attribute.cells(each)
    return Node(operator, name, tuple(values))


def canonical(manifest: Manifest, members: dict[str, Any]) -> Node:
    parts = []
    for key, value in members.items():
        if key in OPERATORS[AND:]:
            parts.append(inner(OPERATORS.index(key), [canonical(manifest, x) for x in value]))
        else:
            tests = value if isinstance(value, dict) else {"$eq": value}
            parts.append(inner(AND, [leaf(manifest, key, *test) for test in tests.items()]))
    return inner(AND, parts)


def read_filter(manifest: Manifest, members: dict[str, Any]) -> Node:
    root = canonical(manifest, members)
    values = sum(max(1, len(node.values)) for node in root.walk() if not node.parts)
    require(root.depth() <= 8 and values <= 64, "the filter is too large")
    return root


def program(manifest: Manifest, node: Node) -> Iterator[tuple[Step, Word]]:
    """Each step with its operand, which for a gate is zeros."""
    operator = node.operator
    if node.parts:
        for part in node.parts:
            yield from program(manifest, part)
        yield Step(ALL if operator == AND else ANY, inputs=len(node.parts)), ZEROS
        return
    place = manifest.place(node.name)
    operands = [manifest.attributes[place].cells(value) for value in node.values]
    if operator <= NIN:
        negated, single = operator in (NE, NIN), len(operands) == 1
        yield from ((Step(EQUALS, negated and single, place), cells) for cells in operands)
        if not single:
            yield Step(ANY, negated, inputs=len(operands)), ZEROS
        return
    below = operator in (LT, LTE)
    yield Step(AT_LEAST, below, place), (operands[0][0] + (operator in (GT, LTE)), 0, 0, 0)
    if below:
        yield Step(EQUALS, True, place), ZEROS
        yield Step(ALL, inputs=2), ZEROS


def read_form(form: bytes) -> tuple[Step, ...]:
    require(len(form) % 4 == 0, "a form is not whole steps")
    return tuple(Step(*form[i : i + 4]) for i in range(0, len(form), 4))


def takers(manifest: Manifest, steps: Sequence[Step]) -> dict[int, int]:
    """The gate that takes each step's result but the last. Rejects a form that is not valid."""
    require(len(steps) <= 256, "a form is too long")
    results: list[int] = []
    taker = {}
    for i, step in enumerate(steps):
        require(EQUALS <= step.kind <= ANY and step.negated <= 1, "an unknown step")
        if step.is_test:
            require(not step.inputs and step.attribute < len(manifest.attributes), "a bad test")
            ordered = manifest.attributes[step.attribute].type == INT
            require(step.kind == EQUALS or ordered, "only an int has an order")
        else:
            require(not step.attribute and step.inputs <= len(results), "a bad gate")
            taker |= {results.pop(): i for _ in range(step.inputs)}
        results.append(i)
    require(len(results) <= 1, "a form leaves several results")
    return taker
