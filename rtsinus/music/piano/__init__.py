"""A piano: its stretch, its beats, the overpull of a pitch raise, and its record."""
