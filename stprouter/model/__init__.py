"""The instances, options, results and certificates that all other packages exchange."""
