from typing import NamedTuple

import numpy as np
import pytest

from biohush_host.apps.speech import synthetic as speech


class Trained(NamedTuple):
    path: object
    training: object


@pytest.fixture(scope="session")
def train(tmp_path_factory):
    """Train on a constructed session, as `speech record` would have left it."""
    pytest.importorskip("sklearn")
    import soundfile

    from biohush_host.recordings import open_recording
    from biohush_host.trainer.examples import Examples
    from biohush_host.trainer.session import Session
    from biohush_host.trainer.takes import Source, Stream, Take
    from biohush_host.trainer.training import Training

    def train(labels, repetitions, rate_hz, **options):
        folder = tmp_path_factory.mktemp("session")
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

    return train


@pytest.fixture(scope="session")
def small(train):
    """Three activities on two channels at 250 Hz."""
    return train(["ma", "=mee", "<b>muu"], 8, 250, channels=2)
