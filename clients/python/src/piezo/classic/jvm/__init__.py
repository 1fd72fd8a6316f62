"""Stand-ins for the JVM objects that programs reach for in passing. Any other member fails by name."""
