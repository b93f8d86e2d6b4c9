"""A take, which is a sound with its frames by time, and all that the timeline does with one."""
