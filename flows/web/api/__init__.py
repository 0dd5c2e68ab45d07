"""What the browser may ask and do. Each module holds the routes of one subject."""
