"""What goes wrong in speaking."""


class SpeechError(Exception):
    """Its text is a clause that says why something was not spoken."""
