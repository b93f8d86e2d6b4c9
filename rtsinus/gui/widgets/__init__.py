"""The parts of the window that are always there, and the controls and plots that the views are built from."""
