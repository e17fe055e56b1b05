"""The command line that the benchmarks share."""

import json
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from biohush_host.cli.options import note
from biohush_host.errors import BiohushError
from biohush_host.job import APPS
from biohush_host.measure.bench import summary
from biohush_host.toolchain.boards import load_board


def report(write: Callable[[Mapping[str, Any]], str]) -> None:
    """Print what `write` makes of `biohush bench --json`: from the file named, or a fresh run."""
    try:
        if sys.argv[1:]:
            result = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
        else:
            result = summary.measure("emulator", load_board("pico"), APPS, note)
        print(write(result))
    except (OSError, json.JSONDecodeError) as error:
        sys.exit(f"bench: {error}")
    except BiohushError as error:
        note(f"bench: {error}")
        sys.exit(error.exit_status)
