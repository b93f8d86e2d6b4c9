"""Files of notes: CSV, label tracks and MIDI."""
