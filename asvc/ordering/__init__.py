"""Finds and keeps a feasible, cheap order of operations on exclusive resources. It knows no railway.

The model is that of the DISPLIB benchmark: a train is a graph of operations with alternatives, and an operation
holds its resources until the train's next one starts. An order with no cycle of waiting cannot deadlock, however
late anything runs.
"""
