"""The window and the command line. They draw and print; they compute nothing."""
