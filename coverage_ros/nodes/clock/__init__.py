"""Time for the nodes: a steady clock beside real vehicles, and a simulation's clock that waits for the fleet."""
