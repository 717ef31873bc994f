"""What one block shows of a room: its echo, drift, timing and noise, and EM on them."""
