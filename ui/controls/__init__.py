"""The controls. Each shows a set-up, and asks for a change with a signal."""
