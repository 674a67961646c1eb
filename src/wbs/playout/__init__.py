"""One task a channel: pacing, SAME and tones."""
