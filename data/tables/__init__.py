"""From a file as a planner saved it to rows of named, typed cells."""
