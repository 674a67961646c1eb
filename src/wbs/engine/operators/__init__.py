"""What people do through the console, the API and the commands."""
