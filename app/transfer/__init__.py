"""Moving a file or a text as sound."""
