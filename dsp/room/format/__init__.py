"""What the room modem sends: modes, blocks and headers, in each version of the sound format."""
