"""Experiment 3: the cost of more lists at a fixed scan, and of K at a fixed code length."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence
from typing import Any

from . import paper
from .lab import Lab, Record, flags
from .page import Page, table
from .timing import figure_of, show_machine, show_model_error, show_seconds, time_proofs

DIMENSIONS = {"SIFT1M": 128, "GIST1M": 960}
SLOTS, LISTS_PER_PROBE, CODE_BITS, HITS = 1 << 21, 128, 64, 100
SWEEP = tuple(1 << power for power in range(7, 14))
GRID_LISTS, GRID_K = SWEEP[:4], (2, 4, 16, 256)


def shape_flags(name: str, n_list: int, pq_k: int) -> list[str]:
    sizes = {
        "dimension": DIMENSIONS[name],
        "n_list": n_list,
        "n_probe": n_list // LISTS_PER_PROBE,
        "capacity": SLOTS // n_list,
        "pq_m": CODE_BITS // int(math.log2(pq_k)),
        "pq_k": pq_k,
    }
    return [*flags(sizes), "-k", str(HITS)]


def bin_of(size: int) -> int:
    return (size - 1).bit_length()


def fit(xs: Sequence[float], ys: Sequence[float]) -> list[str]:
    slope, intercept = statistics.linear_regression(xs, ys)
    shown = f"{intercept:,.0f}" if abs(intercept) >= 100 else f"{intercept:.2f}"
    return [f"{slope:.4g}", shown, f"{statistics.correlation(xs, ys):.7f}"]


def fits(sweeps: dict[str, list[Record]]) -> str:
    rows, ours, theirs = [], [], []
    for name, records in sweeps.items():
        gates = [paper.gates(name)[n_list, 256] for n_list in SWEEP]
        rows.append((f"{name}: cells", "`n_list`", *fit(SWEEP, [r["cells"] for r in records])))
        rows.append((f"{name}: the paper's G", "`n_list`", *fit(SWEEP, gates)))
        ours += [record for record in records if "runs" in record]
        theirs += [bin_of(count) << bin_of(count) for count in gates]
    work = [r["padded_cells"] * math.log2(r["padded_cells"]) for r in ours]
    seconds = [figure_of(record, "prove_seconds") for record in ours]
    their_seconds = [time for name in sweeps for time in paper.SWEEP_SECONDS[name]]
    rows.append(("Seconds to prove", "C log₂ C, for C committed cells", *fit(work, seconds)))
    rows.append(("The paper's seconds", "G_B log₂ G_B", *fit(theirs, their_seconds)))
    return table(("y", "x", "Slope", "Intercept", "Pearson r"), rows)


def label_powers(axes: Any, ticks: Sequence[int], name: str) -> None:
    axes.set(xscale="log", yscale="log", xlabel=name)
    axes.set_xticks(ticks, [str(tick) for tick in ticks])
    axes.yaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()


def sweep_lists(lab: Lab, page: Page, runs: int | None) -> None:
    sweeps = {
        name: [
            time_proofs(lab, f"sweep-{name}-{n}", shape_flags(name, n, 256), runs) for n in SWEEP
        ]
        for name in DIMENSIONS
    }
    rows = [
        (
            name,
            record["n_list"],
            record.get("runs", 0),
            show_seconds(record),
            show_model_error(record),
            f"{record['cells']:,}",
            f"{record['padded_cells']:,}",
            f"{seconds:.1f}",
            f"{paper.gates(name)[record['n_list'], 256]:,}",
        )
        for name, records in sweeps.items()
        for record, seconds in zip(records, paper.SWEEP_SECONDS[name], strict=True)
    ]
    header = ("Shape", "`n_list`", "Runs", "Prove, s", "Model's error", "Cells", "Committed cells")
    page.fill(
        "sweep",
        show_machine(sweeps["SIFT1M"][0]),
        table((*header, "Paper: prove, s", "Paper: G"), rows),
        "Least-squares lines:",
        fits(sweeps),
    )
    with page.plot("sweep", len(sweeps)) as panels:
        for axes, (name, records) in zip(panels, sweeps.items(), strict=True):
            axes.plot(SWEEP, paper.SWEEP_SECONDS[name], "s-", color="0.5", label="the paper")
            measured = [figure_of(r, "prove_seconds") if "runs" in r else math.nan for r in records]
            axes.plot(SWEEP, measured, "o-", label="v3db")
            predicted = [record["predicted"]["prove_seconds"] for record in records]
            axes.plot(SWEEP, predicted, "--", label="v3db, predicted")
            label_powers(axes, SWEEP, "n_list")
            axes.set(title=f"{name} shape", ylabel="seconds to prove", ylim=(0.03, 1000))
        panels[0].legend(loc="upper left")


def selections(lab: Lab) -> str:
    rows = []
    for name, dimension in DIMENSIONS.items():
        budget = ("tune", f"--slots={SLOTS}", f"--dimension={dimension}", "-k", HITS)
        given = lab.run(*budget, "--gate-counts", paper.GATE_FILES[name])
        chosen = (search["chosen"] for search in (lab.run(*budget), given))
        rows.append((name, *("`n_list` {n_list}, K {pq_k}".format(**c) for c in chosen)))
    return table(("Shape", "Algorithm 2 over our cells", "Over the paper's gates"), rows)


def grid_of_k(lab: Lab, page: Page) -> None:
    def measure() -> Record:
        return {
            name: [
                [lab.run("bench", "--predict", *shape_flags(name, n, k)) for k in GRID_K]
                for n in GRID_LISTS
            ]
            for name in DIMENSIONS
        }

    grids = lab.kept("grid", measure)
    ours = []
    with page.plot("grid", len(grids)) as panels:
        for axes, (name, grid) in zip(panels, grids.items(), strict=True):
            for line, (n_list, row) in enumerate(zip(GRID_LISTS, grid, strict=True)):
                gates = [paper.gates(name)[n_list, k] for k in GRID_K]
                cells = (f"{r['cells']:,} (2^{bin_of(r['padded_cells'])})" for r in row)
                ours.append((name, n_list, *cells))
                millions = [r["cells"] / 1e6 for r in row]
                axes.plot(GRID_K, millions, f"C{line}o-", label=f"n_list {n_list}", markersize=4)
                axes.plot(GRID_K, [count / 1e6 for count in gates], f"C{line}--")
            label_powers(axes, GRID_K, "K")
            axes.set(title=f"{name}: our cells; dashed, the paper's gates", ylabel="millions")
            axes.set_yticks((0.2, 0.5, 1, 2, 5, 10, 20))
        panels[0].figure.legend(
            *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4
        )
    header = ("Shape", "`n_list`", *(f"K = {k}" for k in GRID_K))
    page.fill(
        "grid",
        "Our cells, with the bin of the committed cells:",
        table(header, ours),
        selections(lab),
    )


def run(lab: Lab, page: Page, runs: int | None) -> None:
    sweep_lists(lab, page, runs)
    grid_of_k(lab, page)
