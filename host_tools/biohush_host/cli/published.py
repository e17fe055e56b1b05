"""`biohush published`: run the published experiments again, and print the docs' tables."""

from __future__ import annotations

import argparse
import importlib

from biohush_host.cli.options import add_json, report

EXAMPLE = "biohush published notch"
EXPERIMENTS = ("adaline", "notch", "fwts", "stethoscope")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name",
        nargs="?",
        choices=EXPERIMENTS,
        metavar="NAME",
        help=f"{', '.join(EXPERIMENTS)}; by default, all",
    )
    add_json(parser)


def main(args: argparse.Namespace) -> int:
    names = [args.name] if args.name else EXPERIMENTS
    tables = {
        n: importlib.import_module(f"biohush_host.measure.published.{n}").table() for n in names
    }
    report(args, tables, "\n\n".join(f"{name}\n\n{table}" for name, table in tables.items()))
    return 0
