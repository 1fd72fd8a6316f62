"""Long runs of streams, each a command of its own."""
