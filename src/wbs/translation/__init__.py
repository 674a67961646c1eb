"""What wbs writes for people, in their language. docs/development/translating.md is the guide."""
