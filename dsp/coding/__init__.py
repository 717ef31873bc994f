"""Channel codes, and the chain from information bits to symbols and back."""
