"""The desktop's end of the serial link. docs/link.md gives the wire format."""

from biohush_host.link.connection import BoardInfo, CommandError, Connection
from biohush_host.link.decoder import Decoder
from biohush_host.link.discovery import candidates, find_port
from biohush_host.link.messages import (
    Changed,
    EventList,
    Health,
    Message,
    OutputBlock,
    Reply,
    SampleBlock,
    TextLine,
)

__all__ = [
    "BoardInfo",
    "Changed",
    "CommandError",
    "Connection",
    "Decoder",
    "EventList",
    "Health",
    "Message",
    "OutputBlock",
    "Reply",
    "SampleBlock",
    "TextLine",
    "candidates",
    "find_port",
]
