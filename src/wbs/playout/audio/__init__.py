"""The audio process, which paces samples and owns the outputs, and the daemon's end of it."""
