"""Finding or refuting a routing of a target cost: branch-and-cut, and CP-SAT."""
