"""The set-up that run.py and check.py share. It needs only the standard library."""
