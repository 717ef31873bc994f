"""Sweeps: one set-up at many values of its settings, run in parallel and repeatably."""
