"""Find and improve incumbents."""
