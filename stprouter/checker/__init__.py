"""The independent checker. It works from the box alone, and shares no code with the search."""
