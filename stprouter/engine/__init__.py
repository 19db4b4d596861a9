"""The search for a routing of least cost, and for the proof that it is optimal.

search.py is the entry point, and has the whole method in one function. strategy.py says which exact method runs when,
schedule.py divides the work, and state.py holds the incumbent and the lower bound.
"""
