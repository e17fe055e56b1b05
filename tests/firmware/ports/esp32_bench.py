"""Runs the whole ESP32 firmware on the Unix port, against the model in esp32_model/."""

import json
from pathlib import Path

import numpy as np

from biohush_host.link import Decoder
from biohush_host.link.messages import Changed, Health, encode_command
from biohush_host.targets.unix import run_script
from biohush_host.toolchain import sources
from biohush_host.toolchain.boards import load_board

MODEL = {
    path.name: path.read_text() for path in (Path(__file__).parent / "esp32_model").glob("*.py")
}
NATIVE = [
    module.removeprefix("biohush.")  # or `run_script` would install them all
    for module in sources.all_modules()
    if "@micropython." in sources.read(sources.module_path(module))
]


def command(time_s, number, *words):
    return (time_s, "send", encode_command(number, *words).decode())


class Run:
    """One power-up, ended by Ctrl-C after `seconds`.

    `signal` is [samples, channels]: 24-bit I2S frames, or `steps` Q15 values a tick. `agenda` holds
    (seconds, method of the model's Board, *arguments). The app takes `load` of the time, in calls
    of `slice_us` during which no callback runs. With `native=NATIVE`, RAM is the first ESP32's.
    `tables` are added to the job's.
    """

    def __init__(self, board, app, signal, seconds, settings=None, agenda=(), load=0.3, **model):
        self.board = load_board(board)
        self.job = job = self.board.job(app, {"link": "frames"} | (settings or {}))
        self.wiring = self.board.wiring(job)
        agenda = sorted([*agenda, (seconds, "interrupt")], key=lambda entry: entry[0])
        codes = (np.asarray(signal).T // 16 + 2048).tolist()
        scenario = {"release": "1.27", "steps": 1, "slice_us": 50, "drift_ppm": 0, "reset_cause": 1}
        scenario |= {"native": []} | model
        scenario |= {
            "chip": self.board.chip.name,
            "work_us": round(load * 1e6 * job.shape.block / job.shape.rate_hz),
            "codes": dict(zip(self.wiring.get("inputs", []), codes, strict=False)),
            "heard": np.asarray(256 * signal, "<i4").tobytes().hex()
            if "dac" in self.wiring
            else "",
            "agenda": [(round(at * 1e6), name, rest) for at, name, *rest in agenda],
        }
        config = job.config() | {"port": self.board.port, "wiring": self.wiring}
        config["tables"] = job.tables | model.get("tables", {})
        config["start_armed"] = job.starts_armed
        files = {"scenario.json": json.dumps(scenario), "biohush.json": json.dumps(config)}
        needed = " ".join(["biohush.ports.esp32", *sources.app_modules(job.app)])
        printed = run_script(f"import model_board  # {needed}\nmodel_board.main()", MODEL | files)
        *earlier, record = printed.splitlines()
        self.__dict__ |= json.loads(record)
        for wire in ("uart", "usb"):
            sent = [line.split()[1] for line in earlier if line.startswith(wire + " ")]
            setattr(self, wire, "".join(sent) + getattr(self, wire))
        self.levels = dict(self.levels)
        self.duties = np.frombuffer(bytes.fromhex(self.duties), "<i4")
        self.played = np.frombuffer(bytes.fromhex(self.played), "<i2")

    def messages(self, kind, wire="uart"):
        decoded = Decoder().feed(bytes.fromhex(getattr(self, wire)))
        return [message for message in decoded if isinstance(message, kind)]

    @property
    def health(self):
        return self.messages(Health)[-1].counters

    @property
    def gaps(self):
        """(sample, count) of each loss that the board reported."""
        return [(m.sample, int(m.value)) for m in self.messages(Changed) if m.name == "lost"]
