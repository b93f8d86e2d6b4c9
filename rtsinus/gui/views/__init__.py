"""The views that can be opened under the read-out, one to a file."""
