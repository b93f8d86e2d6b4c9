"""Sound cards, through PortAudio: the microphone and its ring buffer, playback and the reference tone."""
