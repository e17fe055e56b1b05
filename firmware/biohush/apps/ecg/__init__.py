"""An ECG without mains hum, with its beats and heart rate."""
