"""Many real clients on one private server, with cut connections, interrupts and killed UDF workers."""
