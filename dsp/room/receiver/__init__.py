"""Following a transmission from block to block, and judging the path by it."""
