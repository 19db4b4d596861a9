"""Everything that stprouter prints or draws.

Text:
    summary.py, design_summary.py and batch_report.py put results into words. progress.py and messages.py write to
    standard error.

Pictures of a box or a network are made in three steps:
    1. content.py says what is to be shown: the instance, its routing, its faults and its conflict (conflict.py).
    2. scene.py places that content on a grid.
    3. box_svg.py draws the scene as SVG, and terminal.py draws it in characters. A network that is not a full grid has
       no scene, and graph_svg.py draws it directly.

The other pictures:
    congestion.py computes the map of a global routing, which congestion_svg.py and congestion_terminal.py draw.
    design_svg.py draws a chip design, point_svg.py the fractional point of a bound, and log_svg.py a log.

pictures.py writes any SVG picture to a file: plain, as an interactive page, or converted to PNG or PDF.
"""
