"""`biohush doctor`: why a build does not work. docs/doctor.md explains every check."""

from biohush_host.apps.checks import Check
from biohush_host.measure.doctor.examination import Examination, examine

__all__ = ["Check", "Examination", "examine"]
