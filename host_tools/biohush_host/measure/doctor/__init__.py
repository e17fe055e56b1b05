"""`biohush doctor`: why a build does not work. docs/doctor.md explains every check."""

from biohush_host.measure.doctor.examination import Examination, examine
from biohush_host.measure.doctor.report import Check

__all__ = ["Check", "Examination", "examine"]
