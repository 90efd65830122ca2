"""Tables 10 to 12, which run the filters and the tallies, and the fold's public terms."""

from air import Row, Table
from field import Ext, Powers, combine, total
from format2.filters import ALL, ANY, AT_LEAST
from format2.rows import Listed, Values, power
from format2.sizes import ORDER_BITS, Answer, Sizes
from shared_tables import gap


class Filters:
    def __init__(self, s: Sizes) -> None:
        self.s = s
        self.keyword: list[Values] = []
        self.plain: list[Values] = []
        self.order: list[Values] = []
        self.terms: list[tuple[int, int]] = []
        for a in s.answers:
            for i in range(len(a.steps)):
                self.add_step(a, i)
            for tally in a.tallies:
                self.order.append({"IN": power(tally.ta), "OUT": power(tally.ta + 1)})
                self.terms += [(tally.enough, tally.ta), (-tally.too_few, tally.ta + 1)]
            if s.filtered and not a.steps:
                self.terms += power(s.ss + 2 * a.p0 * s.c + 1, 1, a.P * s.c, 2)

    def add_step(self, a: Answer, i: int) -> None:
        s, step, inputs = self.s, a.steps[i], a.inputs[i]
        rows = (
            self.order
            if step.kind == AT_LEAST
            else self.keyword
            if inputs.width == 4
            else self.plain
        )
        for slot in range(a.P * s.c):
            at = inputs.at(*divmod(slot, s.c))
            if i in a.takers:
                sign, out = -1, a.inputs[a.takers[i]].first + slot
            else:
                sign, out = 1, s.ss + 2 * (a.p0 * s.c + slot) + 1
            if (step.kind == ANY) == bool(step.negated):
                self.terms.append((sign, out))
                sign = -sign
            if step.kind == ALL:
                self.terms.append((step.inputs, at))
            rows.append({"IN": power(at), "OUT": power(out, sign)})

    def public_terms(self, beta: Powers) -> Ext:
        return total(beta[exponent] * factor for factor, exponent in self.terms)

    def tests(self, values: list[Values], width: int) -> Table:
        def describe(row: Row) -> None:
            *difference, fails = row.columns(width + 1)
            if values is self.order:
                value = gap(row, self.s.limbs(ORDER_BITS), 1)
                row.zero(fails * (fails - 1), value - (1 - 2 * fails) * difference[0] + fails)
            else:
                products = (x * y for x, y in zip(difference, row.columns(width), strict=True))
                row.zero(*((1 - fails) * x for x in difference), fails - total(products))
            listed = Listed(row, values)
            row.fold = listed.weight("IN") * combine(row.beta.run(width), difference)
            row.fold += listed.weight("OUT").times(fails)

        return Table(len(values), describe if values else lambda row: None)

    def tables(self) -> list[Table]:
        return [self.tests(self.keyword, 4), self.tests(self.plain, 1), self.tests(self.order, 1)]
