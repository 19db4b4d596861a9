"""A routing problem as a graph whose resources have capacities."""
