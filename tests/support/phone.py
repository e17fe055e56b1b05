"""A viewer on the emulated Pico W's network, which speaks the link as the page does."""

import json
import struct

from websockets.client import ClientProtocol
from websockets.frames import Opcode
from websockets.protocol import State
from websockets.uri import parse_uri

from biohush_host.link import Decoder, Health, Reply
from biohush_host.link.messages import encode_command
from biohush_host.targets.emulated.conditions import HARSH
from biohush_host.targets.emulated.session import Session
from biohush_host.toolchain.wifi import Wifi

_STEP_S = 0.002
_LOCKED_S = 14  # viewers that vanished can hold lwIP's pool for 12 s


class WirelessSession(Session):
    """A harsh Pico W with its radio on. Its `phones` are served as it runs."""

    def __init__(self, job, signal, board, wifi=None, streaming=False, **options):
        self.wifi, self.phones = wifi or Wifi.hotspot(), []
        options |= {"streaming": streaming, "conditions": HARSH, "wifi": self.wifi}
        super().__init__(job, signal, board=board, **options)
        self.lan = self.pico.lan

    def run(self, seconds):
        steps, load = max(1, round(seconds / _STEP_S)), 0
        for _ in range(steps):
            load += super().run(seconds / steps) / steps
            for phone in self.phones:
                phone.pump()
        return load

    def view(self, path="/link"):
        """A phone that has been let in. Like the page, it tries again if it is turned away."""
        limit_s = self.pico.time_s + _LOCKED_S
        while True:
            phone = Phone(self, f"{path}?key={self.wifi.key}")
            self.run_until(phone.has_heard, limit_s - self.pico.time_s, "letting a viewer in")
            if phone.socket.state is not State.CONNECTING:
                return phone
            phone.flow.close()

    def fetch_script(self):
        """As the page's loader does."""
        phone = self.view("/page")
        self.run_until(lambda: phone.socket.close_rcvd, 20, "sending the page")
        assert phone.socket.close_rcvd.code == 1000
        phone.leave()
        return bytes(phone.data)

    def request(self, data):
        """A connection that has begun to send this."""
        flow = self.lan.connect(80)
        flow.send(data)
        return flow

    def answer(self, target, *headers, host=None):
        """All that the board says to a request."""
        lines = [f"GET {target} HTTP/1.1", f"Host: {host or self.lan.address}", *headers, "", ""]
        flow = self.request("\r\n".join(lines).encode())
        self.run_until(lambda: flow.received or flow.ended, 3, "answering a request")
        self.run(0.05)
        flow.close()
        return bytes(flow.received)


class Phone:
    """`data` gains the binary messages' bytes, `messages` their frames, and `texts` the rest."""

    def __init__(self, session, target):
        self.session, self.flow = session, session.lan.connect(80)
        self.socket = ClientProtocol(parse_uri(f"ws://{session.lan.address}{target}"))
        self.socket.send_request(self.socket.connect())
        self.data, self.messages, self.texts = bytearray(), [], []
        self.arrivals_s = []  # of each of the messages
        self.decoder = Decoder()
        self._number = 5000
        session.phones.append(self)
        self.pump()

    def pump(self):
        if self.flow.received:
            self.socket.receive_data(bytes(self.flow.received))
            self.flow.received.clear()
            assert self.socket.parser_exc is None
        for event in self.socket.events_received():
            opcode = getattr(event, "opcode", None)
            if opcode is Opcode.TEXT:
                self.texts.append(json.loads(event.data))
            elif opcode is Opcode.BINARY:
                self._hear(bytes(event.data))
        if data := b"".join(self.socket.data_to_send()):
            self.flow.send(data)

    def _hear(self, data):
        self.data += data
        self.messages += self.decoder.feed(data)
        self.arrivals_s += [self.session.pico.time_s] * (len(self.messages) - len(self.arrivals_s))
        if self.socket.state is State.OPEN:
            self.socket.send_binary(struct.pack("<H", len(self.data) % 65536))

    def has_heard(self):
        return self.flow.ended or self.socket.state is not State.CONNECTING

    def leave(self):
        """As a tab that is closed or reloaded."""
        if self.socket.state is State.OPEN:
            self.socket.send_close(1001)
        self.pump()
        self.flow.close()
        self.session.phones.remove(self)

    def of_kind(self, kind):
        return [message for message in self.messages if type(message) is kind]

    def send(self, *words):
        self._number += 1
        self.socket.send_text(encode_command(self._number, *words))
        return self._number

    def command(self, *words):
        number = self.send(*words)

        def replies():
            return [it.content for it in self.of_kind(Reply) if it.content["id"] == number]

        self.session.run_until(replies, 4, f"answering {words[0]} by radio")
        return replies()[0]

    def health(self):
        seen = len(self.of_kind(Health))
        self.session.run_until(lambda: self.of_kind(Health)[seen:], 3, "reporting by radio")
        return self.of_kind(Health)[-1].counters
