"""Covering with no map: each robot charts its own stretch from its probe and its two neighbours."""
