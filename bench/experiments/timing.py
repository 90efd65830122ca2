"""Times proofs with `v3db bench`, and shows the results."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence

from .lab import Lab, Record

# Proofs to time, by the most committed cells.
RUNS = ((1 << 23, 5), (1 << 25, 3), (math.inf, 1))


def free_memory() -> int:
    with open("/proc/meminfo") as lines:
        return 1024 * next(int(line.split()[1]) for line in lines if "MemAvailable" in line)


def time_proofs(lab: Lab, name: str, arguments: Sequence[str], runs: int | None) -> Record:
    """The model's figures, with measurements too if the proof fits in memory."""

    def measure() -> Record:
        model = lab.run("bench", "--predict", *arguments)
        if model["predicted"]["peak_memory_bytes"] > 0.9 * free_memory():
            return model
        usual = next(count for most, count in RUNS if model["padded_cells"] <= most)
        return lab.run("bench", f"--runs={runs or usual}", *arguments)

    return lab.kept(name, measure)


def figure_of(record: Record, key: str) -> float:
    return float(record[key]["mean"] if key in record else record["predicted"][key])


def show_seconds(record: Record) -> str:
    if "runs" not in record:
        return f"{figure_of(record, 'prove_seconds'):.3f} (predicted)"
    layout = "{mean:.3f} ± {ci95:.3f}" if record["runs"] > 1 else "{mean:.3f}"
    return layout.format(**record["prove_seconds"])


def show_model_error(record: Record, key: str = "prove_seconds") -> str:
    if key not in record:
        return ""
    return f"{record['predicted'][key] / record[key]['mean'] - 1:+.0%}"


def show_machine(record: Record) -> str:
    with open("/proc/cpuinfo") as lines:
        names = (line.split(":")[1].strip() for line in lines if line.startswith("model name"))
        processor = next(names, os.uname().machine)
    return f"Measured on {processor}, with {record['threads']} threads and {record['simd']}."
