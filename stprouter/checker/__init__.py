"""The independent checker of routings and certificates.

The checker works from the instance alone, in exact arithmetic, and shares no code with the search. A bug in the search
can therefore not make it confirm a false claim. Each function that confirms a claim states the argument that it rests
on, and the conditions under which that argument holds.

- verdict.py judges all claims of a result. Start reading there.
- wiring.py and usage.py check a routing and compute its cost.
- certificates.py passes each kind of certificate to the module that confirms it. Lower bounds are confirmed in
  half_perimeter.py, lagrangian.py, vias.py and branching.py, and direct proofs of infeasibility in obstructions.py.
- tracks.py extends a proof about a channel to other numbers of tracks.
- area.py describes what an instance allows. weighted_graph.py, steiner.py and dual_ascent.py solve or bound the Steiner
  tree problem of one net. sweep_kernel.py finds their shortest paths in a large channel.
"""
