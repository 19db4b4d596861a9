"""What every step shares: the clock, the threads, and the best routing and bound so far."""
