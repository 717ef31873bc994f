"""Drawing a figure on the screen, whatever it is a figure of."""
