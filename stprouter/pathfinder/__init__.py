"""Route many nets by negotiated congestion, the PathFinder method of McMurchie and Ebeling (1995).

Start reading at ``negotiation``, which has the main loop. ``router`` is the Python interface to the kernels of
``rip_up`` and ``congestion_costs``, which run one pass over the nets.
"""
