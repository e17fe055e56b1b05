"""The network around an emulated Pico W: one phone, which is also the router of a joined one."""

from __future__ import annotations

import itertools
import random
from collections.abc import Callable
from typing import Any

from rp2040py.external.cyw43 import net
from rp2040py.external.cyw43.nat import DhcpServer

from biohush_host.targets.emulated.cpu import Cpu
from biohush_host.targets.emulated.wifi.forward import Forward
from biohush_host.targets.emulated.wifi.radio import MAC, Radio
from biohush_host.targets.emulated.wifi.tcp import Flow, refusal

_PHONE_MAC = bytes([2, 0, 0, 0, 0, 1])
# The phone's address and the board's. No packet to or from them leaves the process.
_HOTSPOT = bytes([192, 168, 4, 16]), bytes([192, 168, 4, 1])
_JOINED = bytes([10, 0, 0, 1]), bytes([10, 0, 0, 2])
_PHONE_PORTS = range(49152, 65536)


class Lan:
    """A phone on the board's hotspot, or on the network that it joins.

    Each frame takes `delay_s`, and the share `loss` of them is lost, in both directions. The same
    run loses the same frames.
    """

    def __init__(self, mcu: Any, cpu: Cpu) -> None:
        self.radio = Radio(mcu, cpu, lambda frame: self._carry(frame, self._hear))
        self.loss = 0.0
        self.delay_s = 0.002
        self.random = random.Random(0)
        self._clock = mcu.clock
        self._router = DhcpServer(
            gateway_ip=_JOINED[0], guest_ip=_JOINED[1], gateway_mac=_PHONE_MAC
        )
        self._ports = itertools.cycle(_PHONE_PORTS)
        self._flows: dict[tuple[int, int], Flow] = {}
        self._forwards: list[Forward] = []

    @property
    def address(self) -> str:
        """The board's address on this network."""
        return ".".join(map(str, self._addresses[1]))

    def connect(self, port: int) -> Flow:
        """Start to open a connection to a port of the board."""
        self._flows = {ports: flow for ports, flow in self._flows.items() if not flow.gone}
        ports = next(self._ports), port
        flow = Flow(self._clock, ports, self.random.getrandbits(32), self._send_segment)
        self._flows[ports] = flow
        return flow

    def forward(self, port: int) -> int:
        """Listen on 127.0.0.1 for clients of a port of the board. Returns the port to call."""
        self._forwards.append(Forward(lambda: self.connect(port)))
        return self._forwards[-1].port

    def pump(self) -> None:
        """Move the forwarded clients' bytes. Call it between short runs of the board."""
        for forward in self._forwards:
            forward.pump()

    def close(self) -> None:
        """Stop forwarding."""
        while self._forwards:
            self._forwards.pop().close()

    @property
    def _addresses(self) -> tuple[bytes, bytes]:
        return _HOTSPOT if self.radio.mode == "hotspot" else _JOINED

    def _carry(self, frame: bytes, arrive: Callable[[bytes], None]) -> None:
        if not (self.loss and self.random.random() < self.loss):
            self._clock.create_alarm(lambda: arrive(frame)).schedule(self.delay_s * 1e9)

    def _send(self, kind: int, packet: bytes) -> None:
        self._carry(net.pack_ethernet(MAC, _PHONE_MAC, kind, packet), self.radio.receive)

    def _send_segment(self, segment: net.TcpSegment) -> None:
        packed = net.pack_tcp(*self._addresses, **vars(segment))
        self._send(net.ETHERTYPE_IPV4, net.pack_ipv4(*self._addresses, net.IP_PROTO_TCP, packed))

    def _hear(self, frame: bytes) -> None:
        phone, ethernet = self._addresses[0], net.parse_ethernet(frame)
        if not ethernet:
            return
        if ethernet.ethertype == net.ETHERTYPE_ARP:
            asked = net.parse_arp(ethernet.payload)
            if asked and asked.op == net.ARP_OP_REQUEST and asked.target_ip == phone:
                answer = net.pack_arp(net.ARP_OP_REPLY, _PHONE_MAC, phone, MAC, asked.sender_ip)
                self._send(net.ETHERTYPE_ARP, answer)
        elif lease := self._router.maybe_handle(ethernet):
            self._carry(lease, self.radio.receive)
        elif ethernet.ethertype == net.ETHERTYPE_IPV4:
            packet = net.parse_ipv4(ethernet.payload)
            for_us = packet and packet.proto == net.IP_PROTO_TCP and packet.dst_ip == phone
            if packet and for_us and (segment := net.parse_tcp(packet.payload)):
                self._hear_segment(segment)

    def _hear_segment(self, segment: net.TcpSegment) -> None:
        flow = self._flows.get((segment.dst_port, segment.src_port))
        if flow and flow.silent:
            return
        if flow and not flow.gone:
            flow.hear(segment)
        elif not segment.flags & net.TCP_RST:
            self._send_segment(refusal(segment))
