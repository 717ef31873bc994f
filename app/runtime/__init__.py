"""The process itself: its cores, its version, its signals, and work that may be cancelled."""
