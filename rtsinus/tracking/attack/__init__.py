"""The attack signal that all estimators share: when the level rose, and when each peak began."""
