"""Runs the paper's experiments, and writes their tables and plots into docs/experiments.md.

`recall` measures the sizes that builds choose, for docs/training.md.
"""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from . import proof_cost, recall, trade_offs, utility
from .datasets import DATA_SETS
from .lab import ROOT, ExperimentError, Lab
from .page import Page

EXPERIMENTS = ("utility", "proof-cost", "trade-offs", "recall")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("bench/experiments/run.sh", description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", metavar="EXPERIMENT", help=f"{', '.join(EXPERIMENTS)} (default: all)")
    add("--program", type=Path, default=ROOT / "build/v3db", help="default: build/v3db")
    add("--data", type=Path, help="a folder with cranfield/, sift9k/, sift/, gist/, msmarco/")
    sets = DATA_SETS | recall.DATA_SETS
    add("--set", action="append", choices=sets, help="only this data set; may be repeated")
    add("--runs", type=int, help="proofs to time at each shape (default: 5, 3 or 1, by size)")
    add("--reuse", action="store_true", help="keep earlier measurements; take only missing ones")
    add("--work", type=Path, default=ROOT / "build/experiments", help="for data and measurements")
    add("--page", type=Path, default=ROOT / "docs/experiments.md", help="or a copy of it, to fill")
    add("--recall-page", type=Path, default=ROOT / "docs/training.md", help="likewise")
    args = parser.parse_args()
    if unknown := set(args.names) - set(EXPERIMENTS):
        parser.error(f"{min(unknown)} is not one of {', '.join(EXPERIMENTS)}")
    if not args.program.is_file():
        parser.error(f"{args.program} is missing; run make, or give --program")
    for page, original in (args.page, "experiments"), (args.recall_page, "training"):
        if not page.is_file():
            parser.error(f"{page} is missing; copy docs/{original}.md there")
    if args.data and not args.data.is_dir():
        parser.error(f"--data {args.data} is not a folder")
    if args.runs is not None and args.runs < 1:
        parser.error("--runs must be at least 1")
    return args


def main() -> None:
    args = parse_arguments()
    names = args.names or EXPERIMENTS
    lab, page = Lab(args.program.resolve(), args.work, args.reuse), Page(args.page)
    try:
        if "utility" in names:
            utility.run(lab, page, args.data, args.set or DATA_SETS)
        if "proof-cost" in names:
            proof_cost.run(lab, page, args.runs)
        if "trade-offs" in names:
            trade_offs.run(lab, page, args.runs)
        if "recall" in names:
            recall.run(lab, Page(args.recall_page), args.data, args.set or recall.DATA_SETS)
    except (ExperimentError, OSError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
