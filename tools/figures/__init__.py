"""The scripts that draw docs/images."""
