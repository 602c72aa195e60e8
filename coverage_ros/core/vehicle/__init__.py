"""One vehicle's control loop, from poses and goals to commands. `loop.py` ties the parts together."""
