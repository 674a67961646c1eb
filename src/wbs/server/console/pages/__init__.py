"""The pages. Every module here is found by itself, and has a list `ROUTES`."""
