"""Spoken words to PCM."""
