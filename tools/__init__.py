"""Scripts for working on rtsinus. Run run.py and check.py by their paths, and the rest with ``python -m``."""
