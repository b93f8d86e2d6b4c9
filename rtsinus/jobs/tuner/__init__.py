"""The tuner behind both the terminal and the window. Start from `controller`."""
