"""Sources of sound, the ring buffer, the worker and playback."""
