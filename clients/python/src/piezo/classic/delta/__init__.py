"""The JVM classes behind the `delta-spark` package. They speak Delta's Connect messages, for any release of it."""
