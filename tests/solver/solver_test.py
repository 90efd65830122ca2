"""Z3 on the real constraints. docs/security-argument.md says what is modelled.

`make test-solver` runs a quick part, and `make solve`, which sets V3DB_SWEEP, the whole.
"""

import os
from dataclasses import replace

import pytest

from algebra import ANY
from instances import INSTANCES, QUICK
from lemmas import lemmas_of
from problem import Instance, Problem
from solve import Solver

WHOLE = "V3DB_SWEEP" in os.environ
CHOSEN = INSTANCES if WHOLE else QUICK
NEEDS = [(one, name) for one in CHOSEN for name in (one.needs if WHOLE else one.needs[:1])]


def solver_with_lemmas(instance: Instance) -> Solver:
    solver = Solver(Problem(instance))
    for lemma in lemmas_of(instance):
        solver.prove(lemma)
    return solver


@pytest.mark.parametrize("instance", CHOSEN, ids=lambda one: one.name)
def test_there_is_one_result(instance: Instance) -> None:
    solver = solver_with_lemmas(instance)
    assert solver.forgery() is None

    # That is not because nothing fits. Of rivals, each fits its own snapshot.
    if instance.rival is None:
        assert solver.admits_the_honest_witness()
        return
    for sizes in (instance.sizes, instance.rival):
        alone = replace(instance, sizes=sizes, rival=None, any_snapshot=False)
        assert solver_with_lemmas(alone).admits_the_honest_witness()


@pytest.mark.parametrize(("instance", "name"), NEEDS, ids=lambda x: getattr(x, "name", x))
def test_a_forgery_without(instance: Instance, name: str) -> None:
    problem = Problem(instance, without=name)
    solver = Solver(problem)
    for lemma in lemmas_of(instance):
        # These only narrow the search: whatever it finds is checked against the constraints.
        if lemma.values != ANY and not name.startswith(f"{lemma.table}: "):
            solver.assume(lemma)
    values = solver.forgery()
    assert values is not None

    # The C++ checker finds the same one fault in it, but for Poseidon, which the solver made up.
    if instance.gadget is None:
        found = problem.traces[1].violations(values) - {"hashes: permutation"}
        assert found == {"fold" if name.startswith("fold: ") else name} - {"hash"}
