"""The primal heuristics, which find and improve incumbents.

Start reading at ``portfolio``, which lists the heuristics and decides which one runs next. To add a heuristic, write a
subclass of ``PrimalHeuristic`` in a new file, and add a line to the table ``HEURISTICS``.
"""
