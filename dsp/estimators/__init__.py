"""Channel estimators: one file each, and one line each in `table`."""
