"""Route a design that is too large for one graph: first globally, and then tile by tile.

Each tile is a switchbox, and goes to the same engine as any other window. One *pass* has these steps:

1. connections.py lists what the open nets still have to connect.
2. gcells.py derives a global routing problem from the tracks and the obstacles, and global_routes.py solves it.
   guided_routes.py takes the routes from the user's route guides instead.
3. windows.py cuts the global routes and the violations into the windows of the tiles.
4. scheduler.py runs the windows in parallel. It cuts the wiring of each out of wiring_table.py, and merges the result.
5. On a worker, excerpt.py turns that wiring into a small design, and tile_router.py reroutes it.

passes.py repeats these steps with shifted tiles until the design is clean. Start reading there.
"""
