"""The speech-muscle trainer: names the activity in face and neck EMG, and shows the effort."""
