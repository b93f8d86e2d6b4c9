"""Sound from files and pipes: libsndfile, ffmpeg, WAV streams and raw PCM."""
