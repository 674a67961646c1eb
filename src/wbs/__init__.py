"""A weather radio broadcast system. Every module is private: the public surface is in docs/commands.md."""
