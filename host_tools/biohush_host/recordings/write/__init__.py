"""Writing WAV, CSV and EDF+."""
