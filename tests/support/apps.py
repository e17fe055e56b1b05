"""What tests that go through every app may assume, so that they hold for one that a user adds."""

from biohush_host.job import APPS, app_spec
from biohush_host.toolchain.boards import load_board

WIRED = tuple(app for app in APPS if app in load_board("pico").apps)  # on the project's own boards


def cancellers(app):
    """The choices of `cancel`, the default first. An app need not have any."""
    return next((it.options for it in app_spec(app).settings if it.name == "cancel"), ())
