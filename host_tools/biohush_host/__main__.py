"""`python -m biohush_host` is the `biohush` command."""

from biohush_host.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
