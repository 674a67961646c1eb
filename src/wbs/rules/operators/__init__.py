"""Rules for what people do. The folder above decides what airs, and needs none of these."""
