"""Relaying another station's warnings off the air."""
