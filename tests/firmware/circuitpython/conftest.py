import pytest

from biohush_host.targets import open_target, ulab


@pytest.fixture(scope="session")
def on_ulab():
    if not ulab.available():
        pytest.skip(f"no ulab for Node.js: run `{ulab.INSTALL}`")
    return open_target("ulab")
