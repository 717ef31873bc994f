"""Running things: set-ups, links, the engine and file formats."""
