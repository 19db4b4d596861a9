"""The maze-routing formats of university courses: .infile, and .grid with .nl."""
