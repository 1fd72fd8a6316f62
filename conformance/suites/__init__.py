"""Each suite has a function `run(target, selection)`, which yields one outcome a check."""
