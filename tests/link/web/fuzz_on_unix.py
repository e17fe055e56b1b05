"""The fuzzers that test_fuzz.py runs on MicroPython's Unix port. The sockets are made up."""

import sys
from random import choice, getrandbits, randrange

KEY = b"s3cr3t-s3cr3t_s3cr3t00"
NAMES = (b"192.168.4.1", b"biohush-1a2b.local", b"127.0.0.1")
TOKENS = (b"\r\n", b"\r\n\r\n", b"\n", b" ", b":", b"?", b"\0", b"\xff", b"Host:", b"Origin: ", KEY)


def noise(count):
    return bytes(getrandbits(8) for _ in range(count))


def mutated(data, tokens):
    for _ in range(choice((0, 1, 1, 2, 5))):
        at, size = randrange(len(data) + 1), choice((0, 1, 1, 2, 9, 200))
        new = choice((b"", noise(size), choice(tokens), choice(tokens) * size, data[at : at + 40]))
        data = data[:at] + new + data[at + choice((0, size)) :]
    return data


class Socket:
    """It gives `data` in pieces of any size. For the door it is its own listener and poller too."""

    POLLIN = MSG_PEEK = IPPROTO_TCP = TCP_NODELAY = 1

    def __init__(self, data=b""):
        self.data, self.taken, self.closed = data, 0, False
        self.sent, self.watched, self.waiting = [], [], None

    def recv(self, count, _):
        return self.data[self.taken :][: min(count, choice((1, 2, 3, 60, 800)))]

    def read(self, count):
        self.taken += count

    def readinto(self, buffer):
        piece = self.recv(len(buffer), 0)
        buffer[: len(piece)] = piece
        self.taken += len(piece)
        return len(piece)

    def write(self, data, start, count):
        self.sent.append(bytes(data[start : start + count]))
        return count

    def close(self):
        self.closed = True

    def accept(self):
        guest, self.waiting = self.waiting, None
        return guest, None

    def register(self, socket, _):
        self.watched.append(socket)

    def unregister(self, socket):
        self.watched.remove(socket)

    def poll(self, timeout=None):
        ready = [(it, 1) for it in self.watched if it is not self or self.waiting]
        return self if timeout is None else ready

    ipoll = poll

    def setblocking(self, *_):
        pass

    setsockopt = setblocking


def good_request():
    host = choice(NAMES) + choice((b"", b":8080"))
    path = choice((b"/", b"/link?key=" + KEY, b"/page?key=" + KEY, b"/link?key=", b"/../main.py"))
    lines = [b"GET " + path + b" HTTP/1.1", b"Host: " + host, b"Origin: http://" + host]
    return b"\r\n".join(lines) + b"\r\nSec-WebSocket-Key: dGhlIHNhbXBsZQ==\r\n\r\n"


def field(head, name):
    pairs = [line.partition(b":") for line in head.split(b"\r\n")[1:]]
    values = [it[2].strip().lower() for it in pairs if it[1] and it[0].lower() == name]
    return values[0] if values else b""


def fuzz_http(tally):
    """A request is answered or dropped; and let in only with the key, our Host and our Origin."""
    listener = sys.modules["select"] = sys.modules["socket"] = Socket()
    from biohush.link.web import door, http

    door.select, door.ticks_diff = listener, lambda *_: 1000  # never too soon, nor too late
    entrance = door.Door(listener)
    guest = listener.waiting = Socket(mutated(good_request(), TOKENS))
    request = None
    while not (request or guest.closed):
        request = entrance.attend()
    assert guest.taken <= 2048 and listener.watched == [listener], guest.data
    if not request:
        assert not 0 <= guest.data.find(b"\r\n\r\n") < 1200, guest.data
        return tally("dropped")
    head = guest.data[: guest.data.find(b"\r\n\r\n") + 2]
    assert request[1] == head and guest.taken == len(head) + 1, guest.data
    path, response = http.judge(head, NAMES, http.fingerprint(KEY))
    if path:
        host = field(head, b"host")
        assert host.split(b":")[0] in NAMES, head
        assert field(head, b"origin") in (b"", b"http://" + host), head
    if path not in (None, b"/"):
        assert head.startswith(b"GET " + path + b"?key=" + KEY + b" "), head
    assert len(response) < 200 and (b" 101 " in response) == (path not in (None, b"/")), head
    return tally((path or response[9:12]).decode())


def masked(kind, payload):
    size, mask = len(payload), noise(4)
    hidden = bytes(byte ^ mask[i & 3] for i, byte in enumerate(payload))
    length = [0x80 | size] if size < 126 else [0xFE, size >> 8, size & 0xFF]
    return bytes([kind]) + bytes(length) + mask + hidden


def commands_in(data):
    """The text messages before the first fault or close, read plainly."""
    found = []
    while len(data) >= 6 and 0x80 <= data[1] < 0xFF:
        size, at = (data[1] & 0x7F, 2) if data[1] < 0xFE else (data[2] << 8 | data[3], 4)
        if size > 195 or len(data) < at + 4 + size:
            break
        if data[0] == 0x81:
            found.append(bytes(data[at + 4 + i] ^ data[at + i % 4] for i in range(size)))
        elif data[0] not in (0x89, 0x8A) and (data[0], size) != (0x82, 2):
            break
        data = data[at + 4 + size :]
    return [it for it in found if it]


def fuzz_websocket(tally):
    """The viewer's commands are exactly those that it sent, and pings cannot fill lwIP's pool."""
    from biohush.link.web.viewer import Viewer

    data = b""
    for _ in range(randrange(1, 30)):
        kind = choice((0x81, 0x81, 0x82, 0x89, 0x89, 0x89, 0x8A))
        data += masked(kind, noise(2 if kind == 0x82 else choice((0, 1, 30, 125, 126, 195))))
    data = mutated(data, (b"\x88\x80", b"\x81\xff", b"\x81\xfe\xff\xff", b"\x01\x80", b"\x81\x05"))
    viewer, socket, heard = Viewer(0), Socket(data), []
    viewer.welcome(socket, b"hello")
    while viewer.socket:
        viewer.hear()
        heard += [viewer.line] if viewer.line else []
        viewer.line = None
    assert socket.closed and heard == commands_in(data), data
    assert sum(len(it) + 100 for it in socket.sent) <= 4200, data
    tally("whole" if socket.taken == len(data) else "cut short")
