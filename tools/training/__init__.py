"""The training of the networks that find pitches and notes, and the sound that they learn from."""
