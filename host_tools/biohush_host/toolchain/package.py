"""`python -m biohush_host.toolchain.package > package.json` lists the DSP stages for `mip`."""

from __future__ import annotations

import json

from biohush import __version__
from biohush_host.toolchain import sources


def manifest() -> str:
    """Every stage and all that it imports, as source, with URLs relative to the checkout."""
    paths = sources.collect(sources.all_modules("biohush.stages"), thumb=True)
    urls = ",\n".join(f"    {json.dumps([path, f'firmware/{path}'])}" for path in paths)
    return f'{{\n  "version": "{__version__}",\n  "urls": [\n{urls}\n  ]\n}}'


if __name__ == "__main__":
    print(manifest())
