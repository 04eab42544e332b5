"""Channels in continuous time, one kind a file. Each is a `Waveform`."""
