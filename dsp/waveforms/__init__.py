"""Ways to put coded symbols on carriers."""
