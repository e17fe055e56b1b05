"""Speech models trained on constructed sessions."""

from typing import NamedTuple

import numpy as np
import pytest

from biohush_host.apps.speech import synthetic as speech


class Trained(NamedTuple):
    path: object
    training: object


def train_in(folder, labels, repetitions, rate_hz, **options):
    """Train on a constructed session, as `speech record` would have left it."""
    import soundfile

    from biohush_host.recordings import open_recording
    from biohush_host.trainer.examples import Examples
    from biohush_host.trainer.session import Session
    from biohush_host.trainer.takes import Source, Stream, Take
    from biohush_host.trainer.training import Training

    order = np.tile(range(len(labels)), repetitions)
    scene = speech.scene(order, seed=1, rate_hz=rate_hz, attempt_s=0.52, rest_s=0.4, **options)
    attempts = [(labels[n], span) for n, span in zip(order, scene.spans, strict=True)]
    session = Session(folder, "Ann", labels, attempts=attempts)
    session.save()
    soundfile.write(session.signal, scene.samples.astype(np.int16), rate_hz)
    source = Source(open_recording(session.signal), session.person, session=session)
    stream = Stream.fitting([source])
    training = Training(Examples([Take(source, stream)], stream, labels), features=20)
    training.model.save(folder / "model.json")
    return Trained(folder / "model.json", training)


@pytest.fixture(scope="session")
def train(tmp_path_factory):
    pytest.importorskip("sklearn")
    return lambda *given, **options: train_in(tmp_path_factory.mktemp("session"), *given, **options)


@pytest.fixture(scope="session")
def small(train):
    """Three activities on two channels at 250 Hz."""
    return train(["ma", "=mee", "<b>muu"], 8, 250, channels=2)
