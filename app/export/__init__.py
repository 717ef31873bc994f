"""Writing what the window shows, or a run finds, to a file."""
