"""More than one machine: a standby centre, and sites."""
