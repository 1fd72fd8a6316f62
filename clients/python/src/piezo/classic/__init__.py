"""A layer over the stock Connect client, for programs that were written for classic PySpark.

DataFrames and SQL go to the server. RDDs have no place in the protocol, so they are computed in this process.
"""
