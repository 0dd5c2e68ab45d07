"""What the browser is told, as JSON. Messages stay messages until the reply is worded."""
