"""Reproduce the papers' numerical examples: python -m benchmarks.papers [PAPER ...]."""

import argparse
import importlib
import time

# Each module has `tables(effort)`, which yields Markdown. Effort scales the number of runs.
PAPERS = ("alrefaei", "ramamohan", "lim", "olafsson", "kabirian")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.papers", description=__doc__)
    parser.add_argument("papers", nargs="*", metavar="PAPER", help=f"any of {', '.join(PAPERS)}")
    parser.add_argument(
        "--effort", type=float, default=1.0, help="multiplies the number of runs (default: 1)"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.papers) - set(PAPERS):
        parser.error(f"unknown paper {min(unknown)!r}: choose from {', '.join(PAPERS)}")
    for paper in arguments.papers or PAPERS:
        began = time.process_time()
        print(f"## {paper.capitalize()}\n")
        for text in importlib.import_module(f"{__package__}.{paper}").tables(arguments.effort):
            print(text, end="\n\n", flush=True)
        print(f"({time.process_time() - began:.0f} CPU seconds)\n")


if __name__ == "__main__":
    main()
