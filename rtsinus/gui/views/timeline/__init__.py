"""The timeline: an overview, two lanes on one axis of time, and a panel of lists."""
