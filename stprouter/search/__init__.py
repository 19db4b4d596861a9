"""Prices, negotiation, reduction, the exact searches, and the pipeline that orders them."""
