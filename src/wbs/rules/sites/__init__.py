"""What a centre and a site tell each other, and what each makes of it."""
