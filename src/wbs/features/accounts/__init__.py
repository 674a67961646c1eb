"""Accounts, tokens, signing in, and the check on every request."""

GROUPS = {
    "users": ("cli:USER_COMMANDS", "Manage accounts."),
    "tokens": ("cli:TOKEN_COMMANDS", "Manage the tokens of message sources."),
}
