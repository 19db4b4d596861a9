"""The order of the steps, for a box and for a channel, and the answer that is made of their findings."""
