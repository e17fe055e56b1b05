"""The speech app on the desktop. Recording, training and practice are in `biohush_host.trainer`."""

from biohush.apps.speech.spec import EFFORTS, MUSCLES, MVCS, NOT_RECOGNISED, WINDOW_BLOCKS
from biohush_host.apps.kinds import Control, Shown, Traits

_ANSWER_S = 10  # for how long a word is the one just said

TRAITS = Traits(
    title="Speech trainer",
    headline="class",
    inputs={name: f"muscle {n}" for n, name in enumerate(MUSCLES, 1)},
    events={
        "attempt": Shown("attempt", marked=True),
        "class": Shown("word", marked=True, counted=True, by_value=True, lasts_s=_ANSWER_S),
        "confidence": Shown("confidence", "%", lasts_s=_ANSWER_S, unless={"class": NOT_RECOGNISED}),
        **{it: Shown(f"effort {n}", "%", lasts_s=_ANSWER_S) for n, it in enumerate(EFFORTS, 1)},
        **{it: Shown(f"MVC {n}", "counts") for n, it in enumerate(MVCS, 1)},
    },
    controls={
        "attempt": Control("start an attempt"),
        "abandon": Control("abandon it"),
        "calibrate": Control("measure full effort"),
        "onset": Control("start when I move"),
        "rise": Control(when={"onset": ("on",)}),
        "cancel": Control("hum remover"),
        "mains": Control("mains frequency", {"cancel": ("auto",)}),
        "target": Control(names="labels"),
    },
    attempt_blocks=lambda tables: tables["windows"] * WINDOW_BLOCKS,
)
