"""A weather radio broadcast system. Every module is private: docs/reference/commands.md says what is not."""
