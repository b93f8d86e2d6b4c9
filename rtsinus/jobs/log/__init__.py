"""Logging: a `LogJob` says how, `log_one` logs one input, and `log_many` a batch of recordings."""
