"""The numbers of the wire format, shared with the desktop. docs/link.md describes it."""

VERSION = 1
SYNC = b"\xf5\xb1"  # 0xF5 occurs in no UTF-8 text, so a traceback cannot pass for a frame

HEADER = "<2sBBHHI"  # sync, version, kind, payload bytes, sequence number, sample
HEADER_BYTES = 12
CRC_BYTES = 4
MAX_FRAME_BYTES = 2048
MAX_COMMAND_BYTES = 192

SEQUENCE_MASK = 0xFFFF
COUNTER_MASK = (1 << 29) - 1  # sample times and health counters wrap here

SAMPLES = 1
EVENTS = 2
HEALTH = 3
REPLY = 4
CHANGE = 5
OUTPUT = 6  # laid out as SAMPLES, with the output as its one channel

SAMPLES_HEADER = "<BBH"  # channels, step, samples that the frame spans
SAMPLES_HEADER_BYTES = 4

HEALTH_FIELDS = ("load_permille", "overruns", "lost", "late", "clipped", "dropped", "heap_free")
LOST = "lost"  # the name of the change that stands for a gap; its value is the samples lost
# Other changes that are neither a setting nor an action. A board reports the first two.
PULSE_HISTORY = "pulse_history"  # after a restart: the earlier pulses that the guard remembers
LEAD_OFF_PIN = "lead_off_pin"  # 1 or 0
RESTART = "restart"  # in a file run: a new app, with the clock running on
RECONFIGURE = "reconfigure"  # in a replay: release 1.0 acted on this setting, though unchanged
