"""Asks Z3 for a second result, or whether the honest witness fits."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from random import Random

import z3

from algebra import ANY, BIT, Interval, Poly, variable
from encode import Encoder
from problem import NEARLY_A_BIT, Cells, Problem
from simplify import Simplifier
from smt import all_of, any_of, between, no
from system import System, Values

# For one question, in Z3's own steps, which do not depend on the machine or its load.
EFFORT = 30_000_000
MOST_REFINEMENTS = 40
BUSES_OF_DIGESTS = ("words", "items roots")
# Z3's older arithmetic is the quicker to refute these, and its newer one to satisfy them.
TO_REFUTE = {"relevancy": 0, "arith.solver": 2}


class UnfinishedError(Exception):
    pass


class Solver:
    def __init__(self, problem: Problem, effort: int = EFFORT) -> None:
        self.problem, self.effort = problem, effort
        self.simplifier = Simplifier(problem.system, problem.honest)
        self.steps = 0
        self._numeric: set[int] = set()

    def prove(self, lemma: Cells) -> None:
        polys = self.problem.claim_of(lemma)
        assert self._exception(polys, lemma.interval(), lemma.by_hash) is None, lemma
        self.assume(lemma)

    def assume(self, lemma: Cells) -> None:
        if lemma.values == ANY:
            self.simplifier.assume_zero(self.problem.claim_of(lemma))
        else:
            self.simplifier.assume_within(self.problem.claim_of(lemma), lemma.interval())

    def forgery(self) -> Values | None:
        """Two traces with different results, or None if there are none.

        If the problem leaves something out, the search is narrower, and None proves nothing.
        """
        system = self.problem.system
        values = self._exception(system.differences, (0, 0))
        if values is not None:
            assert system.holds(values) and any(poly.at(values) for poly in system.differences)
        return values

    def admits_the_honest_witness(self) -> bool:
        honest = self.simplifier.honest

        def pins(encoder: Encoder) -> str:
            variables = list(encoder.variables)
            return all_of(*(encoder.lies_in(variable(x), (honest[x],) * 2) for x in variables))

        return (
            self.problem.system.holds(honest)
            and all(poly.at(honest) == honest[x] for x, poly in self.simplifier.solved.items())
            and self._solve(self.simplifier.system, pins) is not None
        )

    def _exception(
        self, polys: list[Poly], interval: Interval, with_hashes: bool = True
    ) -> Values | None:
        polys = list(dict.fromkeys(map(self.simplifier.reduced, polys)))
        system = replace(self.simplifier.system, differences=polys)
        if not with_hashes:
            traffic = [one for one in system.traffic if one.bus[1] not in BUSES_OF_DIGESTS]
            system = replace(system, traffic=traffic, hashes=[])
        return self._solve(system, lambda e: no(all_of(*(e.lies_in(x, interval) for x in polys))))

    def _encode(self, system: System, goal: Callable[[Encoder], str]) -> Encoder:
        while True:
            known = len(self._numeric)
            encoder = Encoder(system, self._numeric)
            encoder.require(goal(encoder))
            self._fix_products(encoder)
            if self.problem.without:
                encoder.require(all_of(*(between(q, (-1, 1)) for q in encoder.quotients)))
            if len(self._numeric) == known:
                return encoder

    def _fix_products(self, encoder: Encoder) -> None:
        """Each is exact where a factor is 0 or 1, or honest if the snapshot is. The search for a
        forgery that is known to exist keeps to such places, and a few more, so it stays linear."""
        searching = self.problem.without is not None
        honest = searching or not self.problem.instance.any_snapshot
        low, high = NEARLY_A_BIT if searching else BIT
        done = 0
        while done < len(encoder.products):
            factors = list(encoder.products)[done]
            done += 1
            exact = [
                encoder.fix_product(factors, x, value)
                for x in dict.fromkeys(factors)
                for value in sorted({*range(low, high + 1), self.simplifier.honest[x] * honest})
            ]
            if searching:
                encoder.require(any_of(*exact))

    def _solve(self, system: System, goal: Callable[[Encoder], str]) -> Values | None:
        encoder = self._encode(system, goal)
        limit = self.steps + self.effort
        for _ in range(MOST_REFINEMENTS):
            solver = z3.SimpleSolver(ctx=z3.Context())
            solver.set(
                rlimit=max(1, limit - self.steps), **({} if self.problem.without else TO_REFUTE)
            )
            solver.from_string(encoder.text())
            verdict = solver.check()
            self.steps += solver.statistics().get_key_value("rlimit count")
            if verdict == z3.unsat:
                return None
            if verdict != z3.sat:
                break
            found = numbers_in(solver.model())
            values = self.simplifier.honest | {x: found[n] for x, n in encoder.variables.items()}
            for x, (low, high) in encoder.bounds.items():
                values[x] = min(max(values[x], low), high)
            wrong = [
                f for f, n in encoder.products.items() if Poly([(f, 1)]).at(values) != found[n]
            ]
            collisions = list(encoder.system.collisions(values))
            if not wrong and not collisions:
                return self._complete(encoder, values)
            for factors in wrong:
                for x in dict.fromkeys(factors):
                    encoder.fix_product(factors, x, values[x])
            for pair in collisions:
                encoder.relate(*pair)
        raise UnfinishedError(f"no verdict after {self.steps} steps")

    def _complete(self, encoder: Encoder, values: dict[int, int]) -> Values:
        for choose in encoder.choices:
            choose(values)
        for x in list(self.simplifier.solved):
            values[x] = self.simplifier.reduced(variable(x)).at(values)
        return values


def numbers_in(model: z3.ModelRef) -> dict[str, int]:
    """By name. An opaque value is the number that it wraps, or else an arbitrary one."""
    texts = {d.name(): model[d].sexpr() for d in model.decls() if d.arity() == 0}
    numbers: dict[str, int] = defaultdict(int)
    for name, text in texts.items():
        if name[0] == "b":
            numbers[name] = int(text == "true")
        elif name[0] not in "ow":
            numbers[name] = int(text.strip("()").replace(" ", ""))
    random = Random(0)
    opaque: dict[str, int] = defaultdict(lambda: random.randint(*ANY))
    opaque.update({text: numbers[f"n{name}"] for name, text in texts.items() if name[0] == "w"})
    numbers.update({name: opaque[text] for name, text in sorted(texts.items()) if name[0] == "o"})
    return numbers
