"""The design rule checker (DRC). It finds opens and violations from the shapes alone, without the routing graph."""
