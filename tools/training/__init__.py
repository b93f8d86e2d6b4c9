"""Make the training sound, and train the networks that find notes. `python -m tools.training --help` says how."""
