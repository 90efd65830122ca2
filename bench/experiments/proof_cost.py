"""Experiment 2: the circuit-only baseline against the multiset design."""

from __future__ import annotations

import numpy as np

from . import paper
from .lab import Lab, Record
from .page import Page, table
from .timing import figure_of, show_machine, show_model_error, show_seconds, time_proofs

PRESETS = ("basic", "low-acc", "large")
DESIGNS = ("circuit-only", "multiset")
MODELLED = ("prove_seconds", "proof_bytes", "peak_memory_bytes")


def our_row(record: Record) -> list[str]:
    measured = "runs" in record
    mark = "" if measured else " (predicted)"
    return [
        record.get("runs", 0),
        show_seconds(record),
        f"{figure_of(record, 'verify_seconds') * 1e3:.1f}" if measured else "",
        f"{figure_of(record, 'proof_bytes') / 1e3:,.0f}{mark}",
        f"{figure_of(record, 'peak_memory_bytes') / 2**30:.2f}{mark}",
        f"{record['cells']:,}",
        f"{record['padded_cells']:,}",
    ]


def paper_row(cost: paper.ProofCost) -> list[object]:
    padded = f"2^{(cost.gates - 1).bit_length()}"
    return [f"{cost.prove_seconds:.2f}", *cost[1:4], f"{cost.gates:,}", padded]


def run(lab: Lab, page: Page, runs: int | None) -> None:
    records = {
        (preset, design): time_proofs(
            lab, f"cost-{preset}-{design}", [f"--preset={preset}", f"--design={design}"], runs
        )
        for preset, design in paper.PROOF_COST
    }
    seconds = {
        "v3db": {key: figure_of(record, "prove_seconds") for key, record in records.items()},
        "The paper": {key: cost.prove_seconds for key, cost in paper.PROOF_COST.items()},
    }
    costs = ("Prove, s", "Verify, ms", "Proof, kB", "Memory, GiB")
    page.fill(
        "proof cost",
        show_machine(records["basic", "multiset"]),
        table(
            ("Shape", "Design", "Runs", *costs, "Cells", "Committed cells"),
            [(*key, *our_row(record)) for key, record in records.items()],
        ),
        "The paper's, on 256 cores:",
        table(
            ("Shape", "Design", *costs, "G", "G_B"),
            [(*key, *paper_row(cost)) for key, cost in paper.PROOF_COST.items()],
        ),
        "Circuit-only proving time over multiset proving time:",
        table(
            ("", *PRESETS),
            [
                (who, *(f"{of[p, 'circuit-only'] / of[p, 'multiset']:.2f}" for p in PRESETS))
                for who, of in seconds.items()
            ],
        ),
        "The cost model's error, as predicted over measured, less 1:",
        table(
            ("Shape", "Design", "Time", "Proof size", "Memory"),
            [
                (*key, *(show_model_error(record, name) for name in MODELLED))
                for key, record in records.items()
            ],
        ),
    )
    with page.plot("proof-cost", 2, height=2.6) as panels:
        for axes, (who, of) in zip(panels, seconds.items(), strict=True):
            for shift, design in zip((-0.2, 0.2), DESIGNS, strict=True):
                heights = [of[preset, design] for preset in PRESETS]
                bars = axes.bar(np.arange(len(PRESETS)) + shift, heights, 0.4, label=design)
                axes.bar_label(bars, fmt="%.3g", fontsize=7.5)
            axes.set(title=who, yscale="log", ylim=(0.005, 2000), ylabel="seconds to prove")
            axes.set_xticks(range(len(PRESETS)), PRESETS)
            axes.minorticks_off()
        panels[0].legend(loc="upper left")
