"""What was heard, set beside what was sent, so that it can be scored. No receiver imports it."""
