"""Finding routings and shortening them. Nothing here proves anything."""
