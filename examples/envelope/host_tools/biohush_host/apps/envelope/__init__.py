"""The EMG envelope on the desktop."""

from biohush_host.apps.kinds import Traits

TRAITS = Traits(lsl_type="EMG", inputs={"emg": "EMG"})
