"""A log as it is made: which frames go in, its thread, its parts and its sidecar, or OSC in place of a file."""
