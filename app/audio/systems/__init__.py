"""What SoundCard 0.4 needs on each system for a stream that is whole. They reach inside it."""
