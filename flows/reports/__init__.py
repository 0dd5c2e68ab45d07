"""What a command has to say, in a form that any shell can show."""
