"""The spectrum, as a tuner shows it and with an analyst's tools."""
