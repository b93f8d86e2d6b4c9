"""Sound from partials."""
