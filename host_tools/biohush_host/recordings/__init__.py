"""Reading the files that people have, fitting them to an app, and writing results."""

from biohush_host.recordings.capture import Capture, Gap
from biohush_host.recordings.feed import Feed
from biohush_host.recordings.formats import list_recordings, open_recording
from biohush_host.recordings.recording import Recording
from biohush_host.recordings.source import NotARecording
from biohush_host.recordings.write.events import EventWriter
from biohush_host.recordings.write.output import open_writer

__all__ = [
    "Capture",
    "EventWriter",
    "Feed",
    "Gap",
    "NotARecording",
    "Recording",
    "list_recordings",
    "open_recording",
    "open_writer",
]
