"""The process in which the server runs users' Python functions. Its other half is src/executor/python."""
