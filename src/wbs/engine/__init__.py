"""Wires the layers together, on the real clock or a virtual one."""
