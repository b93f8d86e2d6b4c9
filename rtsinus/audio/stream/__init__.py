"""The worker thread, which takes blocks from a source through a tracker to the listeners."""
