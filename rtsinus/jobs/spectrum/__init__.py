"""The work of a spectrum analyser: its curve and peaks, calibrated levels and stored traces."""
