"""The commands `run`, `show` and `compare`."""

import argparse
import itertools
import json
import logging
import warnings
from pathlib import Path

from threadpoolctl import threadpool_limits

from . import __doc__ as about
from .problem import GROUPS
from .study import study
from .tables import compare, read, show


def run(args: argparse.Namespace, families: list[str]) -> None:
    done = read(args.file) if args.file.exists() else {}
    method = f"{args.method} {json.dumps(args.options)}" if args.options else args.method
    if others := {row["method"] for row in done.values()} - {method}:
        raise SystemExit(f"{args.file} holds studies of {others.pop()}. Give another file.")
    numbers = range(args.first, args.first + args.count)
    keys = [(f, b, n) for n, f, b in itertools.product(numbers, families, args.budgets)]
    for key in keys:
        if key in done:
            continue
        row = dict(zip(("family", "budget", "number"), key, strict=True), method=method)
        try:
            row |= study(*key, args.method, **args.options)
        except (ImportError, MemoryError):
            raise
        except Exception as error:  # a study that gives no answer has the worst loss
            row |= {"loss": 100.0, "crashes": 1, "error": repr(error)}
            print(*key, repr(error))
        done[key] = row
        with args.file.open("a") as file:
            file.write(json.dumps(row) + "\n")
    show({key: done[key] for key in keys})


def main() -> None:
    parser = argparse.ArgumentParser(
        description=about, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    commands = parser.add_subparsers(dest="command", required=True)
    running = commands.add_parser("run", help="add the studies that a file lacks")
    showing = commands.add_parser("show", help="print a file's losses and claims")
    pairing = commands.add_parser("compare", help="compare two files, study by study")
    names = [*GROUPS, *itertools.chain(*GROUPS.values())]
    for command in running, showing, pairing:
        command.add_argument("file", type=Path)
        command.add_argument("--families", nargs="+", choices=names, metavar="NAME", default=[])
    running.add_argument("--budgets", type=int, nargs="+", default=[50, 200])
    running.add_argument("--first", type=int, default=1000, help="the first study's number")
    running.add_argument("--count", type=int, default=10, help="for each family and budget")
    running.add_argument("--method", default="auto", help="one of simtell's, or tpe, gp or ax")
    running.add_argument("--options", type=json.loads, default={}, help="the method's, as JSON")
    pairing.add_argument("second", type=Path)
    pairing.add_argument("--figure", default="loss", help="or cpu, or a claim")
    args = parser.parse_args()

    families = [family for name in args.families for family in GROUPS.get(name, [name])]
    if args.command == "run":
        warnings.simplefilter("ignore")
        logging.disable(logging.CRITICAL)
        with threadpool_limits(1):
            run(args, families or GROUPS["core"])
        return
    rows = {key: row for key, row in read(args.file).items() if key[0] in families or not families}
    if args.command == "show":
        show(rows)
    else:
        compare(rows, read(args.second), args.figure)


if __name__ == "__main__":
    main()
