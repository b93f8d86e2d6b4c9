"""Tuning a piano: a visit as it goes on, and its report."""
